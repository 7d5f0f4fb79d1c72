"""The paper's kind of flow: one amount on each edge in each period."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim import Debts, Desk, InputError, Outcomes, PeriodTotals, Stream, System

Floats = NDArray[np.float64]
Draw = Callable[[np.random.Generator, int], Floats]
"""Given a number of days, their amounts by day, period and edge."""

# Days are drawn in blocks of about this many amounts, because one call to a distribution costs
# as much as thousands of draws. Changing it changes the days that a seed gives.
BLOCK_AMOUNTS = 2**16
MAX_AMOUNTS_PER_DAY = 100_000_000


class PerPeriodAgent:
    """Stamps each period's debts at its start, so just after its decision."""

    independent_periods = True

    def __init__(
        self,
        system: System,
        mean: Debts,
        draw: Draw,
        level: Floats | None = None,
        choices: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`mean` has the edges and their mean amounts, and `level` scales each period.

        `choices` are all the rows of amounts that `draw` can give, with their probabilities.
        """
        self.senders, self.receivers = mean.senders, mean.receivers
        self._mean, self._draw, self._choices, self._money = mean, draw, choices, system.money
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
        (amounts,) = self.amounts(desk.stream, range(desk.day, desk.day + 1))
        period, edge = np.nonzero(amounts)
        desk.pay(
            self.receivers[edge],
            amounts[period, edge],
            sender=self.senders[edge],
            at=desk.clock.starts[period],
        )

    def amounts(self, stream: Stream, days: range) -> Floats:
        parts, size = [], self._days_per_block
        for block in range(days.start // size, (days.stop - 1) // size + 1):
            key, drawn = self._last_block
            if key != (stream, block):
                drawn = self._draw(stream.generator(block), size)
                drawn = drawn if (self._level == 1).all() else drawn * self._level[:, None]
                self._last_block = ((stream, block), drawn)
            parts.append(drawn[max(0, days.start - block * size) : days.stop - block * size])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def outcomes(self, period: int) -> Outcomes | None:
        if self._choices is None:
            return None
        rows, probabilities = self._choices
        rows = self._money.to_minor(rows * self._level[period]) / self._money.scale
        net = [self._mean._replace(amounts=row).net_positions(self._banks) for row in rows]
        return Outcomes(np.array(net), rows.sum(axis=1), probabilities)

    def mean_flows(self) -> PeriodTotals:
        net = self._mean.net_positions(self._banks)
        return PeriodTotals(np.outer(self._level, net), self._level * self._mean.amounts.sum())
