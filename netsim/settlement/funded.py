"""The ledger of a real system: a payment settles whole, and only if it is funded."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from netsim.arrays import Bools, Floats, Ints, grown
from netsim.compiled import expect
from netsim.model.liquidity import Settlement
from netsim.model.system import MinorDebts, System
from netsim.settlement import gross, netting, queues
from netsim.settlement.ledger import AVAILABLE, NOTHING, UNLIMITED, Ledger, Settled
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
        # What a bank may pay out is its allowance, less its net outflow so far.
        self._allowance = np.zeros(count, np.int64)
        self._withheld = np.zeros(count, np.int64)
        self._freezes: list[Freeze] = []
        self._limit_outflow(np.ones(count), np.ones(count))

        limits = liquidity.bilateral_limits if liquidity else None
        self._is_plain_fifo = self._rules.netting == "fifo" and limits is None
        self._linked = limits is not None or self._rules.offsetting
        links = np.zeros(system.network.link_count if self._linked else 0, queues.LINK)
        links[:] = (UNLIMITED, queues.NONE, queues.NONE)
        if limits is not None:
            network = system.network
            links["room"][network.links(network.senders, network.receivers)] = self._minor(limits)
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
            limited=limits is not None,
        )
        self._logged = self._book.counts["logged"]
        self._reported = self._cleared_since_report = 0

    def _minor(self, amounts: Floats) -> Ints:
        endless = np.isinf(amounts)
        return np.where(
            endless, UNLIMITED, self._system.money.to_minor(np.where(endless, 0, amounts))
        )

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
        if not np.count_nonzero(self.waiting):
            return NOTHING
        if self._is_plain_fifo and cap == np.inf:
            value, funds = netting.clear_by_fifo(self._in_order(), now)
        else:
            value, funds = gross.settle(self._book, self._within(cap), now)
        if not value:
            return NOTHING
        settled = Settled(int(value), int(funds))
        self.net_funds += settled.net_funds
        self._cleared_since_report += settled.value
        return settled

    def _within(self, cap: float) -> Ints:
        """The slots that the netting rule picks, if they may move no more than `cap`."""
        waiting = self._queues()
        chosen = self._choose(waiting)
        if cap < np.inf:
            payments = waiting.listed()
            left, _ = waiting.left_after(payments.pick(np.isin(payments.slot, chosen)))
            if (outflow := np.maximum(waiting.funds - left, 0)).sum() > cap:
                shares = (outflow * (cap / outflow.sum())).astype(np.int64)
                chosen = self._choose(waiting._replace(funds=shares))
        return chosen

    def close(self, now: int) -> None:
        if len(everything := netting.all_or_nothing(self._queues())):
            gross.settle(self._book, everything, now)
        else:
            self.clear(now)
        book, liquidity = self._book, self._system.liquidity
        balances, credit = np.full(len(self.owed), UNLIMITED), np.zeros(len(self.owed), np.int64)
        if liquidity and self.balances is not None:
            balances = self.balances
            credit = self._minor(liquidity.credit_limits) + self._minor(liquidity.collateral)
        stretches = [Freeze(self._system.clock.open, 0, 0 * credit), *self._freezes]
        log = book.log[: self._logged[0]]
        found = extremes(log, self._columns, book.settled_at, balances, credit, stretches, now)
        self.peak_net_debit, self.peak_net_credit, self.peak_overdraft, self.overdraft_ticks = found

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

    def _choose(self, waiting: netting.Waiting) -> Ints:
        rule = self._rules.netting
        if not isinstance(rule, str):
            return own_choice(rule, Queue(waiting, self._book.time, self._system))
        if rule in _RULES:
            return _RULES[rule](waiting)
        chosen, exact = max_value(waiting)
        self.nettings["exact" if exact else "heuristic"] += 1
        return chosen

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
        self._limit_outflow(credit, collateral)

    def _limit_outflow(self, credit: Floats, collateral: Floats) -> None:
        """Given the share of its credit and of its collateral that each bank still has."""
        allowance, liquidity = np.full(len(self.owed), UNLIMITED), self._system.liquidity
        if liquidity and self.balances is not None:
            funds = self.balances - self.frozen + self._minor(liquidity.credit_limits * credit)
            funds += self._minor(liquidity.collateral * collateral)
            # A multilateral limit bounds the same net outflow as the funds do.
            allowance = np.minimum(funds, self._minor(liquidity.multilateral_limits))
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
