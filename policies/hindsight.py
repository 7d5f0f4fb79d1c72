"""A reference to measure policies against, and no policy itself: it is shown the day."""

from netsim import DayResult, Forecast, KnownDay, PeriodTotals, Policy, Reference
from policies.fluid import best_schedule


class Hindsight(Reference):
    """A reference: the best times to clear all, knowing the whole day."""

    caveat = "a reference, not a policy: the best times to clear all, knowing the day"

    def measure(self, day: KnownDay) -> DayResult:
        return day.run(self.foresee(Forecast(day.system, day.seed), day.totals))

    def foresee(self, forecast: Forecast, day: PeriodTotals) -> Policy:
        return best_schedule(forecast, day, forecast.costs)
