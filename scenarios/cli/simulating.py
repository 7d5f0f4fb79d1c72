"""The commands `list`, `run` and `compare`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import scenarios
from scenarios.cli.options import (
    AsJson,
    Days,
    Format,
    Out,
    PolicyNames,
    Report,
    ScenarioName,
    Scheduler,
    Seed,
    Settings,
    Workers,
    listed,
)

if TYPE_CHECKING:
    from scenarios import Scenario


def list_names(as_json: AsJson = False) -> None:
    """List the built-in scenarios, policies and flows."""
    from scenarios.cli.terminal import say, show_table
    from scenarios.spec.plugins import summaries
    from scenarios.studies.saving import to_json

    groups = {"scenarios": dict(scenarios.built_in().itertuples(index=False, name=None))}
    groups |= {group: summaries(group) for group in ("policies", "flows", "behaviours")}
    if as_json:
        print(to_json(groups))
        return
    for group, described in groups.items():
        show_table([group.capitalize(), ""], list(described.items()), left=2)
        say()


def run(
    scenario: ScenarioName,
    policy: Annotated[
        str | None,
        Option(metavar="P", help="A name, with any options, or FILE.py:NAME. By default, fluid."),
    ] = None,
    days: Days = None,
    seed: Seed = None,
    settings: Settings = None,
    out: Out = None,
    table_format: Format = "csv",
    report: Report = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a scenario under one policy."""
    from scenarios.cli import tables, terminal

    with terminal.working() as progress:
        loaded = load(scenario, days, seed, settings)
        result = scenarios.run(
            loaded,
            policy,
            detail=False,
            out=out,
            format=table_format,
            report=report,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    terminal.show(result, tables.show_result, as_json)


def compare(
    scenario: ScenarioName,
    policies: PolicyNames = None,
    days: Days = None,
    seed: Seed = None,
    settings: Settings = None,
    out: Out = None,
    table_format: Format = "csv",
    report: Report = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest of several policies, on the same days."""
    from scenarios.cli import tables, terminal

    with terminal.working() as progress:
        loaded = load(scenario, days, seed, settings)
        result = scenarios.compare(
            loaded,
            listed(policies),
            out=out,
            format=table_format,
            report=report,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    terminal.show(result, tables.show_result, as_json)


def load(
    scenario: str, days: int | None, seed: int | None, settings: list[str] | None
) -> "Scenario":
    from scenarios.cli import terminal

    loaded = scenarios.load(scenario, days=days, seed=seed, set=terminal.settings(settings))
    terminal.assume(loaded.assumptions)
    return loaded
