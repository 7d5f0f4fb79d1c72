"""What became of each bank's payments, added up in one pass."""

from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Floats, Indices, Ints, record
from netsim.compiled import compiled, expect
from netsim.model.classes import CLASSES
from netsim.settlement.book import WAYS
from netsim.settlement.ledger import OPEN, RETURNED
from netsim.settlement.obligations import Obligations

_SUMS = ("submitted", "settled", "unsettled", "received", "settled_count", "unsettled_count")
_TIMED = ("waited", "could_wait", "settled_ticks")
FATES = record(*((name, "i8") for name in _SUMS), *((name, "f8") for name in _TIMED))
"""In minor units. The last three are amounts times ticks."""


class Fates(NamedTuple):
    by_bank: Any
    by_way: Ints
    """The value that settled."""
    by_class: Floats
    """The value submitted, and that times the ticks that it waited."""


def fates_of(
    rows: Obligations, settled_at: Ints, ways: Indices, lost: Ints, banks: int, close: int
) -> Fates:
    """A row that did not settle waited until the `close`, or until it was returned."""
    fates = Fates(
        np.zeros(banks, FATES), np.zeros(len(WAYS), np.int64), np.zeros((2, len(CLASSES)))
    )
    expect(len(settled_at) / 3)
    returns = np.array(rows.reject_at if rows.reject_at.strides != (0,) else rows.reject_at[:0])
    columns = (
        rows.sender,
        rows.receiver,
        rows.amount,
        rows.arose,
        rows.grade,
        settled_at,
        ways,
        lost,
        returns,
    )
    _add_up(columns, close, *fates)
    return fates


@compiled
def _add_up(
    columns: tuple[Any, ...], close: int, fates: Any, by_way: Ints, by_class: Floats
) -> None:
    senders, receivers, amounts, arose, grades, settled_at, ways, lost, returns = columns
    for row in range(len(amounts)):
        own, amount, end = fates[senders[row]], amounts[row], close
        own.submitted += amount
        if settled_at[row] >= 0:
            end = settled_at[row]
            own.settled += amount - lost[row]
            own.settled_ticks += float(amount - lost[row]) * end
            own.settled_count += 1
            by_way[ways[row]] += amount - lost[row]
            fates[receivers[row]].received += amount - lost[row]
        elif settled_at[row] == OPEN:
            own.unsettled += amount - lost[row]
            own.unsettled_count += 1
        elif settled_at[row] == RETURNED:
            end = min(max(returns[row], arose[row]), close)
        by_class[0, grades[row]] += amount
        by_class[1, grades[row]] += float(amount) * (end - arose[row])
        own.waited += float(amount) * (end - arose[row])
        own.could_wait += float(amount) * (close - arose[row])
