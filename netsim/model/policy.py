"""What a policy sees, and what it may answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from netsim.arrays import Bools, Floats, Ints
from netsim.model.costs import Costs
from netsim.model.system import MinorDebts, System
from netsim.times import format_time

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class State:
    """The system at the start of a period, before the decision. Money is in currency units."""

    period: int
    """Counted up from 0."""
    periods_left: int
    """The paper's t: this period and those after it."""
    periods_since_clearing: int
    """Since the last clearing that settled something, or else since the opening."""
    total_debt: float
    """D."""
    net_debt: float
    """d: the sum of the positive net positions."""
    net_positions: Floats
    """b: what each bank owes, less what it is due, in the order of `banks`."""
    backlog: Floats
    """What each bank owes."""
    cap_left: float
    """The net debt that may still be cleared today. Infinite where there is no cap."""
    _balances: Ints | None = field(repr=False)
    _system: System = field(repr=False)
    _debts: Callable[[], MinorDebts] = field(repr=False)

    @property
    def banks(self) -> tuple[str, ...]:
        return self._system.network.banks

    @property
    def costs(self) -> Costs:
        return self._system.costs

    @property
    def balances(self) -> Floats:
        """Infinite where funds are unlimited."""
        return self._system.balances_as_seen(self._balances)

    @property
    def releasable_value(self) -> float:
        """What a clearing would settle now.

        With scarce funds the rest waits whatever is decided.
        """
        return self.total_debt

    @property
    def releasable_net_funds(self) -> float:
        """The net funds that this clearing would move."""
        return self.net_debt

    @property
    def time(self) -> str:
        return format_time(self._system.clock.starts[self.period])

    @property
    def debts(self) -> pd.DataFrame:
        """B: a row of `sender`, `receiver` and `amount` for each pair with a debt."""
        import pandas as pd

        senders, receivers, amounts = self._debts()
        pairs = pd.Series(amounts).groupby([senders, receivers]).sum()
        pairs = pairs[pairs > 0]
        names = np.array(self.banks, dtype=object)
        return pd.DataFrame(
            {
                "sender": names[pairs.index.get_level_values(0)],
                "receiver": names[pairs.index.get_level_values(1)],
                "amount": pairs.to_numpy() / self._system.money.scale,
            }
        )


@dataclass(frozen=True)
class ClearTo:
    """Clear all offsetting debt, and net debt down to these positions.

    Give one for each bank in the order of `State.banks`, or some by name, the rest being 0.
    """

    net_positions: ArrayLike | Mapping[str, float]
    where: Any = True
    """For a vectorized policy: the days that clear at all."""


Decision = bool | np.bool_ | Bools | ClearTo
"""False: wait. True: clear all."""

Policy = Callable[[State], Decision]

Marked = TypeVar("Marked")


def vectorized(policy: Marked) -> Marked:
    """Marks a function or class whose rule also holds for a state of many days at once.

    Each figure of the state then has the days on a first axis, and it answers for each day.
    """
    policy.vectorized = True  # type: ignore[attr-defined]
    return policy
