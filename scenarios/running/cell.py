"""A cell is one scenario under some policies. Its days are cut into tasks that stand alone."""

import copy
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from netsim import (
    Collector,
    Forecast,
    InputError,
    PeriodTotals,
    Settlement,
    Stream,
    System,
    simulate,
)
from netsim.engine.many_days import Arrivals, simulate_many, suits_arrays
from netsim.engine.totals import draw_totals
from netsim.measures.impact import ImpactCollector
from netsim.model.shocks import Shock
from netsim.settlement.obligations import rounding_warning
from policies import Hindsight, SolvedPolicy
from scenarios.messages import located
from scenarios.running.contenders import Contender
from scenarios.running.outcome import IN_SAMPLE, MISPLANNED, REFERENCE, Outcome
from scenarios.spec.scenario import Scenario

# Recorded days are dealt into this many groups at most, and each is forecast from the others.
MAX_FOLDS = 5
# A task's size depends on the scenario alone, and is such that it takes well under a second.
PERIODS_PER_TASK, BANK_PERIODS_PER_ARRAY_TASK = 1500, 640_000
DIFFERENT_DAYS = (
    "the policies did not face the same obligations. An agent keeps state between days, or draws "
    "random numbers from somewhere other than desk.rng."
)


def one_thread() -> Any:
    """BLAS may round differently on more threads, and on these small matrices it is slower too."""
    return _thread_pools().limit(limits=1, user_api="blas")


_thread_pools = cache(ThreadpoolController)


class Task(NamedTuple):
    cell: int
    fold: int
    days: range


class Plan(NamedTuple):
    """A prepared policy, and what is to be said of it."""

    policy: Any
    remarks: Outcome


Plans = dict[tuple[str, int], list[Plan]]


