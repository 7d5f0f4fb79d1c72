"""What collectors are shown. Money is in currency units, and nothing here changes afterwards."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from netsim.arrays import Floats, Ints
from netsim.engine.day import Day
from netsim.engine.policy import State
from netsim.settlement.ledger import OPEN

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PeriodRecord:
    state: State
    """What the policy saw."""
    cleared: bool
    settled_value: float
    """D - D~."""
    net_funds: float
    """d - d~."""
    debt: float
    """D~: the total debt left after the decision."""
    backlog: Floats
    """What each bank still owes after the decision."""
    queue_lengths: Ints
    """How many payments that is."""
    settled_on_arrival: float
    """The value that settled outside clearings, during the period."""
    setup_cost: float
    coordination_cost: float
    liquidity_cost: float


class ClosedDay:
    """A day after its close."""

    def __init__(self, day: Day) -> None:
        self.date = day.date
        self.system = day.system
        self.ledger = day.ledger
        self._ids, self._count = day.inbox.ids, day.inbox.count

    @property
    def credit_costs(self) -> Floats:
        """By bank: the price of its overdraft, over the time that it lasted."""
        clock, liquidity = self.system.clock, self.system.liquidity
        periods = self.ledger.overdraft_ticks * clock.periods / (clock.close - clock.open)
        return (liquidity.credit_price if liquidity else 0) * periods / self.system.money.scale

    @property
    def payments(self) -> pd.DataFrame:
        """Each payment's fate, in time order. Times are timedeltas since midnight."""
        import pandas as pd

        booked, settled_at = self.ledger.obligations, self.ledger.settled_at
        banks = pd.Index(self.system.network.banks)
        is_open = settled_at == OPEN
        settled = settled_at.astype("timedelta64[us]")
        settled[is_open] = np.timedelta64("NaT")
        statuses = pd.Index(["settled", "unsettled"])
        return pd.DataFrame(
            {
                "id": self._ids_of(booked.serial),
                "date": self.date,
                "sender": pd.Categorical.from_codes(booked.sender, banks),
                "receiver": pd.Categorical.from_codes(booked.receiver, banks),
                "amount": booked.amount / self.system.money.scale,
                "submitted": booked.time.astype("timedelta64[us]"),
                "settled": settled,
                "status": pd.Categorical.from_codes(is_open.astype(np.int8), statuses),
            }
        )

    def _ids_of(self, serials: Ints) -> pd.Series[str]:
        """The pieces of a split payment add /1, /2 and so on."""
        ids = self._all_ids().take(serials).reset_index(drop=True)
        if len(serials) == self._count:
            return ids
        piece = (ids.groupby(serials).cumcount() + 1).astype("string[pyarrow]")
        return ids.where(np.bincount(serials)[serials] == 1, ids + "/" + piece)

    def _all_ids(self) -> pd.Series[str]:
        """By serial number. Ours start with "#" where they stand among the user's."""
        import pandas as pd

        numbers = pd.Series(np.arange(1, self._count + 1), dtype="int64[pyarrow]")
        ours = numbers.astype("string[pyarrow]")
        if not self._ids:
            return ours
        parts, done = [], 0
        for first, given in self._ids.items():
            parts += ["#" + ours[done:first], pd.Series(given, dtype="string[pyarrow]")]
            done = first + len(given)
        return pd.concat([*parts, "#" + ours[done:]], ignore_index=True)
