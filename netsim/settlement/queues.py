"""Each bank's queue of payments, as compiled loops over flat arrays.

A bank's payments lie in a run of slots of its own, oldest first. One that leaves makes a hole, and
a full run is closed up or moved to a longer one. Under `bypass` and `priority` each run has a tree
of the least key (amount, or priority) in every span, so finding the next payment takes log time.
"""

from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Indices, Ints, record
from netsim.compiled import compiled, compiled_with_arrays, part

FIFO, BYPASS, PRIORITY = 0, 1, 2
DISCIPLINES = {"fifo": FIFO, "bypass": BYPASS, "priority": PRIORITY}
NONE = -1
NO_KEY = np.iinfo(np.int64).max
SHORTEST_RUN = 4

_TOTALS = ("owed", "due", "waiting", "available")
_RUN = ("start", "length", "head", "tail", "sorted_until")
BANK = record(*((name, "i8") for name in (*_TOTALS, "before", "woken", *_RUN)))
SLOT = record(("amount", "i8"), *((name, "i4") for name in ("row", "receiver", "link", "priority")))
LINK = record(("room", "i8"), ("oldest", "i4"), ("newest", "i4"))
"""One direction between two banks. The opposite direction of link k is k ^ 1."""
COUNTS = record(*((name, "i8") for name in ("slots", "logged", "first_woken", "woken")))


class Book(NamedTuple):
    """All that the loops work on."""

    # By row of the ledger.
    time: Ints
    sender: Indices
    receiver: Indices
    amount: Ints
    priority: Indices
    link: Indices
    slot_of: Indices
    next_on_link: Indices
    settled_at: Ints
    # In the order of settling: the row, and the funds that it moved outside a clearing.
    log: Indices
    log_funds: Ints
    banks: Any
    links: Any
    slots: Any
    keys: Ints
    woken: Ints
    counts: Any
    discipline: int
    on_arrival: bool
    offsetting: bool
    limited: bool
    """Whether there are bilateral limits."""


@part
def make_room(book: Book, sender: int) -> bool:
    """Free a slot in the sender's full run. False if the pool of slots must grow first."""
    bank, counts = book.banks[sender], book.counts[0]
    if 2 * bank.waiting >= bank.length:
        size = max(SHORTEST_RUN, 2 * bank.length)
        if counts.slots + size > len(book.slots):
            return False
        bank.start, bank.length = counts.slots, size
        counts.slots += size
    tail = sorted_until = bank.start
    for slot in range(bank.head, bank.tail):
        if book.slots[slot].row != NONE:
            book.slots[tail] = book.slots[slot]
            tail += 1
            if slot < bank.sorted_until:
                sorted_until = tail
    bank.head, bank.tail, bank.sorted_until = bank.start, tail, sorted_until
    _index(book, sender)
    return True


@part
def push(book: Book, row: int) -> None:
    bank = book.banks[book.sender[row]]
    new = book.slots[bank.tail]
    new.row, new.amount, new.receiver = row, book.amount[row], book.receiver[row]
    new.priority = book.priority[row]
    new.link = book.link[row] if len(book.link) else 0
    if book.offsetting:
        book.slot_of[row] = bank.tail
    if book.discipline != FIFO:
        _set_key(book, bank, bank.tail, _key(book, bank.tail))
    bank.tail += 1
    bank.waiting += 1


@part
def remove(book: Book, sender: int, slot: int) -> None:
    bank = book.banks[sender]
    book.slots[slot].row, book.slots[slot].amount = NONE, 0
    bank.waiting -= 1
    if book.discipline != FIFO:
        _set_key(book, bank, slot, NO_KEY)
    while bank.head < bank.tail and book.slots[bank.head].row == NONE:
        bank.head += 1


@compiled
def shrink(book: Book, senders: Indices, slots: Ints) -> None:
    """Take up the new amounts of these payments. One that is now 0 leaves its queue."""
    for place in range(len(slots)):
        sender, slot = senders[place], slots[place]
        book.slots[slot].amount = book.amount[book.slots[slot].row]
        if not book.slots[slot].amount:
            remove(book, sender, slot)
        elif book.discipline != FIFO:
            _set_key(book, book.banks[sender], slot, _key(book, slot))


@part
def is_funded(book: Book, sender: int, amount: int, link: int) -> bool:
    if amount > max(book.banks[sender].available, 0):
        return False
    return not book.limited or bool(amount <= book.links[link].room)


@part
def next_payable(book: Book, sender: int) -> int:
    """The slot of the payment that the sender's queue lets go now, if any."""
    bank = book.banks[sender]
    if not bank.waiting:
        return NONE
    slot: int = bank.head
    if book.discipline == PRIORITY:
        slot = _first_within(book, bank, slot, book.keys[2 * bank.start + 1])
    while True:
        if book.discipline == BYPASS:
            slot = _first_within(book, bank, slot, max(bank.available, 0))
        if slot == NONE or is_funded(book, sender, book.slots[slot].amount, book.slots[slot].link):
            return slot
        if book.discipline != BYPASS:
            return NONE
        slot += 1


@compiled_with_arrays
def sort_by_priority(book: Book) -> None:
    """Put each run in the order in which it would be paid, by merging in what came since last."""
    for sender in range(len(book.banks)):
        bank = book.banks[sender]
        old = max(bank.sorted_until, bank.head)
        if old == bank.tail:
            continue
        new = book.slots[old : bank.tail].copy()
        count = len(new)
        ranks = np.empty(count, np.int64)
        for place in range(count):
            ranks[place] = np.int64(new[place].priority) * count + place
        ranks.sort()
        into = bank.tail
        for rank in ranks[::-1]:
            while old > bank.head and book.slots[old - 1].priority > new[rank % count].priority:
                old, into = old - 1, into - 1
                book.slots[into] = book.slots[old]
            into -= 1
            book.slots[into] = new[rank % count]
        bank.sorted_until = bank.tail
        _index(book, sender)


@part
def _key(book: Book, slot: int) -> int:
    entry = book.slots[slot]
    if entry.row == NONE:
        return NO_KEY
    return int(entry.amount if book.discipline == BYPASS else entry.priority)


@part
def _index(book: Book, sender: int) -> None:
    """Bring all that points into a run up to date, after its payments have moved."""
    bank = book.banks[sender]
    if book.offsetting:
        for slot in range(bank.head, bank.tail):
            if book.slots[slot].row != NONE:
                book.slot_of[book.slots[slot].row] = slot
    if book.discipline != FIFO:
        tree = book.keys[2 * bank.start :]
        for leaf in range(bank.length):
            slot = bank.start + leaf
            tree[bank.length + leaf] = _key(book, slot) if bank.head <= slot < bank.tail else NO_KEY
        for node in range(bank.length - 1, 0, -1):
            tree[node] = min(tree[2 * node], tree[2 * node + 1])


@part
def _set_key(book: Book, bank: Any, slot: int, key: int) -> None:
    tree, node = book.keys[2 * bank.start :], bank.length + slot - bank.start
    while node and tree[node] != key:
        tree[node] = key
        key = min(key, tree[node ^ 1])
        node //= 2


@part
def _first_within(book: Book, bank: Any, slot: int, limit: int) -> int:
    """The first slot from `slot` on whose key is at most `limit`."""
    tree, node = book.keys[2 * bank.start :], bank.length + slot - bank.start
    if slot >= bank.tail or tree[1] > limit:
        return NONE
    while tree[node] > limit:
        while node & 1:
            node //= 2
        if not node:
            return NONE
        node += 1
    while node < bank.length:
        node = 2 * node + int(tree[2 * node] > limit)
    return int(bank.start + node - bank.length)
