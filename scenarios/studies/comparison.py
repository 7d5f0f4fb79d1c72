"""Running policies over the same days."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from netsim import Collector, NetsimWarning, simulate
from scenarios.messages import located
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.studies.contenders import Contender, Policies, contenders, folds
from scenarios.studies.outcome import Outcome
from scenarios.studies.result import Result, check_out

Progress = Callable[[int, int], None]
"""Called with the steps done, and the steps in all."""

DEFAULT_POLICY = "fluid"
DEFAULT_POLICIES = ("rtgs", "end-of-day", "fluid")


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
    progress: Progress | None = None,
) -> Result:
    """Simulate one policy: by default the scenario's first, or else `fluid`.

    `detail` keeps the tables of periods, backlog and payments. `out` is a folder to write to.
    """
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(None if policy is None else [policy], loaded, [DEFAULT_POLICY])
    return _study(loaded, chosen[:1], collectors, detail, out, progress)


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
    progress: Progress | None = None,
) -> Result:
    """Simulate several policies on the same days. The other arguments are those of `run`."""
    loaded = load(scenario, days=days, seed=seed, set=set)
    chosen = contenders(policies, loaded, DEFAULT_POLICIES)
    return _study(loaded, chosen, collectors, detail, out, progress)


def _study(
    scenario: Scenario,
    chosen: Sequence[Contender],
    collectors: Sequence[Callable[[], Collector]],
    detail: bool,
    out: str | Path | None,
    progress: Progress | None,
) -> Result:
    outcomes = [Outcome(each.label, each.reference, scenario.days) for each in chosen]
    if out is not None:
        check_out(Path(out), scenario)
    done = 0
    for days, forecast in folds(scenario):
        prepared = []
        for contender, outcome in zip(chosen, outcomes, strict=True):
            reads = forecast.reads
            prepared.append(contender.prepare(forecast))
            outcome.describe(prepared[-1], in_sample=forecast.in_sample and forecast.reads > reads)
        for day in days:
            for policy, outcome in zip(prepared, outcomes, strict=True):
                with located(f"{scenario.name} under policy {outcome.label!r}"):
                    result = simulate(
                        scenario.system,
                        policy,
                        seed=scenario.seed,
                        day=day,
                        collectors=[*scenario.collectors, *collectors],
                        detail=detail or out is not None,
                    )
                outcome.add(day, result)
                done += 1
                if progress:
                    progress(done, scenario.days * len(outcomes))
    for message in dict.fromkeys(message for outcome in outcomes for message in outcome.warnings):
        warnings.warn(message, NetsimWarning, stacklevel=3)
    study = Result(scenario, outcomes)
    if out is not None:
        study.save(out)
    return study
