"""Moving the funds of a payment, and letting go what that makes room for."""

from netsim.compiled import hot_part, part
from netsim.settlement.book import AT_ONCE, FROM_QUEUE, NONE, Book
from netsim.settlement.claims import draw, has_class, tally
from netsim.settlement.queues import grade_of, next_payable, remove


@hot_part
def pay_alone(book: Book, row: int, now: int) -> None:
    if book.counts[0].has_claims:
        add_to_set(book, row, 1)
        draw_for_set(book, book.sender[row])
        draw_for_set(book, book.receiver[row])
    pay(book, row, now, book.amount[row], AT_ONCE if row == book.counts[0].arriving else FROM_QUEUE)


@part
def add_to_set(book: Book, row: int, times: int) -> None:
    sender, receiver = book.claims[book.sender[row]], book.claims[book.receiver[row]]
    tally(sender, receiver, grade_of(book, row), times * book.amount[row])


@part
def draw_for_set(book: Book, bank: int) -> None:
    draw(book.claims[bank], book.banks[bank].available, book.counts[0].bound)


@hot_part
def pay(book: Book, row: int, now: int, funds: int, way: int) -> None:
    """`funds` are those that it moves outside a clearing."""
    amount, counts = book.amount[row], book.counts[0]
    sender, receiver = book.banks[book.sender[row]], book.banks[book.receiver[row]]
    sender.available -= amount
    sender.owed -= amount
    receiver.available += amount
    receiver.due -= amount
    if counts.limited:
        link = book.details[row].link
        if has_class(counts.bound, grade_of(book, row)):
            book.links[link].room -= amount
        book.links[link ^ 1].room += amount
    book.settled_at[row], book.way[row] = now, way
    book.log[counts.logged], book.log_funds[counts.logged] = row, funds
    counts.logged += 1
    wake(book, book.receiver[row])


@hot_part
def wake(book: Book, number: int) -> None:
    bank, counts = book.banks[number], book.counts[0]
    if counts.on_arrival and bank.waiting and not bank.woken:
        bank.woken = 1
        book.woken[(counts.first_woken + counts.woken) & (len(book.woken) - 1)] = number
        counts.woken += 1


@part
def release_woken(book: Book, now: int) -> None:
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
            pay_alone(book, row, now)
