"""All that the compiled loops work on, as flat arrays."""

from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Indices, Ints, record

NONE = -1
NO_KEY = np.iinfo(np.int64).max
FIFO, BYPASS, PRIORITY, BY_CLASS = range(4)
"""How a queue finds its next payment."""
WAYS = ("at once", "from the queue", "by offsetting", "at a clearing", "at the close")
AT_ONCE, FROM_QUEUE, OFFSET, AT_CLEARING, AT_CLOSE = range(5)


def _whole(*names: str, kind: str = "i8") -> list[tuple[str, str]]:
    return [(name, kind) for name in names]


BANK = record(
    *_whole("owed", "due", "waiting", "available", "before", "woken"),
    # Its run of slots.
    *_whole("start", "length", "head", "tail", "sorted_until"),
)
CLAIMS = record(
    *_whole("reserved_urgent", "reserved_high", "sub_limit", "headroom"),
    # What a set of payments would take from it, by class, and bring it.
    *_whole("urgent", "high", "normal", "receipts"),
    *_whole("urgent_waiting", "high_waiting", "first_lane"),
)
"""By bank. `headroom` is what its multilateral limit still allows, where that stands apart."""
SLOT = record(("amount", "i8"), *_whole("row", "receiver", "link", "priority", kind="i4"))
DETAIL = record(("reject_at", "i8"), *_whole("link", "slot", "next_on_link", "grade", kind="i4"))
LINK = record(
    ("room", "i8"), *_whole("oldest", "newest", "urgent_waiting", "high_waiting", kind="i4")
)
"""One direction between two banks. The opposite direction of link k is k ^ 1."""
LANE = record(("least", "i8"), *_whole("last_root", "next_lane", kind="i4"))
NODE = record(
    *_whole("key", "least"), *_whole("left", "right", "parent", "rank", "earlier", kind="i4")
)
TIMER = record(*_whole("time", "row"))
COUNTS = record(
    *_whole("slots", "logged", "first_woken", "woken", "arriving", "matured", "timers", "returned"),
    # The rules. Those of classes have a bit for each.
    *_whole("on_arrival", "discipline", "blocking", "bypassing", "deferred", "bound", "has_claims"),
    *_whole("limited", "offsetting", "guarded", "offset_after", "offset_count"),
)


class Book(NamedTuple):
    # By row of the ledger.
    time: Ints
    sender: Indices
    receiver: Indices
    amount: Ints
    priority: Indices
    settled_at: Ints
    way: Indices
    details: Any
    """Empty where no rule needs them. So are the links, and the nodes and lanes."""
    nodes: Any
    # In the order of settling: the row, and the funds that it moved outside a clearing.
    log: Indices
    """From its end, it also lists the rows that were returned."""
    log_funds: Ints
    timers: Any
    """When rows are to be returned, in time order."""
    banks: Any
    claims: Any
    links: Any
    lanes: Any
    slots: Any
    keys: Ints
    woken: Ints
    counts: Any
