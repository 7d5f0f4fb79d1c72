"""The commands `sweep` and `stress`."""

from typing import Annotated, Any

import typer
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

SOME_CELLS_FAILED = 1


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=V1,V2,...", help="Values of a scenario key, or FROM..TO:STEP."),
    ],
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
    """Run every combination of some keys' values."""
    from scenarios.cli import study_tables, terminal
    from scenarios.spec.overrides import parse_variations

    with terminal.working() as progress:
        found = scenarios.sweep(
            scenario,
            parse_variations(vary),
            listed(policies),
            days=days,
            seed=seed,
            set=terminal.settings(settings),
            out=out,
            format=table_format,
            report=report,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    terminal.assume(found.assumptions)
    terminal.show(found, study_tables.show_sweep, as_json)
    if study_tables.tell_failures(found.failures):
        raise typer.Exit(SOME_CELLS_FAILED)


def stress(
    scenario: ScenarioName,
    policies: PolicyNames = None,
    shock: Annotated[
        str | None,
        Option(metavar="KIND[:OPTIONS]", help="How a bank fails. By default, an outage all day."),
    ] = None,
    largest: Annotated[
        int, Option(metavar="N", help="How many banks to fail, by value sent.")
    ] = 100,
    pairs_among: Annotated[int, Option(metavar="N", help="How many of the worst to pair.")] = 8,
    target: Annotated[
        str | None,
        Option(metavar="'MEASURE<=X'", help="Find the least liquidity at which this holds."),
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
    """Fail each bank in turn, and rank the damage."""
    from scenarios.cli import study_tables, terminal

    with terminal.working() as progress:
        shared: dict[str, Any] = {
            "days": days,
            "seed": seed,
            "set": terminal.settings(settings),
            "progress": progress,
            "out": out,
            "format": table_format,
            "report": report,
            "workers": workers,
            "scheduler": scheduler,
        }
        if target:
            least = scenarios.least_liquidity(
                scenario, target, listed(policies), shock=shock, largest=largest, **shared
            )
        else:
            found = scenarios.stress(
                scenario,
                listed(policies),
                shock=shock or "outage",
                largest=largest,
                pairs_among=pairs_among,
                **shared,
            )
    if target:
        terminal.assume(least.attrs["assumptions"])
        terminal.show(least, study_tables.show_least_liquidity, as_json)
        return
    terminal.assume(found.assumptions)
    terminal.show(found, study_tables.show_stress, as_json)
    if study_tables.tell_failures(found.failures):
        raise typer.Exit(SOME_CELLS_FAILED)
