"""The paper's ledger: whatever a clearing asks for settles, and payments can settle in part."""

from collections.abc import Callable

import numpy as np

from netsim.arrays import Indices, Ints, net_debt, sum_by
from netsim.settlement.ledger import Ledger, MinorDebts, Settled
from netsim.settlement.obligations import Obligations
from netsim.settlement.partial import rebuild_debts, within_cap

_NO_ROWS = np.empty(0, np.int64)
_NO_DEBTS = (_NO_ROWS, _NO_ROWS, _NO_ROWS)


class UnlimitedLedger(Ledger):
    def __init__(self, banks: int) -> None:
        super().__init__(banks)
        self._net_outflow = np.zeros(banks, np.int64)
        # The debts are those that the last clearing carried over, and the rows booked since.
        self._carried: MinorDebts = _NO_DEBTS
        self._carried_rows: Indices = _NO_ROWS
        self._first_new_row = 0

    def _take_in(self, new: Obligations, first_row: int) -> None:
        np.add.at(self.owed, new.sender, new.amount)
        np.add.at(self.due, new.receiver, new.amount)
        self.waiting += np.bincount(new.sender, minlength=len(self.waiting))

    def clear(self, now: int, keep: Ints | None = None, cap: float = np.inf) -> Settled:
        debt, moved = int(self.owed.sum()), self.net_positions
        if cap < np.inf:
            keep = within_cap(moved, keep, cap)
        if keep is None or not keep.any():
            self._settled_at[self._carried_rows] = now
            self._settled_at[self._first_new_row : self.count] = now
            self._carried, self._carried_rows = _NO_DEBTS, _NO_ROWS
            self.owed[:] = self.due[:] = self.waiting[:] = 0
        else:
            moved -= keep
            self._carried = rebuild_debts(keep)
            self.owed, self.due = np.maximum(keep, 0), np.maximum(-keep, 0)
            self._settle_oldest_first(now)
        self._first_new_row = self.count
        self._net_outflow += moved
        np.maximum(self.peak_net_debit, self._net_outflow, out=self.peak_net_debit)
        np.maximum(self.peak_net_credit, -self._net_outflow, out=self.peak_net_credit)
        settled = Settled(debt - int(self.owed.sum()), int(net_debt(moved)))
        self.net_funds += settled.net_funds
        return settled

    def _settle_oldest_first(self, now: int) -> None:
        """Each bank's newest payments stay open, as many as cover what it still owes."""
        rows = np.concatenate([self._carried_rows, np.arange(self._first_new_row, self.count)])
        rows = rows[np.argsort(self._columns.sender[rows], kind="stable")]
        senders, amounts = self._columns.sender[rows], self._columns.amount[rows]
        newer = np.cumsum(sum_by(senders, amounts, len(self.owed)))[senders] - np.cumsum(amounts)
        stays = newer < self.owed[senders]
        self._settled_at[rows[~stays]] = now
        self._carried_rows = rows[stays]
        self.waiting = np.bincount(senders[stays], minlength=len(self.owed))

    def close(self, now: int) -> None:
        self.clear(now)

    def settled_on_arrival(self) -> tuple[int, Ints]:
        return 0, _NO_ROWS

    def balances_now(self) -> Ints | None:
        return None

    def debts_now(self) -> Callable[[], MinorDebts]:
        carried, columns, new_rows = self._carried, self._columns, (self._first_new_row, self.count)

        def debts() -> MinorDebts:
            new = columns.rows(slice(*new_rows))
            return (
                np.concatenate([carried[0], new.sender]),
                np.concatenate([carried[1], new.receiver]),
                np.concatenate([carried[2], new.amount]),
            )

        return debts
