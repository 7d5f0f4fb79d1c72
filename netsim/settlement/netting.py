"""What a clearing can settle with the funds at hand. Each rule returns slots of the queues."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Bools, Indices, Ints, net_outflow, sum_by
from netsim.compiled import compiled_with_arrays, part, part_with_arrays
from netsim.settlement.book import AT_CLEARING, NONE, Book
from netsim.settlement.gross import settle_together


class Waiting(NamedTuple):
    """The queues, each in its own order, and the funds. In minor units."""

    slots: Any
    head: Ints
    tail: Ints
    """By bank: its payments are those of slots[head:tail] that are no holes."""
    net_positions: Ints
    funds: Ints
    """By bank: the most net outflow that this clearing may give it."""
    room: Ints
    """The same by link. Empty where there are no bilateral limits."""

    def listed(self) -> "Payments":
        lengths = self.tail - self.head
        sender = np.repeat(np.arange(len(lengths)), lengths)
        slot = np.arange(len(sender)) + (self.tail - np.cumsum(lengths))[sender]
        live = self.slots["row"][slot] != NONE
        return Payments(slot[live], sender[live], self.slots[slot[live]])

    def left_after(self, payments: "Payments") -> tuple[Ints, Ints]:
        """Funds and room, were these payments settled. They can be if none is negative."""
        amount, banks = payments.entries["amount"], len(self.funds)
        paid = net_outflow(payments.sender, payments.entries["receiver"], amount, banks)
        if not len(self.room):
            return self.funds - paid, self.room
        sent = sum_by(payments.entries["link"], amount, len(self.room))
        return self.funds - paid, self.room - sent + sent.reshape(-1, 2)[:, ::-1].ravel()

    def can_settle(self, payments: "Payments") -> bool:
        return all((left >= 0).all() for left in self.left_after(payments))


class Payments(NamedTuple):
    slot: Ints
    sender: Indices
    entries: Any

    def pick(self, which: Bools | Indices) -> "Payments":
        return Payments(self.slot[which], self.sender[which], self.entries[which])

    def queued(self, funds: Ints, room: Ints) -> Waiting:
        """As if nothing else waited. They must be by sender, and their places become the slots."""
        banks, amount = len(funds), self.entries["amount"]
        lengths = np.bincount(self.sender, minlength=banks)
        net = net_outflow(self.sender, self.entries["receiver"], amount, banks)
        tail = np.cumsum(lengths)
        return Waiting(self.entries, tail - lengths, tail, net, funds, room)


class Choice(NamedTuple):
    slots: Ints
    counts: Mapping[str, int] = {}
    """To add to the ledger's `nettings`, if it is carried out."""


def all_or_nothing(waiting: Waiting) -> Ints:
    if (waiting.net_positions <= waiting.funds).all() and waiting.can_settle(
        everything := waiting.listed()
    ):
        return everything.slot
    return np.empty(0, np.int64)


def fifo(waiting: Waiting) -> Ints:
    """Bech and Soramäki's algorithm: the most that can settle in each sender's order."""
    return _fifo(*waiting)


@compiled_with_arrays
def _fifo(slots: Any, head: Ints, tail: Ints, net: Ints, funds: Ints, room: Ints) -> Ints:
    return _drop_last_until_funded(slots, head, tail, net, funds, room)


@compiled_with_arrays
def clear_by_fifo(book: Book, now: int) -> tuple[int, int]:
    """`fifo` and its settlement in one call, for the usual rule on queues that are in order."""
    banks = len(book.banks)
    head, tail = np.empty(banks, np.int64), np.empty(banks, np.int64)
    net, funds = np.empty(banks, np.int64), np.empty(banks, np.int64)
    for number in range(banks):
        bank = book.banks[number]
        head[number], tail[number] = bank.head, bank.tail
        net[number], funds[number] = bank.owed - bank.due, max(bank.available, 0)
    chosen = _drop_last_until_funded(book.slots, head, tail, net, funds, funds[:0])
    return settle_together(book, chosen, now, AT_CLEARING)


@part_with_arrays
def _drop_last_until_funded(
    slots: Any, head: Ints, tail: Ints, net_positions: Ints, funds: Ints, room: Ints
) -> Ints:
    """From everything: a bank that is short must drop its last payment, whatever others do."""
    banks, limited = len(head), len(room) > 0
    end, left, room = tail.copy(), funds.copy(), room.copy()
    for bank in range(banks):
        left[bank] -= net_positions[bank]
    over_limit = np.zeros(banks, np.int64)  # How many of the bank's links are.
    if limited:
        for sender in range(banks):
            for slot in range(head[sender], tail[sender]):
                _use_room(room, over_limit, sender, slots[slot], slots[slot].amount)
    # Sweeps, and not a list of short banks, so that the inner loop has nothing to keep.
    dropped = True
    while dropped:
        dropped = False
        for sender in range(banks):
            own, last = left[sender], end[sender]
            while own < 0 or over_limit[sender]:
                last -= 1
                entry = slots[last]
                own += entry.amount
                left[entry.receiver] -= entry.amount
                if limited:
                    _use_room(room, over_limit, sender, entry, -entry.amount)
                dropped = True
            left[sender], end[sender] = own, last
    most = 0
    for sender in range(banks):
        most += end[sender] - head[sender]
    chosen, count = np.empty(most, np.int64), 0
    for sender in range(banks):
        for slot in range(head[sender], end[sender]):
            if slots[slot].row != NONE:
                chosen[count] = slot
                count += 1
    return chosen[:count]


@part
def _use_room(room: Ints, over_limit: Ints, sender: int, entry: Any, amount: int) -> None:
    for bank, link, used in (
        (np.int64(sender), np.int64(entry.link), amount),
        (np.int64(entry.receiver), np.int64(entry.link ^ 1), -amount),
    ):
        over_limit[bank] += int(room[link] < used) - int(room[link] < 0)
        room[link] -= used
