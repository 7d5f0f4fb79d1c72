"""`optimal` where funds are scarce: the best of the tuned policies, and its certificate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from netsim import Estimate, Forecast, in_steps
from policies.hindsight import least_cost, source_of_bound
from policies.optimal.certificate import ALL, Certificate
from policies.optimal.program import DebtRule, Timetable
from policies.optimal.solved import SolvedPolicy
from policies.scarce.rules import ReleaseRule
from policies.scarce.tuning import Tuner
from policies.schedule import Levels

MOST_DAYS, FEWEST_DAYS, PAYMENTS_JUDGED = 400, 8, 6_000_000
FOLDS = 5


class ScarceSolver:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast
        tuner = Tuner.of(forecast)
        best = tuner.optimal()
        rule: Any = best
        if isinstance(best, ReleaseRule):
            words = best.in_words(forecast.clock)
        elif isinstance(best, Levels):
            rule, words = DebtRule(np.array(best.total_debt)), best.description
        else:
            rule = Timetable(np.isin(range(forecast.clock.periods), list(best.clearing_periods)))
            words = best.description
        signature = forecast.signature | {"funds and rules": forecast.funds_and_rules}
        method = "simulated" if tuner.departures else "timings"
        self.policy = SolvedPolicy(
            rule, method, words, signature, tuner.reach, forecast.in_sample, tuner.frictions
        )

    @property
    def notes(self) -> list[str]:
        (day,) = self._forecast.trial_days(1)
        notes = [f"The lower bound is {source_of_bound(day)}."]
        if day.departures:
            notes[0] += (
                f" The best timing is not known with {' and '.join(day.departures)}, so the policy "
                "was tuned by simulation, and much of the gap may be the bound's."
            )
        if len(self._forecast.known_days) > 1:
            notes.append("Each date is judged under a policy that was tuned on the other dates.")
        elif self._forecast.known_days:
            notes.append("The file has one date, so the figures are in sample.")
        return notes

    def certificate(
        self, days: int | None = None, progress: Callable[[int, int], None] | None = None
    ) -> Certificate:
        forecast = self._forecast
        dates, (first,) = len(forecast.known_days), forecast.trial_days(1)
        affordable = int(np.clip(PAYMENTS_JUDGED // first.work, FEWEST_DAYS, MOST_DAYS))
        if source_of_bound(first) == "the floor":
            affordable = max(FEWEST_DAYS, affordable // 10)
        judged = forecast.trial_days(dates or days or affordable, "certificate")
        policies = [self.policy]
        if dates > 1:
            folds = [range(fold, dates, min(dates, FOLDS)) for fold in range(min(dates, FOLDS))]
            policies = [ScarceSolver(forecast.without(fold)).policy for fold in folds]
        costs, bounds = [], []
        for done, day in enumerate(in_steps(judged, "Bounding the cost on fresh days")):
            costs.append(day.costs(policies[done % len(policies)])[0])
            bounds.append(least_cost(day))
            if progress:
                progress(done + 1, len(judged))
        bound = Estimate.of(bounds)
        return Certificate(Estimate.of(costs), bound, ALL, bound, len(judged))
