"""The paper's reduced dynamic program (Proposition 3.2), for many states at once.

Arrays of net positions have the banks on their first axis, along which NumPy sums fastest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from netsim import Costs, Forecast, in_steps

Array = NDArray[Any]


class States(NamedTuple):
    net: Array
    """b, by bank first."""
    debt: Array
    """D."""

    @property
    def net_debt(self) -> Array:
        return net_debt(self.net)

    def plus(self, other: "States") -> "States":
        return States(self.net + other.net, self.debt + other.debt)

    def pick(self, *index: Any) -> "States":
        # Indexing a last axis by an array gives a transposed layout, which is slow to sum.
        if len(index) == 1 and index[0] is not None:
            return States(self.net.take(index[0], axis=1), self.debt.take(index[0]))
        return States(np.ascontiguousarray(self.net[:, *index]), self.debt[*index])


def net_debt(net: Array) -> Array:
    return np.asarray(np.abs(net).sum(axis=0) / 2)


class Days(NamedTuple):
    """Drawn days, as what each period adds to the state."""

    net: Array
    """By period, bank and day."""
    gross: Array
    """By period and day."""

    @classmethod
    def draw(cls, forecast: Forecast, days: range, purpose: str, dtype: Any = float) -> "Days":
        periods, banks = forecast.clock.periods, len(forecast.network)
        drawn = cls(
            np.empty((periods, banks, len(days)), dtype), np.empty((periods, len(days)), dtype)
        )
        step = max(1, min(2_000_000 // (periods * banks), 300_000 // forecast.work_per_day))
        for first in in_steps(range(0, len(days), step), "Drawing days"):
            part = slice(first, first + step)
            net, gross = forecast.draw(days[part], purpose)
            drawn.net[..., part], drawn.gross[:, part] = net.transpose(1, 2, 0), gross.T
        return drawn

    @property
    def size(self) -> int:
        return int(self.gross.shape[1])

    def arrivals(self, period: int) -> States:
        return States(self.net[period], self.gross[period])


def opening_states(forecast: Forecast, count: int) -> States:
    net = np.repeat(forecast.opening_positions[:, None], count, axis=1)
    return States(net, np.full(count, forecast.opening_debt))


def is_certain(forecast: Forecast) -> bool:
    known = (forecast.outcomes(period) for period in range(forecast.clock.periods))
    return all(outcomes is not None and len(outcomes.gross) == 1 for outcomes in known)


class Rule(Protocol):
    """A policy over many states. Its dataclass fields are arrays, so that it can be saved."""

    def decide(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        """Whether each state clears, and the net positions that it keeps if it does."""


@dataclass(frozen=True)
class Timetable:
    clears: Array
    """By period."""

    def decide(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        return np.full(states.debt.shape, self.clears[period]), np.zeros_like(states.net)


@dataclass(frozen=True)
class DebtRule:
    level: Array
    """Of the total debt, from which it clears."""

    def decide(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        return states.debt >= self.level, np.zeros_like(states.net)


class Step(NamedTuple):
    before: States
    after: States
    cost: Array


def play(rule: Rule, forecast: Forecast, days: Days) -> Iterator[Step]:
    """Each period of the days under `rule`, as the simulator would charge it."""
    costs, states = forecast.costs, opening_states(forecast, days.size)
    cap_left = np.full(days.size, math.inf if costs.net_debt_cap is None else costs.net_debt_cap)
    for period in range(forecast.clock.periods):
        clears, keep = rule.decide(period, states, cap_left, costs)
        moved = (states.net - keep) * clears
        funds = net_debt(moved)
        if (funds > cap_left).any():
            moved = moved * ratio(np.minimum(funds, cap_left), funds)
            funds = np.minimum(funds, cap_left)
        net = states.net - moved
        after = States(net, np.where(clears, net_debt(net), states.debt))
        settled = after.debt < states.debt * (1 - 1e-9)
        cost = costs.setup * settled + costs.coordination_cost(funds)
        yield Step(states, after, cost + costs.liquidity_cost(after.debt))
        states, cap_left = after.plus(days.arrivals(period)), cap_left - funds


def ratio(part: Any, whole: Array) -> Array:
    """0 where the whole is."""
    return np.asarray(np.where(whole > 0, part, 0) / np.where(whole > 0, whole, 1))


def all_or_nothing_is_optimal(costs: Costs) -> bool:
    """Proposition 3.5. Its argument needs only bounds on the rates, so it extends to tiers."""
    lowest, highest = min(costs.liquidity_rates), max(costs.coordination_rates)
    return costs.net_debt_cap is None and lowest >= 2 * highest


def must_clear_all(costs: Costs, debt: Array, net_debt: Array) -> Array:
    """Where clearing all beats waiting, whatever comes (Proposition 3.5, part 4).

    It costs K and the net funds now, and at most as much net funds again at the next clearing.
    """
    extra = costs.coordination_cost(net_debt) + max(costs.coordination_rates) * net_debt
    return np.asarray(costs.liquidity_cost(debt) > costs.setup + extra)


def must_offset(costs: Costs, debt: Array, net_debt: Array) -> Array:
    """Where cancelling the offsetting debt, which moves no funds, repays K within the period."""
    return np.asarray(min(costs.liquidity_rates) * (debt - net_debt) > costs.setup)
