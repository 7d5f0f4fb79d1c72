"""Costs from the timings of days: of the best schedule, and of many rules at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from netsim import Timings
from policies.scarce.rules import Array
from policies.schedule import Schedule

Decide = Callable[[int, Array, Array, Array], Any]
"""Given the period, and the debt, releasable value and net funds by day and rule: which clear."""


def stacked(days: Sequence[Timings]) -> Timings:
    """With the days first."""
    return Timings._make(map(np.array, zip(*days, strict=True)))


def shortest_path(day: Timings, extra_setup: float = 0) -> tuple[Schedule, float]:
    """The best periods to clear in, and what the day then costs. Ties go to waiting."""
    periods = len(day.closing) - 1
    # By the last clearing: the least cost of all that follows the period in hand.
    to_go, clears = day.closing, np.zeros((periods, periods + 1), dtype=bool)
    for period in reversed(range(periods)):
        waiting = day.waiting[:, period + 1] + to_go
        clearing = day.clearing[:, period + 1] + extra_setup + to_go[period + 1]
        clears[period] = clearing < waiting * (1 - 1e-12)
        to_go = np.where(clears[period], clearing, waiting)
    chosen, last = [], 0
    for period in range(periods):
        if clears[period, last]:
            chosen.append(period)
            last = period + 1
    return Schedule(chosen, periods), float(to_go[0])


def play(days: Timings, decide: Decide, rules: int) -> Array:
    """The cost by day and rule."""
    day = np.arange(len(days.closing))[:, None]
    last, cost = np.zeros((len(day), rules), np.intp), np.zeros((len(day), rules))
    for period in range(days.closing.shape[1] - 1):
        debt, releasable, net_funds, waiting, clearing = (
            table[:, :, period + 1][day, last] for table in days[:5]
        )
        clears = decide(period, debt, releasable, net_funds)
        cost += np.where(clears, clearing, waiting)
        last = np.where(clears, period + 1, last)
    return np.asarray(cost + days.closing[day, last])
