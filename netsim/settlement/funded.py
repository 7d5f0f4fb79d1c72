"""The ledger of a real system: a payment settles whole, and only if it is funded."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from netsim.arrays import Bools, Floats, Indices, Ints, grown
from netsim.compiled import expect
from netsim.errors import InputError
from netsim.model.liquidity import Settlement
from netsim.model.system import MinorDebts, System
from netsim.settlement import gross, netting, queues
from netsim.settlement.ledger import AVAILABLE, NOTHING, UNLIMITED, Ledger, Settled, Snapshot
from netsim.settlement.limits import Limits
from netsim.settlement.max_value import max_value
from netsim.settlement.obligations import Obligations
from netsim.settlement.own_rule import Queue, own_choice
from netsim.settlement.positions import Freeze, extremes

_RULES = {
    "all-or-nothing": netting.all_or_nothing,
    "bilateral": netting.bilateral,
    "fifo": netting.fifo,
}
_EMPTY = np.empty(0, np.int64)


def _columns_of(rows: Obligations) -> dict[str, Any]:
    return {
        name: getattr(rows, name) for name in ("time", "sender", "receiver", "amount", "priority")
    }


def _open_debts(book: queues.Book, count: int, logged: int) -> MinorDebts:
    rows = np.delete(np.arange(count), book.log[:logged])
    return book.sender[rows], book.receiver[rows], book.amount[rows]


class FundedLedger(Ledger):
    def __init__(self, system: System, balances: Ints | None) -> None:
        """`balances` are those at the opening, or None if funds are unlimited."""
        count = len(system.network)
        banks = np.zeros(count, queues.BANK)
        super().__init__(banks.view(np.int64).reshape(count, -1).T[: AVAILABLE + 1])
        self._system, self._rules = system, system.settlement or Settlement()
        self.balances, liquidity = balances, system.liquidity
        self._available = banks["available"]
        self._limits = Limits(system, liquidity) if liquidity else None
        # What a bank may pay out is its allowance, less its net outflow so far.
        self._allowance, self._withheld = np.zeros((2, count), np.int64)
        self._freezes: list[Freeze] = []
        self._update_allowances()

        limited = liquidity is not None and liquidity.bilateral_limits is not None
        self._is_plain_fifo = self._rules.netting == "fifo" and not limited
        self._linked = limited or self._rules.offsetting
        links = np.zeros(system.network.link_count if self._linked else 0, queues.LINK)
        links[:] = (UNLIMITED, queues.NONE, queues.NONE)
        if self._limits and limited:
            links["room"] = self._by_link = self._limits.by_link()
        no_rows = np.empty(0, np.int32)
        self._book = queues.Book(
            **_columns_of(self._columns),
            link=no_rows,
            slot_of=no_rows,
            next_on_link=no_rows,
            settled_at=self._settled_at,
            log=no_rows,
            log_funds=_EMPTY,
            banks=banks,
            links=links,
            slots=np.empty(0, queues.SLOT),
            keys=_EMPTY,
            woken=np.zeros(1 << count.bit_length(), np.int64),
            counts=np.zeros(1, queues.COUNTS),
            discipline=queues.DISCIPLINES[self._rules.queue],
            on_arrival=self._rules.on_arrival,
            offsetting=self._rules.offsetting,
            limited=limited,
        )
        self._logged = self._book.counts["logged"]
        self._choice: netting.Choice | None = None
        """Kept from when a policy asked, for the clearing that may follow."""
        self._reported = self._cleared_since_report = 0

    def _use(self, columns: Obligations) -> None:
        super()._use(columns)
        book, rows = self._book, len(columns.time)
        expect(rows + len(self.owed))
        link_rows = rows if self._linked else 0
        offsetting_rows = rows if book.offsetting else 0
        self._book = book._replace(
            **_columns_of(columns),
            settled_at=self._settled_at,
            link=grown(book.link, link_rows),
            slot_of=grown(book.slot_of, offsetting_rows),
            next_on_link=grown(book.next_on_link, offsetting_rows),
            log=grown(book.log, rows),
            log_funds=grown(book.log_funds, rows),
        )

    def arrive(self, before: int) -> None:
        """A change of limits comes first at its instant, so those at `before` are made too."""
        limits, self._choice = self._limits, None
        while limits and limits.coming and (now := limits.coming[0].time) <= before:
            super().arrive(now)
            while limits.coming and limits.coming[0].time == now:
                limits.change(limits.coming.pop(0))
            self._update_allowances()
            if self._book.limited:
                was, self._by_link = self._by_link, limits.by_link()
                self._book.links["room"] += self._by_link - was
            self.release(now)
        super().arrive(before)

    def _take_in(self, first_row: int) -> None:
        if self._linked:
            new = self._columns.rows(slice(first_row, self.count))
            self._book.link[first_row : self.count] = self._system.network.links(
                new.sender, new.receiver
            )
        while (first_row := gross.arrive(self._book, first_row, self.count)) < self.count:
            book, slots = self._book, max(1024, 2 * len(self._book.slots))
            keys = 0 if book.discipline == queues.FIFO else 2 * slots
            self._book = book._replace(slots=grown(book.slots, slots), keys=grown(book.keys, keys))

    def clear(self, now: int, keep: Ints | None = None, cap: float = np.inf) -> Settled:
        """`keep` is ignored: the netting rule decides what settles."""
        if not np.count_nonzero(self.waiting) or self._rules.netting == "none":
            return NOTHING
        if self._is_plain_fifo and cap == np.inf:
            value, funds = netting.clear_by_fifo(self._in_order(), now)
        else:
            choice, self._choice = self._choice or self._within(cap), None
            self.nettings.update(choice.counts)
            value, funds = gross.settle(self._book, choice.slots, now)
        if not value:
            return NOTHING
        settled = Settled(int(value), int(funds))
        self.net_funds += settled.net_funds
        self._cleared_since_report += settled.value
        return settled

    def releasable(self, then: Snapshot, cap: float) -> Settled:
        if not np.array_equal(then.totals, self._totals):
            raise InputError(
                "with scarce funds, what a clearing would release is known only at the decision."
            )
        if not np.count_nonzero(self.waiting) or self._rules.netting == "none":
            return NOTHING
        self._choice = self._choice or self._within(cap)
        value, funds = gross.weigh(self._book, self._choice.slots)
        return Settled(int(value), int(funds))

    def _within(self, cap: float) -> netting.Choice:
        """What the netting rule picks, if they may move no more than `cap`."""
        waiting = self._queues()
        chosen = self._choose(waiting)
        if cap < np.inf:
            payments = waiting.listed()
            left, _ = waiting.left_after(payments.pick(np.isin(payments.slot, chosen.slots)))
            if (outflow := np.maximum(waiting.funds - left, 0)).sum() > cap:
                shares = (outflow * (cap / outflow.sum())).astype(np.int64)
                chosen = self._choose(waiting._replace(funds=shares))
        return chosen

    def close(self, now: int) -> None:
        owed = int(self.owed.sum())
        if self._rules.netting != "none" and len(
            everything := netting.all_or_nothing(self._queues())
        ):
            gross.settle(self._book, everything, now)
        else:
            self.clear(now)
        self.settled_by_the_close = owed - int(self.owed.sum())
        self._read_positions(now)

    def _read_positions(self, now: int) -> None:
        book = self._book
        balances = credit = np.zeros(len(self.owed), np.int64)
        if self._limits and self.balances is not None:
            balances, credit = self.balances, self._limits.largest_credit
        stretches = [Freeze(self._system.clock.open, 0, 0 * credit), *self._freezes]
        log = book.log[: self._logged[0]]
        self.positions = extremes(
            log, self._columns, book.settled_at, balances, credit, stretches, now
        )

    def in_settling_order(self) -> Indices:
        return self._book.log[: self._logged[0]]

    def _in_order(self) -> queues.Book:
        if self._book.discipline == queues.PRIORITY:
            queues.sort_by_priority(self._book)
        return self._book

    def _queues(self) -> netting.Waiting:
        book = self._in_order()
        return netting.Waiting(
            book.slots,
            book.banks["head"].copy(),
            book.banks["tail"].copy(),
            self.net_positions,
            np.maximum(self._available, 0),
            np.maximum(book.links["room"], 0) if book.limited else _EMPTY,
        )

    def _choose(self, waiting: netting.Waiting) -> netting.Choice:
        rule = self._rules.netting
        if not isinstance(rule, str):
            return netting.Choice(own_choice(rule, Queue(waiting, self._book.time, self._system)))
        if rule in _RULES:
            return netting.Choice(_RULES[rule](waiting))
        return max_value(waiting, fast=rule == "max-value-fast")

    def settled_on_arrival(self) -> tuple[int, Ints]:
        book, new = self._book, slice(self._reported, int(self._logged[0]))
        value = int(book.amount.take(book.log[new]).sum()) - self._cleared_since_report
        self._reported, self._cleared_since_report = new.stop, 0
        return value, book.log_funds[new]

    def funds_moved_on_arrival(self) -> Ints:
        return self._book.log_funds[: self._logged[0]]

    def debts_now(self) -> Callable[[], MinorDebts]:
        return partial(_open_debts, self._book, self.count, self._logged[0])

    def cut_funds(self, now: int, balance: Floats, credit: Floats, collateral: Floats) -> None:
        if self.balances is not None:
            frozen = np.rint(self.balances * (1 - balance)).astype(np.int64)
            if (frozen != self.frozen).any():
                self.frozen = frozen
                self._freezes.append(Freeze(now, int(self._logged[0]), frozen))
        if self._limits:
            self._limits.cut(credit, collateral)
        self._update_allowances()

    def _update_allowances(self) -> None:
        allowance = np.full(len(self.owed), UNLIMITED)
        if self._limits and self.balances is not None:
            allowance = self._limits.allowances(self.balances - self.frozen)
        self._available += allowance - self._allowance
        self._allowance = allowance
        self._note_balances()

    def withhold(self, funds: Ints) -> None:
        self._withheld += funds
        self._available -= funds
        self._note_balances()

    def _note_balances(self) -> None:
        if self.balances is not None:
            self._balances_less_available = self.balances + self._withheld - self._allowance

    def suspend(self, suspended: bool) -> None:
        self._book = self._book._replace(on_arrival=self._rules.on_arrival and not suspended)

    def release(self, now: int) -> None:
        gross.release(self._book, now)

    def spare_funds(self) -> Ints:
        return np.asarray(np.maximum(self._available, 0))

    def open_debts(self) -> MinorDebts:
        _, senders, entries = self._queues().listed()
        return senders, entries["receiver"], entries["amount"]

    def write_down(self, lost: Ints, settles: Bools, now: int) -> None:
        slots, senders, entries = self._queues().listed()
        self._take_off(entries["row"], lost)
        self._book = self._book._replace(amount=self._columns.amount)
        np.subtract.at(self.owed, senders, lost)
        np.subtract.at(self.due, entries["receiver"], lost)
        queues.shrink(self._book, senders[lost > 0], slots[lost > 0])
        remains = (lost == 0) | (lost < entries["amount"])
        self._settle_at_once(settles[remains], now)

    def _settle_at_once(self, which: Bools, now: int) -> None:
        first, payments = int(self._logged[0]), self._queues().listed().pick(which)
        funded = netting.fifo(payments.queued(self.spare_funds(), _EMPTY))
        if len(funded):
            _, funds = gross.settle(self._book, payments.slot[funded], now)
            self._book.log_funds[first] = funds
