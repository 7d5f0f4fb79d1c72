"""Settling a payment together with opposite ones, outside any clearing."""

from netsim.compiled import part
from netsim.model.classes import HIGH, NORMAL, URGENT
from netsim.settlement.book import NONE, OFFSET, Book
from netsim.settlement.claims import affords, bound_value, forget, has_class
from netsim.settlement.ledger import OPEN
from netsim.settlement.paying import add_to_set, draw_for_set, pay
from netsim.settlement.queues import first_of_class, grade_of, remove

OFFSETS_TRIED = 100


@part
def offset_on_arrival(book: Book, row: int, now: int) -> None:
    """Settle `row` with the oldest opposite payment for which the difference is funded."""
    guarded, receiver = book.counts[0].guarded, book.receiver[row]
    if guarded and _is_blocked(book, row):
        return
    if guarded:  # The head of the receiver's urgent queue, or else of its high one, comes first.
        head = first_of_class(book, receiver, URGENT)
        head = first_of_class(book, receiver, HIGH) if head == NONE else head
        goes_back = head != NONE and book.slots[head].receiver == book.sender[row]
        if goes_back and _offset_with(book, row, book.slots[head].row, now):
            return
    other = _next_open(book, book.details[row].link ^ 1, NONE)
    for _ in range(OFFSETS_TRIED):
        if other == NONE:
            return
        may_jump = not guarded or book.amount[row] > book.amount[other] or not _jumps(book, other)
        if may_jump and _offset_with(book, row, other, now):
            return
        other = _next_open(book, book.details[other].link, other)


@part
def offset_after_waiting(book: Book, row: int, now: int) -> None:
    """Try `row` against the oldest opposite payment, then the two oldest, and so on."""
    link, other, count, funded = book.details[row].link ^ 1, NONE, 0, False
    add_to_set(book, row, 1)
    while not funded and count < book.counts[0].offset_count:
        other = _next_open(book, link, other)
        if other == NONE:
            break
        add_to_set(book, other, 1)
        count, funded = count + 1, _set_is_funded(book, row)
    _end_set(book, row, now, funded)
    for _ in range(count if funded else 0):
        _settle(book, _next_open(book, link, NONE), now, 0)


@part
def enlist(book: Book, row: int) -> None:
    """Add a queued payment to those that opposite ones are tried against."""
    own = book.links[book.details[row].link]
    if own.newest == NONE:
        own.oldest = row
    else:
        book.details[own.newest].next_on_link = row
    own.newest, book.details[row].next_on_link = row, NONE


@part
def _next_open(book: Book, number: int, previous: int) -> int:
    """The link's payment after `previous`. Those that have gone since are dropped on the way."""
    link = book.links[number]
    row = link.oldest if previous == NONE else book.details[previous].next_on_link
    while row != NONE and book.settled_at[row] != OPEN:
        row = book.details[row].next_on_link
    if previous == NONE:
        link.oldest = row
    else:
        book.details[previous].next_on_link = row
    if row == NONE:
        link.newest = previous
    return int(row)


@part
def _is_blocked(book: Book, row: int) -> bool:
    """By a waiting class above its own, or an earlier payment of a class that keeps its order."""
    rules, sender, grade = book.counts[0], book.sender[row], grade_of(book, row)
    if not rules.blocking:
        return False
    for higher in range(grade):
        if first_of_class(book, sender, higher) != NONE:
            return True
    is_first = first_of_class(book, sender, grade) == book.details[row].slot
    return not (is_first or has_class(rules.bypassing, grade))


@part
def _jumps(book: Book, row: int) -> bool:
    """Whether its sender has payments of a higher class waiting for other banks."""
    claims, link = book.claims[book.sender[row]], book.links[book.details[row].link]
    grade = grade_of(book, row)
    if grade > URGENT and claims.urgent_waiting > link.urgent_waiting:
        return True
    return bool(grade == NORMAL and claims.high_waiting > link.high_waiting)


@part
def _offset_with(book: Book, row: int, other: int, now: int) -> bool:
    add_to_set(book, row, 1)
    add_to_set(book, other, 1)
    funded = _set_is_funded(book, row)
    if funded:  # Its sender must not be woken for this payment alone.
        remove(book, book.sender[other], book.details[other].slot)
    _end_set(book, row, now, funded)
    if funded:
        pay(book, other, now, 0, OFFSET)
    return funded


@part
def _set_is_funded(book: Book, row: int) -> bool:
    """For a set between the two banks of `row`."""
    rules, link = book.counts[0], book.details[row].link
    for bank, own_link in ((book.sender[row], link + 0), (book.receiver[row], link ^ 1)):
        claims = book.claims[bank]
        if not affords(claims, book.banks[bank].available, rules.bound):
            return False
        net = bound_value(claims, rules.bound) - claims.receipts
        if rules.limited and net > max(book.links[own_link].room, 0):
            return False
    return True


@part
def _end_set(book: Book, row: int, now: int, settles: bool) -> None:
    """If the set settles, `row` does so here, and carries the set's net funds."""
    net = abs(book.amount[row] - book.claims[book.sender[row]].receipts)
    for bank in (book.sender[row], book.receiver[row]):
        if settles:
            draw_for_set(book, bank)
        forget(book.claims[bank])
    if settles:
        _settle(book, row, now, net)


@part
def _settle(book: Book, row: int, now: int, funds: int) -> None:
    remove(book, book.sender[row], book.details[row].slot)
    pay(book, row, now, funds, OFFSET)
