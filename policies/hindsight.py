"""A reference to measure policies against, and no policy itself: it is shown the day."""

from netsim import DayResult, Forecast, KnownDay, PeriodTotals, Policy, Reference
from policies.fluid import best_schedule


class Hindsight(Reference):
    """A reference: the best times to clear all, knowing the whole day."""

    def caveat(self, day: KnownDay) -> str:
        ignored = day.frictions
        if day.system.costs.net_debt_cap is not None:
            ignored.append("the cap")
        if day.agents_react:
            ignored.append("how agents react")
        if not ignored:
            return "a reference, not a policy: the best times to clear all, knowing the day"
        return (
            "a reference, and no lower bound here: it knows the day's payments, but ignores "
            + " and ".join(ignored)
        )

    def measure(self, day: KnownDay) -> DayResult:
        return day.run(self.foresee(Forecast(day.system, day.seed), day.totals))

    def foresee(self, forecast: Forecast, day: PeriodTotals) -> Policy:
        return best_schedule(forecast, day, forecast.costs)
