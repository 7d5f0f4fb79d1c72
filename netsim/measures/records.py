"""What collectors are shown. Money is in currency units, and nothing here changes afterwards."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from netsim.arrays import Floats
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
    setup_cost: float
    coordination_cost: float
    liquidity_cost: float


class ClosedDay:
    """A day after its close."""

    def __init__(self, day: Day) -> None:
        self.date = day.date
        self.system = day.system
        self.ledger = day.ledger
        self._ids = day.inbox.ids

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
                "id": self._all_ids().array.take(booked.serial),
                "date": self.date,
                "sender": pd.Categorical.from_codes(booked.sender, banks),
                "receiver": pd.Categorical.from_codes(booked.receiver, banks),
                "amount": booked.amount / self.system.money.scale,
                "submitted": booked.time.astype("timedelta64[us]"),
                "settled": settled,
                "status": pd.Categorical.from_codes(is_open.astype(np.int8), statuses),
            }
        )

    def _all_ids(self) -> pd.Series[str]:
        """By serial number. Ours start with "#" where they stand among the user's."""
        import pandas as pd

        numbers = pd.Series(np.arange(1, self.ledger.count + 1), dtype="int64[pyarrow]")
        ours = numbers.astype("string[pyarrow]")
        if not self._ids:
            return ours
        parts, done = [], 0
        for first, given in self._ids.items():
            parts += ["#" + ours[done:first], pd.Series(given, dtype="string[pyarrow]")]
            done = first + len(given)
        return pd.concat([*parts, "#" + ours[done:]], ignore_index=True)
