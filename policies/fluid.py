"""The best schedule if the flows were always at their means (the paper's Proposition 3.7).

With known flows, choosing when to clear all is a shortest path over the periods. That is exact
also where the means vary over the day, and for steady ones gives the paper's two cycle lengths.
"""

import math

import numpy as np
from numpy.typing import NDArray

from netsim import Costs, Forecast, Options, PeriodTotals, Policy
from policies.scarce.tuning import Tuner
from policies.schedule import Schedule, cycle_ratio


class Fluid(Options):
    """The best schedule for the mean flows (the paper's Policy 3)."""

    def prepare(self, forecast: Forecast) -> Policy:
        if forecast.is_the_papers:
            return best_schedule(forecast, forecast.mean_flows(), forecast.costs)
        schedule: Policy = Tuner.of(forecast).schedule.policy
        return schedule


class FluidClosedForm(Options):
    """Cycles of floor(sqrt(2K / (beta_l z))) periods, at least 1."""

    def prepare(self, forecast: Forecast) -> Policy:
        cycle = math.floor(math.sqrt(cycle_ratio(forecast)) + 1e-9)
        return Schedule.every(max(1, cycle), forecast.clock.periods)


def best_schedule(forecast: Forecast, flows: PeriodTotals, costs: Costs) -> Schedule:
    """The cheapest times to clear all on a day of known flows. A cap on net debt is ignored."""
    periods = forecast.clock.periods
    # Node 0 is the opening, and node k + 1 the moment just after a clearing in period k.
    net = np.cumsum(
        [0 * forecast.opening_positions, forecast.opening_positions, *flows.net], axis=0
    )
    gross = np.cumsum([0, forecast.opening_debt, *flows.gross])
    close = periods + 1
    to_go, following = np.zeros(close + 1), np.full(close + 1, close)
    for node in reversed(range(close)):
        debt = gross[node + 1 :] - gross[node]
        debt = debt[: _longest_cycle(debt, costs)]
        ends = slice(node + 1, node + 1 + len(debt))
        net_debt = np.maximum(net[ends] - net[node], 0).sum(axis=1)
        clearing = costs.setup * (debt > 0) + costs.coordination_cost(net_debt)
        if ends.stop > close:
            clearing[-1] = 0
        holding = costs.liquidity_cost(debt)
        cost = np.cumsum(holding) - holding + clearing + to_go[ends]
        # Of equally good ones the shortest, which puts the long cycles last, as the paper does.
        good = cost <= cost.min() * (1 + 1e-11)
        useful = good & (debt > 0)
        best = int(useful.argmax()) if useful.any() else int(np.flatnonzero(good)[-1])
        to_go[node], following[node] = cost[best], node + 1 + best
    chosen, node = [], int(following[0])
    while node < close:
        chosen.append(node - 1)
        node = int(following[node])
    return Schedule(chosen, periods)


def _longest_cycle(debt: NDArray[np.float64], costs: Costs) -> int:
    """A cycle that holds `debt[k]` for so long that clearing it at once pays can be ignored.

    An extra clearing costs at most K + 2 beta_c D, and saves beta_l D in every later period.
    """
    saving = min(costs.liquidity_rates) * debt
    pays = saving > 0
    wait = (costs.setup + 2 * max(costs.coordination_rates) * debt[pays]) / saving[pays]
    return int(np.min(np.flatnonzero(pays) + wait + 2, initial=len(debt)))
