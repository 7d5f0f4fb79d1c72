"""The day's obligations, what each bank owes, and what has been settled. All in minor units."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Bools, Floats, Indices, Ints, grown
from netsim.model.money import MAX_DAY_TOTAL
from netsim.model.system import MinorDebts
from netsim.settlement.book import AT_CLEARING, AT_CLOSE
from netsim.settlement.obligations import Obligations
from netsim.settlement.positions import POSITION

OPEN = -1
"""The settlement time of an obligation that has not settled."""

REJECTED, RETURNED = -2, -3
"""By a default, or at its own `reject_at`."""
UNLIMITED = MAX_DAY_TOTAL - 2


class Settled(NamedTuple):
    value: int
    """The fall in total debt: D - D~."""
    net_funds: int
    """The funds that had to move for it: d - d~."""


NOTHING = Settled(0, 0)
OWED, DUE, WAITING, AVAILABLE = range(4)
"""The rows of a ledger's totals."""


@dataclass(slots=True)
class Snapshot:
    """A ledger at one moment. Taking one is quick, and the rest is worked out if someone asks."""

    totals: Ints
    """By kind and bank."""
    balances_less_available: Ints | None
    debts: Callable[[], MinorDebts]

    @property
    def balances(self) -> Ints | None:
        if self.balances_less_available is None:
            return None
        return np.asarray(self.balances_less_available + self.totals[AVAILABLE])


