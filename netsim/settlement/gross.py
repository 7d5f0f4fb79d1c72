"""Moving funds: a payment by itself, a pair that offsets, or a set that a netting rule chose."""

from netsim.arrays import Ints
from netsim.compiled import compiled, part
from netsim.settlement.ledger import OPEN
from netsim.settlement.queues import NONE, Book, is_funded, make_room, next_payable, push, remove

OFFSETS_TRIED = 100


@compiled
def arrive(book: Book, first: int, end: int) -> int:
    """Take in rows in order. Returns where it stopped, which is early if slots ran out."""
    for row in range(first, end):
        sender, amount, now = book.sender[row], book.amount[row], book.time[row]
        link = book.link[row] if len(book.link) else 0
        at_once = (
            book.on_arrival
            and not book.banks[sender].waiting
            and is_funded(book, sender, amount, link)
        )
        bank = book.banks[sender]
        if not at_once and bank.tail == bank.start + bank.length and not make_room(book, sender):
            return row
        book.banks[sender].owed += amount
        book.banks[book.receiver[row]].due += amount
        if at_once:
            _pay(book, row, now, amount)
        else:
            push(book, row)
            _wake(book, sender)
        if book.counts[0].woken:
            _release(book, now)
        if book.offsetting and book.settled_at[row] == OPEN:
            _offset(book, row, now)
            _release(book, now)
    return end


@compiled
def settle(book: Book, slots: Ints, now: int) -> tuple[int, int]:
    return settle_together(book, slots, now)


@compiled
def weigh(book: Book, slots: Ints) -> tuple[int, int]:
    """What `settle` would return."""
    for bank in book.banks:
        bank.before = 0
    value = funds = 0
    for slot in slots:
        entry = book.slots[slot]
        value += entry.amount
        book.banks[book.sender[entry.row]].before += entry.amount
        book.banks[entry.receiver].before -= entry.amount
    for bank in book.banks:
        funds += max(bank.before, 0)
    return value, funds


@compiled
def release(book: Book, now: int) -> None:
    _release_all(book, now)


@part
def settle_together(book: Book, slots: Ints, now: int) -> tuple[int, int]:
    """Settle these queued payments at once. Returns their value, and the net funds moved."""
    for bank in book.banks:
        bank.before = bank.available
    value = funds = 0
    for slot in slots:
        row = book.slots[slot].row
        value += book.amount[row]
        remove(book, book.sender[row], slot)
        _pay(book, row, now, 0)
    for bank in book.banks:
        funds += max(bank.before - bank.available, 0)
    if len(slots):
        _release_all(book, now)
    return value, funds


@part
def _release_all(book: Book, now: int) -> None:
    """After a change that was no single receipt, every bank looks at its queue, in their order."""
    for bank in book.banks:
        bank.woken = 0
    book.counts[0].woken = 0
    for sender in range(len(book.banks)):
        _wake(book, sender)
    _release(book, now)


@part
def _pay(book: Book, row: int, now: int, funds: int) -> None:
    amount, counts = book.amount[row], book.counts[0]
    sender, receiver = book.banks[book.sender[row]], book.banks[book.receiver[row]]
    sender.available -= amount
    sender.owed -= amount
    receiver.available += amount
    receiver.due -= amount
    if book.limited:
        book.links[book.link[row]].room -= amount
        book.links[book.link[row] ^ 1].room += amount
    book.settled_at[row] = now
    book.log[counts.logged], book.log_funds[counts.logged] = row, funds
    counts.logged += 1
    _wake(book, book.receiver[row])


@part
def _wake(book: Book, number: int) -> None:
    bank, counts = book.banks[number], book.counts[0]
    if book.on_arrival and bank.waiting and not bank.woken:
        bank.woken = 1
        book.woken[(counts.first_woken + counts.woken) & (len(book.woken) - 1)] = number
        counts.woken += 1


@part
def _release(book: Book, now: int) -> None:
    """Each woken bank pays all that it can, in the order of waking, and so wakes others."""
    counts = book.counts[0]
    while counts.woken:
        sender = book.woken[counts.first_woken & (len(book.woken) - 1)]
        counts.first_woken += 1
        counts.woken -= 1
        book.banks[sender].woken = 0
        while True:
            slot = next_payable(book, sender)
            if slot == NONE:
                break
            row = book.slots[slot].row
            remove(book, sender, slot)
            _pay(book, row, now, book.amount[row])


@part
def _offset(book: Book, row: int, now: int) -> None:
    """Settle `row` with the oldest opposite payment for which the difference is funded."""
    sender, receiver, link = book.sender[row], book.receiver[row], book.link[row]
    opposite = book.links[link ^ 1]
    previous, other, tried = NONE, opposite.oldest, 0
    while book.on_arrival and other != NONE and tried < OFFSETS_TRIED:
        following = book.next_on_link[other]
        if book.settled_at[other] == OPEN:
            net = book.amount[row] - book.amount[other]
            if is_funded(book, sender, net, link) and is_funded(book, receiver, -net, link ^ 1):
                remove(book, sender, book.slot_of[row])
                remove(book, receiver, book.slot_of[other])
                _pay(book, row, now, abs(net))
                _pay(book, other, now, 0)
                return
            previous, tried = other, tried + 1
        else:  # It has settled since, so drop it from the list.
            if previous == NONE:
                opposite.oldest = following
            else:
                book.next_on_link[previous] = following
            if following == NONE:
                opposite.newest = previous
        other = following
    own = book.links[link]
    if own.newest == NONE:
        own.oldest = row
    else:
        book.next_on_link[own.newest] = row
    own.newest, book.next_on_link[row] = row, NONE
