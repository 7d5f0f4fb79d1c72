"""The queued payments on each link, so that `bypass` need not look at those that a limit blocks.

A lane is a forest of complete binary trees in post-order: a new payment joins the last two trees if
they are of one size. Each node knows the least amount below it, so all steps take log time.
"""

from netsim.compiled import part
from netsim.settlement.book import NO_KEY, NONE, Book


@part
def join(book: Book, number: int, row: int) -> None:
    lane, node = book.lanes[number], book.nodes[row]
    node.left = node.right = node.parent = NONE
    node.rank, node.earlier = 0, lane.last_root
    if lane.last_root == NONE:
        claims = book.claims[book.sender[row]]
        lane.next_lane, claims.first_lane = claims.first_lane, number
    else:
        last = book.nodes[lane.last_root]
        if last.earlier != NONE and book.nodes[last.earlier].rank == last.rank:
            before = book.nodes[last.earlier]
            node.left, node.right = last.earlier, lane.last_root
            node.rank, node.earlier = last.rank + 1, before.earlier
            last.parent = before.parent = row
    lane.last_root = row
    set_amount(book, number, row, book.amount[row])


@part
def set_amount(book: Book, number: int, row: int, amount: int) -> None:
    book.nodes[row].key = amount
    while row != NONE:
        node = book.nodes[row]
        node.least = node.key
        if node.left != NONE:
            node.least = min(node.key, book.nodes[node.left].least, book.nodes[node.right].least)
        row = node.parent
    lane = book.lanes[number]
    lane.least, root = NO_KEY, lane.last_root
    while root != NONE:
        lane.least, root = min(lane.least, book.nodes[root].least), book.nodes[root].earlier


@part
def oldest_within(book: Book, number: int, limit: int) -> int:
    """The lane's first row whose amount is at most `limit`. There must be one."""
    row, root = NONE, book.lanes[number].last_root
    while root != NONE:
        if book.nodes[root].least <= limit:
            row = root
        root = book.nodes[root].earlier
    while book.nodes[row].left != NONE:
        node = book.nodes[row]
        if book.nodes[node.left].least <= limit:
            row = node.left
        elif book.nodes[node.right].least <= limit:
            row = node.right
        else:
            break
    return row