class Ledger(ABC):
    """Append-only columns in time order, with running totals for each bank."""

    def __init__(self, totals: Ints) -> None:
        banks = totals.shape[1]
        self.count = self._loaded = 0
        """Of the rows that have arrived, and of those that are in the columns."""
        self.net_funds = 0
        """Moved by the clearings so far."""
        self._totals = totals
        self.owed, self.due, self.waiting = totals[OWED], totals[DUE], totals[WAITING]
        self._balances_less_available: Ints | None = None
        self.balances: Ints | None = None
        """At the opening. None where funds are unlimited."""
        self.nettings: Counter[str] = Counter()
        """Of `max-value`: how often it was exact or not, its bound, and its gap to that."""
        self.frozen: Ints = np.zeros(banks, np.int64)
        """The part of each balance that its bank cannot use now."""
        self.positions: Any = np.zeros(banks, POSITION)
        """Final after the close."""
        self.settled_by_the_close = 0
        self.losses: list[tuple[Indices, Ints]] = []
        """Rows, and what defaults have taken off their amounts."""
        self._columns = Obligations.empty()
        self._settled_at = self._times = np.empty(0, np.int64)

    @property
    def obligations(self) -> Obligations:
        return self._columns.rows(slice(self.count))

    @property
    def peak_net_debit(self) -> Ints:
        return np.asarray(self.positions["debit"])

    @property
    def peak_net_credit(self) -> Ints:
        return np.asarray(self.positions["credit"])

    def ways(self, close: int) -> Indices:
        """By row, for those that settled: a place in `WAYS`."""
        return np.where(self.settled_at == close, AT_CLOSE, AT_CLEARING).astype(np.int8)

    def returned_rows(self) -> Indices:
        return np.empty(0, np.int32)

    def in_settling_order(self) -> Indices:
        """The rows that have settled."""
        rows = np.flatnonzero(self.settled_at >= 0)
        return rows[np.argsort(self.settled_at[rows], kind="stable")]

    @property
    def settled_at(self) -> Ints:
        return self._settled_at[: self.count]

    @property
    def net_positions(self) -> Ints:
        return np.asarray(self.owed - self.due)

    def snapshot(self) -> Snapshot:
        return Snapshot(self._totals.copy(), self._balances_less_available, self.debts_now())

    def balances_now(self) -> Ints | None:
        return self.snapshot().balances

    def reserve(self, rows: int) -> None:
        """Make room for `rows` in all."""
        if rows > len(self._settled_at):
            rows = max(rows, 2 * len(self._settled_at))
            loaded = self._columns.rows(slice(self._loaded))
            self._use(Obligations._make([grown(column, rows) for column in loaded]))

    def load(self, new: Obligations) -> None:
        """Append rows, which have no effect until they `arrive`."""
        first, end = self._loaded, self._loaded + len(new.time)
        if end == first:
            return
        if not len(self._settled_at):
            self._use(new)  # They are never written to, so no copy is needed.
        else:
            self.reserve(end)
            for column, values in zip(self._columns, new, strict=True):
                column[first:end] = values
        self._settled_at[first:end] = OPEN
        self._prepare(new, first)
        self._loaded, self._times = end, self._columns.time[:end]

    def arrive(self, before: int) -> None:
        """Take in the loaded rows that are stamped earlier than `before`."""
        first, self.count = self.count, max(self.count, int(self._times.searchsorted(before)))
        self._take_in(first, before)

    def book(self, new: Obligations) -> None:
        """Load rows and take them in at once, ahead of anything else."""
        self.load(new)
        if len(new.time):
            first, self.count = self.count, self._loaded
            self._take_in(first, int(new.time[-1]))

    def _take_off(self, rows: Indices, lost: Ints) -> Indices:
        """Returns the rows of which nothing is left."""
        # A copy, because earlier states still read their debts from the column as it was.
        self._columns = self._columns._replace(amount=self._columns.amount.copy())
        self._columns.amount[rows] -= lost
        self.losses.append((rows, lost))
        gone: Indices = rows[(lost > 0) & (self._columns.amount[rows] == 0)]
        self._settled_at[gone] = REJECTED
        return gone

    def _prepare(self, new: Obligations, first_row: int) -> None:  # noqa: B027
        """These rows have been loaded."""

    def _use(self, columns: Obligations) -> None:
        self._columns = columns
        self._settled_at = grown(self._settled_at[: self._loaded], len(columns.time))

    @abstractmethod
    def _take_in(self, first_row: int, before: int) -> None:
        """The rows from this one up to `count` have arrived, and it is the instant `before`."""

    @abstractmethod
    def clear(self, now: int, keep: Ints | None = None, cap: float = np.inf) -> Settled:
        """Settle what can be, moving at most `cap`. `keep` are net positions to leave standing."""

    @abstractmethod
    def releasable(self, then: Snapshot, cap: float) -> Settled:
        """What clearing all would have settled when the snapshot was taken."""

    @abstractmethod
    def close(self, now: int) -> None: ...

    @abstractmethod
    def settled_on_arrival(self) -> tuple[int, Ints]:
        """Since the last call, outside clearings: the value, and the funds that each one moved."""

    @abstractmethod
    def funds_moved_on_arrival(self) -> Ints:
        """By each settlement so far that was no clearing."""

    def usable_balances(self) -> Ints | None:
        balances = self.balances_now()
        return None if balances is None else balances - self.frozen

    @abstractmethod
    def debts_now(self) -> Callable[[], MinorDebts]:
        """The bilateral debts as they stand, worked out only if someone asks, even later."""

    # What shocks do to it.

    @abstractmethod
    def cut_funds(self, now: int, balance: Floats, credit: Floats, collateral: Floats) -> None:
        """Leave each bank these shares of what it opened with."""

    @abstractmethod
    def withhold(self, funds: Ints) -> None:
        """Put this much of each bank's spare funds out of its creditors' reach, for good."""

    @abstractmethod
    def suspend(self, suspended: bool) -> None:
        """Stop settlement on arrival, or let it go on."""

    @abstractmethod
    def release(self, now: int) -> None:
        """Settle whatever a change in funds or queues lets go."""

    @abstractmethod
    def spare_funds(self) -> Ints: ...

    @abstractmethod
    def open_debts(self) -> MinorDebts: ...

    @abstractmethod
    def write_down(self, lost: Ints, settles: Bools, now: int) -> None:
        """Take `lost` off each of the `open_debts`.

        Those marked in `settles` are then paid outside any clearing, as far as they are funded.
        """
