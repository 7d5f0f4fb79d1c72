"""The ledger of a day as it really went: each payment settles when the records say that it did."""

import numpy as np

from netsim.arrays import Ints
from netsim.model.system import System
from netsim.settlement.book import AT_ONCE
from netsim.settlement.funded import FundedLedger
from netsim.settlement.ledger import NOTHING, Settled


class RecordedLedger(FundedLedger):
    def __init__(self, system: System, balances: Ints | None, settled: Ints) -> None:
        """`settled` has each row's time of settlement, or is negative where it has none."""
        super().__init__(system, balances)
        self._recorded = settled
        rows = np.flatnonzero(settled >= 0)
        self._order = rows[np.argsort(settled[rows], kind="stable")]
        self._times_in_order = settled[self._order]

    def _take_in(self, first_row: int, before: int) -> None:
        if first_row == self.count:
            return
        new = self._columns.rows(slice(first_row, self.count))
        np.add.at(self.owed, new.sender, new.amount)
        np.add.at(self.due, new.receiver, new.amount)
        np.add.at(self.waiting, new.sender, 1)

    def arrive(self, before: int) -> None:
        """What waited, and settled just at `before`, is taken to have done so at a clearing."""
        super().arrive(before)
        first, end = int(self._logged[0]), int(self._times_in_order.searchsorted(before, "right"))
        # A payment that settles at its own instant comes after those, since the sort is stable.
        rows = self._order[first:end]
        rows = rows[rows < self.count]
        book, paid = self._book, self._columns.rows(rows)
        book.settled_at[rows], book.way[rows] = self._recorded[rows], AT_ONCE
        book.log[first : first + len(rows)], book.log_funds[first : first + len(rows)] = rows, 0
        self._logged[0] += len(rows)
        for totals, banks in ((self.owed, paid.sender), (self.due, paid.receiver)):
            np.subtract.at(totals, banks, paid.amount)
        np.subtract.at(self.waiting, paid.sender, 1)
        np.subtract.at(self._available, paid.sender, paid.amount)
        np.add.at(self._available, paid.receiver, paid.amount)

    def clear(self, now: int, keep: Ints | None = None, cap: float = np.inf) -> Settled:
        return NOTHING

    def release(self, now: int) -> None:
        """No rule settles anything here."""

    def close(self, now: int) -> None:
        self._read_positions(now)
