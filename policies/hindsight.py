"""A reference to measure policies against, and no policy itself: it is shown the day."""

from netsim import Forecast, Options, PeriodTotals, Policy
from policies.fluid import best_schedule


class Hindsight(Options):
    """A reference: the best times to clear all, knowing the whole day."""

    def foresee(self, forecast: Forecast, day: PeriodTotals) -> Policy:
        return best_schedule(forecast, day, forecast.costs)
