"""The commands `solve`, `setup-range` and `reproduce`."""

from typing import Annotated

from typer import Option

import scenarios
from scenarios.cli.options import AsJson, Days, Format, Out, Report, ScenarioName, Seed, Settings
from scenarios.cli.simulating import load


def solve(
    scenario: ScenarioName,
    method: Annotated[str, Option(metavar="auto|grid|fitted", help="Which solver.")] = "auto",
    step: Annotated[float | None, Option(metavar="X", help="The grid's step.")] = None,
    max_debt: Annotated[
        float | None, Option(metavar="X", help="The most debt that the grid lets wait.")
    ] = None,
    days: Annotated[
        int | None, Option(metavar="N", help="About how many fresh days to certify on.")
    ] = None,
    seed: Seed = None,
    settings: Settings = None,
    out: Out = None,
    table_format: Format = "csv",
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find the optimal policy, and bound its distance from the best."""
    from scenarios.cli import tables, terminal

    with terminal.working() as progress:
        loaded = load(scenario, None, seed, settings)
        solution = scenarios.solve(
            loaded,
            method,
            days=days,
            step=step,
            max_debt=max_debt,
            out=out,
            format=table_format,
            report=report,
            progress=progress,
        )
    terminal.show(solution, tables.show_solution, as_json)


def setup_range(
    scenario: ScenarioName,
    every: Annotated[
        str | None, Option(metavar="N|30min", help="A cycle, in periods or as a length of time.")
    ] = None,
    at: Annotated[str | None, Option(metavar="10:00,14:00", help="Times of clearing.")] = None,
    seed: Seed = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the set-up costs for which a schedule is the best."""
    from scenarios.cli import tables, terminal

    with terminal.working():
        loaded = load(scenario, None, seed, settings)
        cycle = int(every) if every and every.isdecimal() else every
        ranges = scenarios.setup_range(loaded, every=cycle, at=at.split(",") if at else None)
    terminal.show(ranges, tables.show_setup_ranges, as_json)


def reproduce(
    days: Days = None,
    seed: Seed = None,
    out: Out = None,
    table_format: Format = "csv",
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Recompute the paper's tables and figures."""
    from scenarios.cli import paper, terminal

    with terminal.working() as progress:
        reproduction = scenarios.reproduce(
            days=days, seed=seed, out=out, format=table_format, report=report, progress=progress
        )
    terminal.show(reproduction, paper.show_reproduction, as_json)
