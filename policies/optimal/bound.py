"""A lower bound on the expected cost, by information relaxation.

Someone who sees a whole day beforehand finds its best clearing times as a shortest path, and pays
no more than any policy. Each step is charged a penalty for that foresight: the fitted value that
its draw leads to, less the mean over other draws. A policy cannot foresee its draw, so on average
it pays no penalty. So the mean stays a bound whatever the fit, and a good fit makes it tight.

The other draws are the other days of a group. That takes independent periods; without them no
penalty is charged, and the bound is plain hindsight.
"""

from collections.abc import Callable, Sequence

import numpy as np

from netsim import Costs, Forecast
from policies.optimal.program import (
    Array,
    Days,
    States,
    must_clear_all,
    must_offset,
    opening_states,
)
from policies.optimal.values import FittedValues

NUMBERS_AT_ONCE = 300_000

Price = Callable[[Array, Array], Array]
"""The coordination cost of a cycle, from its net debt and its length."""


def penalty(
    values: FittedValues | None, costs: Costs, period: int, after: States, day: Array, days: Days
) -> Array:
    """For each state, the value with its own day's arrivals less the mean with the others'."""
    found = np.zeros(len(day))
    if values is None or period + 1 == len(days.gross):
        return found
    arrivals = States(*(part.astype(np.float32) for part in days.arrivals(period))).pick(None)
    step = max(1, NUMBERS_AT_ONCE // ((len(after.net) + 20) * days.size))
    for part in (slice(first, first + step) for first in range(0, len(day), step)):
        states = States(*(each.astype(np.float32) for each in after.pick(part, None)))
        value = values.value(period + 1, states.plus(arrivals), np.full((1, 1), np.inf), costs)
        own = value[np.arange(len(value)), day[part]]
        found[part] = (own - value.mean(axis=1)) * days.size / (days.size - 1)
    return found


def prices_for_any_policy(costs: Costs) -> list[Price]:
    """Prices at which clearing all costs no more than any policy that keeps net debt.

    Keeping k saves at most k in net funds at that clearing and at the next, and costs beta_l k in
    each period between. So it cannot pay where the rates of two cycles in a row sum to no more than
    beta_l times the second one's length. A cap only adds cost, so these hold under one too.
    """
    holding, rate = min(costs.liquidity_rates), min(costs.coordination_rates)

    def price(top: float) -> Price:
        return lambda owed, length: owed * np.clip(holding * length - top, 0, top)

    return [price(min(rate, holding / 2)), price(min(rate, holding))]


def shortest_paths(
    forecast: Forecast, days: Days, count: int, values: FittedValues | None, prices: Sequence[Price]
) -> tuple[Array, int]:
    """The least cost of the first `count` days, by price, and the number of states that it took.

    A state is dropped once the best policy would have cleared it, which leaves the bound valid.
    """
    costs, every_day = forecast.costs, np.arange(count)
    states, day = opening_states(forecast, count), every_day
    # The opening debts follow no clearing, so their cycle counts as a long one.
    start, paid = np.full(count, -2), np.zeros((len(prices), count))
    empty = States(np.zeros_like(states.net), np.zeros(count))
    work = 0

    def least(by_state: Array) -> Array:
        by_day = np.full((len(prices), count), np.inf)
        for into, row in zip(by_day, by_state, strict=True):
            np.minimum.at(into, day, row)
        return by_day

    for period in range(forecast.clock.periods):
        owed = states.net_debt
        clearing = [price(owed, period - start) for price in prices]
        cleared = least(paid + costs.setup * (states.debt > 0) + clearing)
        drop = must_clear_all(costs, states.debt, owed)
        if len(prices) > 1:
            drop &= must_offset(costs, states.debt, owed)
        waits = np.flatnonzero(~drop & (states.debt > 0))
        waiting = states.pick(waits)
        states = States(np.hstack([waiting.net, empty.net]), np.hstack([waiting.debt, empty.debt]))
        day = np.hstack([day[waits], every_day])
        start = np.hstack([start[waits], np.full(count, period)])
        paid = np.hstack([paid[:, waits], cleared])
        paid += costs.liquidity_cost(states.debt) - penalty(
            values, costs, period, states, day, days
        )
        states = states.plus(days.arrivals(period).pick(day))
        work += len(day)
    return least(paid), work
