"""Which schedule is best at which set-up cost.

On the mean flows a schedule's cost is a straight line in K, whose slope is its number of clearings.
The best cost is the lowest of those lines, and is found by asking for the best schedule wherever
two known ones cross.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsim import Forecast
from policies.fluid import best_schedule
from policies.schedule import Schedule


class Line(NamedTuple):
    schedule: Schedule
    clearings: int
    other_costs: float

    def cost(self, setup: float) -> float:
        return self.other_costs + self.clearings * setup

    def meets(self, other: "Line") -> float:
        return max(0.0, (other.other_costs - self.other_costs) / (self.clearings - other.clearings))


def line_of(schedule: Schedule, forecast: Forecast) -> Line:
    costs, means = forecast.costs, forecast.mean_flows()
    net, debt = forecast.opening_positions, forecast.opening_debt
    clearings, other_costs = 0, 0.0
    for period in range(forecast.clock.periods):
        if period in schedule.clearing_periods and debt > 0:
            clearings += 1
            other_costs += costs.coordination_cost(np.maximum(net, 0).sum())
            net, debt = 0 * net, 0
        other_costs += costs.liquidity_cost(debt)
        net, debt = net + means.net[period], debt + means.gross[period]
    return Line(schedule, clearings, float(other_costs))


def best_by_setup_cost(forecast: Forecast) -> list[tuple[float, float, Line]]:
    """From K = 0 upward: each range of K, and the schedule that is best in it."""

    def best_at(setup: float) -> Line:
        costs = forecast.costs.model_copy(update={"setup": setup})
        return line_of(best_schedule(forecast, forecast.mean_flows(), costs), forecast)

    lines, waiting = [best_at(0)], [line_of(Schedule((), forecast.clock.periods), forecast)]
    while waiting and lines[-1].clearings:
        setup = lines[-1].meets(waiting[-1])
        found = best_at(setup)
        is_between = lines[-1].clearings > found.clearings > waiting[-1].clearings
        if is_between and found.cost(setup) < lines[-1].cost(setup) * (1 - 1e-10):
            waiting.append(found)
        else:
            lines.append(waiting.pop())
    ends = [0.0, *(one.meets(other) for one, other in pairwise(lines)), math.inf]
    ranges = zip(ends, ends[1:], lines, strict=False)
    return [(low, high, line) for low, high, line in ranges if high > low * (1 + 1e-7)]
