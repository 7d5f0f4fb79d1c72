"""The day's obligations, what each bank owes, and what has been settled. All in minor units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsim.arrays import Indices, Ints, net_debt, sum_by
from netsim.settlement.obligations import Obligations
from netsim.settlement.partial import rebuild_debts

OPEN = -1
"""The settlement time of an obligation that has not settled."""

MinorDebts = tuple[Indices, Indices, Ints]


class Settled(NamedTuple):
    value: int
    """The fall in total debt: D - D~."""
    net_funds: int
    """The funds that had to move for it: d - d~."""


class Ledger:
    """Append-only columns in time order, with running totals for each bank."""

    def __init__(self, banks: int) -> None:
        self.count = 0
        self.net_funds = 0
        self.owed = np.zeros(banks, np.int64)
        self.due = np.zeros(banks, np.int64)
        self.net_outflow = np.zeros(banks, np.int64)
        self.peak_net_debit = np.zeros(banks, np.int64)
        self._columns = Obligations.empty()
        self._settled_at = np.empty(0, np.int64)
        self._no_debts = rebuild_debts(self.owed)
        # The debts are those that the last clearing carried over, and the rows booked since.
        self._carried = self._no_debts
        self._carried_rows: Indices = np.empty(0, np.int64)
        self._first_new_row = 0

    @property
    def obligations(self) -> Obligations:
        return self._columns.rows(slice(self.count))

    @property
    def settled_at(self) -> Ints:
        return self._settled_at[: self.count]

    @property
    def net_positions(self) -> Ints:
        return self.owed - self.due

    def reserve(self, rows: int) -> None:
        """Make room for `rows` in all."""
        if rows <= len(self._settled_at):
            return
        capacity = max(rows, 2 * len(self._settled_at))
        columns, settled_at = Obligations.empty(capacity), np.full(capacity, OPEN, np.int64)
        for new, old in zip(columns, self.obligations, strict=True):
            new[: self.count] = old
        settled_at[: self.count] = self.settled_at
        self._columns, self._settled_at = columns, settled_at

    def book(self, new: Obligations) -> None:
        end = self.count + len(new.time)
        self.reserve(end)
        for column, values in zip(self._columns, new, strict=True):
            column[self.count : end] = values
        self.count = end
        np.add.at(self.owed, new.sender, new.amount)
        np.add.at(self.due, new.receiver, new.amount)

    def clear(self, now: int, keep: Ints | None = None) -> Settled:
        """Settle everything, or all but the net positions `keep`."""
        debt, moved = int(self.owed.sum()), self.net_positions
        if keep is None or not keep.any():
            self._settled_at[self._carried_rows] = now
            self._settled_at[self._first_new_row : self.count] = now
            self._carried, self._carried_rows = self._no_debts, self._carried_rows[:0]
            self.owed[:] = self.due[:] = 0
        else:
            moved -= keep
            self._carried = rebuild_debts(keep)
            self.owed, self.due = np.maximum(keep, 0), np.maximum(-keep, 0)
            self._settle_oldest_first(now)
        self._first_new_row = self.count
        self.net_outflow += moved
        np.maximum(self.peak_net_debit, self.net_outflow, out=self.peak_net_debit)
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

    def debts_now(self) -> Callable[[], MinorDebts]:
        """Today's bilateral debts as they stand, worked out only if someone asks, even later."""
        carried, columns, new_rows = self._carried, self._columns, (self._first_new_row, self.count)

        def debts() -> MinorDebts:
            new = columns.rows(slice(*new_rows))
            return (
                np.concatenate([carried[0], new.sender]),
                np.concatenate([carried[1], new.receiver]),
                np.concatenate([carried[2], new.amount]),
            )

        return debts
