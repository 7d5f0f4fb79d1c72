"""Running policies over the same days."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from netsim import Collector, NetsimWarning
from scenarios.report.presentable import check_report
from scenarios.running.cell import Cell
from scenarios.running.contenders import DEFAULT_POLICIES, Contender, Policies, contenders
from scenarios.running.outcome import Outcome
from scenarios.running.workers import Crew, Progress
from scenarios.spec.scenario import Scenario, ScenarioLike, find_collector, load
from scenarios.studies.result import TABLES, Result
from scenarios.studies.saving import check_out

DEFAULT_POLICY = "fluid"


def run(
    scenario: ScenarioLike,
    policy: Any = None,
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Sequence[Callable[[], Collector]] = (),
    detail: bool = True,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate one policy: by default the scenario's first, or else `fluid`.

    `detail` keeps the tables of periods, backlog and payments. `out` is a folder to write
    them to, in the `format` "csv" or "parquet". `report` is an HTML file to write.
    `scheduler` is the address of a Dask cluster.
    """
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(None if policy is None else [policy], loaded, [DEFAULT_POLICY])
    return _study(
        loaded,
        chosen[:1],
        collectors,
        detail,
        out,
        format,
        report,
        Crew(workers, scheduler, progress),
    )


def compare(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    collectors: Sequence[Callable[[], Collector]] = (),
    detail: bool = False,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate several policies on the same days. The other arguments are those of `run`."""
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(policies, loaded, DEFAULT_POLICIES)
    return _study(
        loaded, chosen, collectors, detail, out, format, report, Crew(workers, scheduler, progress)
    )


def warn_of(outcomes: Iterable[Outcome]) -> None:
    for message in sorted({message for outcome in outcomes for message in outcome.warnings}):
        warnings.warn(message, NetsimWarning, stacklevel=4)


def _study(
    scenario: Scenario,
    chosen: Sequence[Contender],
    collectors: Sequence[Callable[[], Collector]],
    detail: bool,
    out: str | Path | None,
    table_format: str,
    report: str | Path | None,
    crew: Crew,
) -> Result:
    check_report(report)
    listed = collectors if isinstance(collectors, list | tuple) else [collectors]
    watching = [*scenario.collectors, *map(find_collector, listed)]
    check_out(out, table_format, TABLES, scenario.definition)
    cell = Cell.of(scenario, chosen, collectors=watching, detail=detail or out is not None)
    (outcomes,) = crew.run([(0, cell)]).values()
    warn_of(outcomes)
    result = Result(scenario, chosen, outcomes)
    if out is not None:
        result.save(out, table_format)
    if report is not None:
        result.report(report)
    return result
