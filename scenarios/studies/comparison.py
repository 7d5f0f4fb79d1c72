"""Running policies over the same days."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from netsim import Collector, Forecast, NetsimWarning, PeriodTotals, Stream, simulate
from netsim.engine.totals import draw_totals
from policies import Hindsight, SolvedPolicy
from scenarios.messages import located
from scenarios.spec.scenario import Scenario, ScenarioLike, find_collector, load
from scenarios.studies.contenders import Contender, Policies, contenders, folds
from scenarios.studies.outcome import Outcome
from scenarios.studies.result import Result, check_out

Progress = Callable[[int, int], None]
"""Called with the steps done, and the steps in all."""

DEFAULT_POLICY = "fluid"
DEFAULT_POLICIES = ("rtgs", "end-of-day", "fluid", "optimal")
DIFFERENT_DAYS = (
    "the policies did not face the same obligations. An agent keeps state between days, or draws "
    "random numbers from somewhere other than desk.rng."
)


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
    progress: Progress | None = None,
) -> Result:
    """Simulate one policy: by default the scenario's first, or else `fluid`.

    `detail` keeps the tables of periods, backlog and payments. `out` is a folder to write
    them to, in the `format` "csv" or "parquet".
    """
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(None if policy is None else [policy], loaded, [DEFAULT_POLICY])
    return _study(loaded, chosen[:1], collectors, detail, out, format, progress)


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
    progress: Progress | None = None,
) -> Result:
    """Simulate several policies on the same days. The other arguments are those of `run`."""
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(policies, loaded, DEFAULT_POLICIES)
    return _study(loaded, chosen, collectors, detail, out, format, progress)


def _study(
    scenario: Scenario,
    chosen: Sequence[Contender],
    collectors: Sequence[Callable[[], Collector]],
    detail: bool,
    out: str | Path | None,
    table_format: str,
    progress: Progress | None,
) -> Result:
    outcomes = [Outcome(c.label, c.reference, scenario.days, c.foresees) for c in chosen]
    listed = collectors if isinstance(collectors, list | tuple) else [collectors]
    watching = [*scenario.collectors, *map(find_collector, listed)]
    if out is not None:
        check_out(Path(out), scenario, table_format)
    system, done = scenario.system, 0
    for days, forecast in folds(scenario):
        prepared = [_prepare(*pair, forecast) for pair in zip(chosen, outcomes, strict=True)]
        for day in days:
            results = []
            for contender, policy, outcome in zip(chosen, prepared, outcomes, strict=True):
                with located(f"{scenario.name} under policy {outcome.label!r}"):
                    if isinstance(policy, Hindsight):
                        drawn = draw_totals(
                            system, Stream.judged(scenario.seed), range(day, day + 1)
                        )
                        policy = policy.foresee(
                            forecast, PeriodTotals(drawn.totals.net[0], drawn.totals.gross[0])
                        )
                    results.append(
                        simulate(
                            contender.system,
                            policy,
                            seed=scenario.seed,
                            day=day,
                            collectors=watching,
                            detail=detail or out is not None,
                        )
                    )
                outcome.add(day, results[-1])
                done += 1
                if progress:
                    progress(done, scenario.days * len(outcomes))
            submitted = {result.measures["submitted_value"] for result in results}
            if len(submitted) > 1 and not any(result.agents_reacted for result in results):
                outcomes[0].warnings[DIFFERENT_DAYS] = None
    for message in dict.fromkeys(message for outcome in outcomes for message in outcome.warnings):
        warnings.warn(message, NetsimWarning, stacklevel=3)
    study = Result(scenario, outcomes)
    if out is not None:
        study.save(out, table_format)
    return study


def _prepare(contender: Contender, outcome: Outcome, forecast: Forecast) -> Any:
    if contender.foresees:
        return contender.plugin
    reads = forecast.reads
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        policy = contender.prepare(forecast)
    outcome.warnings |= dict.fromkeys(str(warning.message) for warning in caught)
    planned = forecast.reads > reads or isinstance(policy, SolvedPolicy)
    outcome.describe(policy, in_sample=forecast.in_sample and forecast.reads > reads)
    outcome.misplanned |= planned and not contender.system.is_the_papers
    return policy
