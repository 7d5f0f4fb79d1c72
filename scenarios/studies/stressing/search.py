"""Searching for the least liquidity at which a measure keeps to a bound."""

import operator
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netsim import Estimate, InputError, Liquidity, suggestion
from netsim.arrays import Floats
from netsim.hosting import Shock
from scenarios.running.job import Job
from scenarios.running.policy_result import PolicyResult
from scenarios.running.workers import WorkerPool
from scenarios.spec.named_policies import NamedPolicy
from scenarios.spec.scenario import Scenario

STEP, PRECISION = 0.1, 0.001
_TARGET = re.compile(r"\s*([\w:]+?)\s*(<=|>=|<|>)\s*(\S.*?)\s*")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Target(NamedTuple):
    measure: str
    sign: str
    bound: str
    """A number, or a policy whose figure with the scenario's own funds is the bound."""

    @classmethod
    def read(cls, text: str) -> "Target":
        if not (match := _TARGET.fullmatch(text)):
            raise InputError(f'write the target like "delay_minutes<=5", not {text!r}.')
        return cls(*match.groups())

    @property
    def is_a_number(self) -> bool:
        return bool(re.fullmatch(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", self.bound))


class Trial(NamedTuple):
    bank: str | None
    funds: float
    opening: Estimate
    value: float
    holds: bool
    excess: Floats
    """By day: how far the measure is past the bound."""


def with_funds(liquidity: Liquidity, by: str, funds: float) -> Liquidity:
    """From 0 to 1 the level or the scale rises.

    From 1 to 2 the cushion does, or the scale to 10.
    """
    if by == "scale":
        return replace(liquidity, scale=funds if funds <= 1 else 10 ** (funds - 1))
    return replace(liquidity, level=min(funds, 1.0), cushion=max(funds - 1, 0.0))


def measure_of(result: PolicyResult, name: str) -> Floats:
    if name not in result.measures:
        raise InputError(f"there is no measure {name!r}. {suggestion(name, result.measures)}")
    return result.measures[name]


class Search:
    def __init__(
        self,
        scenario: Scenario,
        policy: NamedPolicy,
        target: Target,
        bound: Floats,
        by: str,
        shocks: Mapping[str | None, Sequence[Shock] | None],
        pool: WorkerPool,
    ) -> None:
        """`bound` is by day.

        `shocks` are by the bank struck, and None stands for the scenario's.
        """
        self._scenario, self._target, self._bound, self._by = scenario, target, bound, by
        self._job, self._shocks, self._pool = Job.of(scenario, [policy]), shocks, pool

    def least(self) -> Trial | None:
        """Few banks need the most, so search for those, and then try the answer on all."""
        guarded = [self.trials(1)[0].bank] if len(self._shocks) > 1 else list(self._shocks)
        while least := self._least_for(guarded):
            overall = self.trials(least.funds)[0] if len(self._shocks) > 1 else least
            if overall.holds:
                return overall._replace(bank=guarded[-1])
            guarded.append(overall.bank)
        return None

    def interval(self, least: Trial) -> float:
        """Half the 95% interval of the liquidity needed, from how the measure moves with it."""
        less, more = (
            self.trials(np.clip(least.funds + step, 0, 2), [least.bank])[0]
            for step in (-STEP / 2, STEP / 2)
        )
        moved, error = abs(less.value - more.value), Estimate.of(least.excess).ci95
        if not least.funds or not moved:
            return least.opening.ci95
        return float(error / moved * (more.opening.mean - less.opening.mean))

    def trials(self, funds: float, banks: Iterable[str | None] | None = None) -> list[Trial]:
        """The worst first."""
        system, target = self._scenario.system, self._target
        assert system.liquidity
        liquidity = with_funds(system.liquidity, self._by, funds)
        job = replace(self._job, preparation=uuid.uuid4().hex)  # A policy plans for its funds.
        banks, jobs = list(self._shocks if banks is None else banks), []
        for shocks in map(self._shocks.get, banks):
            own = job if shocks is None else job.with_day(system=system, shocks=shocks)
            jobs.append(own.with_day(system=replace(own.day.system, liquidity=liquidity)))
        found, bound = [], Estimate.of(self._bound).mean
        for number, (result,) in self._pool.run(enumerate(jobs), len(jobs)).items():
            by_day = measure_of(result, target.measure)
            opening = Estimate.of(measure_of(result, "opening_liquidity"))
            value = Estimate.of(by_day).mean
            excess = by_day - self._bound if "<" in target.sign else self._bound - by_day
            found.append(
                Trial(
                    banks[number], funds, opening, value, _TESTS[target.sign](value, bound), excess
                )
            )
        return sorted(found, key=lambda trial: (trial.holds, -Estimate.of(trial.excess).mean))

    def _least_for(self, banks: Sequence[str | None]) -> Trial | None:
        """More funds do not always help, so come down in steps until it fails, and then bisect."""
        best, is_calm = None, self._shocks == {None: ()}
        steps = [2, 1, 0] if is_calm else np.arange(2, -STEP / 2, -STEP).round(9).tolist()
        for funds in steps:
            if (trial := self.trials(abs(funds), banks)[0]).holds:
                best = trial
            elif best:
                break
        while best and best.funds - funds > PRECISION:
            if (trial := self.trials((funds + best.funds) / 2, banks)[0]).holds:
                best = trial
            else:
                funds = trial.funds
        return best