@dataclass(frozen=True)
class Cell:
    name: str
    system: System
    seed: int
    days: int
    contenders: Sequence[Contender]
    collectors: Sequence[Callable[[], Collector]]
    shocks: Sequence[Shock]
    """Each day is run with these, and without. Those of `system` hold either way."""
    detail: bool = False
    in_a_study: bool = False
    """If so, a policy's failure is recorded and not raised, and the banks' measures are dropped."""
    plan: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Cells with the same one share their prepared policies."""

    @classmethod
    def of(cls, scenario: Scenario, contenders: Sequence[Contender], **options: Any) -> "Cell":
        calm, shocks = replace(scenario.system, shocks=()), scenario.system.shocks
        options = {"collectors": scenario.collectors} | options
        return cls(
            scenario.name, calm, scenario.seed, scenario.days, contenders, shocks=shocks, **options
        )

    def tasks(self, number: int) -> list[Task]:
        periods, banks = self.system.clock.periods, len(self.system.network)
        quick = all(self._suits_arrays(each) and each.may_be_vectorized for each in self.contenders)
        size = max(
            1,
            BANK_PERIODS_PER_ARRAY_TASK // (periods * banks)
            if quick
            else PERIODS_PER_TASK // periods,
        )
        folds = [range(fold, self.days, self._folds) for fold in range(self._folds)]
        return [
            Task(number, fold, days[first : first + size])
            for fold, days in enumerate(folds)
            for first in range(0, len(days), size)
        ]

    def run(self, task: Task, plans: Plans) -> list[Outcome]:
        """An outcome for each contender. `plans` keeps the latest prepared policies."""
        if (self.plan, task.fold) not in plans:
            for stale in [key for key in plans if key[0] != self.plan]:
                del plans[stale]
            forecast = self._forecast(task.fold)
            plans[self.plan, task.fold] = [
                self._prepare(each, forecast) for each in self.contenders
            ]
        arrivals = cache(partial(Arrivals.draw, self.system, self.seed, task.days))
        outcomes, reacted = [], False
        for contender, (policy, remarks) in zip(
            self.contenders, plans[self.plan, task.fold], strict=True
        ):
            outcome = replace(copy.deepcopy(remarks), days=task.days)
            where = f"{self.name} under policy {contender.label!r}"
            with self._failing_into(outcome), located(where):
                if self._suits_arrays(contender) and getattr(policy, "vectorized", False):
                    outcome.measures, outcome.bank_measures = simulate_many(
                        self.system, policy, arrivals()
                    )
                    if arrivals().rounding_matters:
                        outcome.warnings.add(rounding_warning(self.system.money))
                elif not outcome.errors:
                    for day in task.days:
                        reacted |= self._run_day(contender, policy, day, outcome)
            outcomes.append(outcome)
        submitted = [each.measures["submitted_value"] for each in outcomes if not each.errors]
        if not reacted and any(not np.array_equal(each, submitted[0]) for each in submitted):
            outcomes[0].warnings.add(DIFFERENT_DAYS)
        if self.in_a_study:
            return [replace(outcome, bank_measures={}, unshocked=None) for outcome in outcomes]
        return outcomes

    @property
    def _folds(self) -> int:
        return max(1, min(len(self.system.dates), MAX_FOLDS))

    def _forecast(self, fold: int) -> Forecast:
        return Forecast(self.system, self.seed, range(fold, len(self.system.dates), self._folds))

    def _suits_arrays(self, contender: Contender) -> bool:
        return not (self.detail or self.collectors or self.shocks) and suits_arrays(
            contender.on(self.system)
        )

    def _prepare(self, contender: Contender, forecast: Forecast) -> Plan:
        remarks, reads, policy = Outcome(range(1)), forecast.reads, None
        if contender.foresees:
            remarks.caveats.add(REFERENCE)
            return Plan(contender.plugin, remarks)
        with (
            self._failing_into(remarks),
            warnings.catch_warnings(record=True, action="always") as caught,
        ):
            policy = contender.prepare(forecast)
            remarks.warnings = {str(warning.message) for warning in caught}
        read = forecast.reads > reads
        if description := getattr(policy, "description", None):
            remarks.descriptions.add(str(description))
        if (read and forecast.in_sample) or getattr(policy, "in_sample", False):
            remarks.caveats.add(IN_SAMPLE)
        if (read or isinstance(policy, SolvedPolicy)) and not contender.on(
            self.system
        ).is_the_papers:
            remarks.caveats.add(MISPLANNED)
        return Plan(policy, remarks)

    def _run_day(self, contender: Contender, policy: Any, day: int, outcome: Outcome) -> bool:
        """Returns whether an agent looked at its position."""
        system, collectors = contender.on(self.system), self.collectors
        if isinstance(policy, Hindsight):
            net, gross = draw_totals(system, Stream.judged(self.seed), range(day, day + 1)).totals
            policy = policy.foresee(self._forecast(0), PeriodTotals(net[0], gross[0]))
        run = partial(simulate, policy=policy, seed=self.seed, day=day)
        if not self.shocks:
            result = run(system, collectors=collectors, detail=self.detail)
            outcome.absorb(Outcome.of_day(day, result))
            return result.agents_reacted

        system = replace(
            system, settlement=system.settlement or Settlement()
        )  # For the indicators.
        collectors = [partial(ImpactCollector, self.shocks), *collectors]
        calm = run(system, collectors=collectors)
        shocked = replace(system, shocks=[*system.shocks, *self.shocks])
        result = run(shocked, collectors=collectors, detail=self.detail)
        for name in ImpactCollector.MEASURES:
            result.measures[name] -= calm.measures.pop(name)
        result.measures["extra_cost"] = result.measures["total_cost"] - calm.measures["total_cost"]
        result.bank_measures["lost_receipts"] -= calm.bank_measures.pop("lost_receipts")
        outcome.absorb(replace(Outcome.of_day(day, result), unshocked=Outcome.of_day(day, calm)))
        return result.agents_reacted

    @contextmanager
    def _failing_into(self, outcome: Outcome) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self.in_a_study:
                raise
            cause = (
                str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
            outcome.errors[outcome.days.start] = cause
