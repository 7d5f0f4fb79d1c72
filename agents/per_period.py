"""The paper's kind of flow: one amount on each edge in each period."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim import Debts, Desk, InputError, PeriodTotals, System

Floats = NDArray[np.float64]
Draw = Callable[[np.random.Generator, int], Floats]
"""Given a number of days, their amounts by day, period and edge."""

# Days are drawn in blocks of about this many amounts, because one call to a distribution costs
# as much as thousands of draws. Changing it changes the days that a seed gives.
BLOCK_AMOUNTS = 2**16
MAX_AMOUNTS_PER_DAY = 100_000_000


class PerPeriodAgent:
    """Stamps each period's debts at its start, so just after its decision."""

    def __init__(
        self, system: System, mean: Debts, draw: Draw, level: Floats | None = None
    ) -> None:
        """`mean` has the edges and their mean amounts. `level` scales each period."""
        self.senders, self.receivers = mean.senders, mean.receivers
        self._mean, self._draw = mean, draw
        self._level = np.ones(system.clock.periods) if level is None else level
        self._banks = len(system.network)
        size = system.clock.periods * len(mean.amounts)
        if size > MAX_AMOUNTS_PER_DAY:
            raise InputError(
                f"edges times periods make {size:,} debts a day, past the limit of "
                f'{MAX_AMOUNTS_PER_DAY:,}. Use fewer, or kind = "poisson".'
            )
        self._days_per_block = max(1, BLOCK_AMOUNTS // max(size, 1))
        self._last_block: tuple[Any, Floats] = (None, np.empty(0))

    def __call__(self, desk: Desk) -> None:
        block, day = divmod(desk.day, self._days_per_block)
        if self._last_block[0] != (desk.stream, block):
            drawn = self._draw(desk.stream.generator(block), self._days_per_block)
            self._last_block = ((desk.stream, block), drawn * self._level[:, None])
        amounts = self._last_block[1][day]
        period, edge = np.nonzero(amounts)
        desk.pay(
            self.receivers[edge],
            amounts[period, edge],
            sender=self.senders[edge],
            at=desk.clock.starts[period],
        )

    def mean_flows(self) -> PeriodTotals:
        net = self._mean.net_positions(self._banks)
        return PeriodTotals(np.outer(self._level, net), self._level * self._mean.amounts.sum())
