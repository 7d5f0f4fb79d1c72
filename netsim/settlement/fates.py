"""What became of each bank's payments, added up in one pass."""

from typing import Any

import numpy as np

from netsim.arrays import Ints, record
from netsim.compiled import compiled, expect
from netsim.settlement.ledger import OPEN
from netsim.settlement.obligations import Obligations

_SUMS = ("submitted", "settled", "unsettled", "received", "settled_count", "unsettled_count")
_TIMED = ("waited", "could_wait", "settled_ticks")
FATES = record(*((name, "i8") for name in _SUMS), *((name, "f8") for name in _TIMED))
"""In minor units. The last three are amounts times ticks."""


def fates_by_bank(rows: Obligations, settled_at: Ints, lost: Ints, banks: int, close: int) -> Any:
    fates = np.zeros(banks, FATES)
    expect(len(settled_at) / 3)
    columns = (rows.sender, rows.receiver, rows.amount, rows.arose, settled_at, lost)
    _add_up(columns, close, fates)
    return fates


@compiled
def _add_up(columns: tuple[Any, ...], close: int, fates: Any) -> None:
    senders, receivers, amounts, arose, settled_at, lost = columns
    for row in range(len(amounts)):
        own, amount, end = fates[senders[row]], amounts[row], close
        own.submitted += amount
        if settled_at[row] >= 0:
            end = settled_at[row]
            own.settled += amount - lost[row]
            own.settled_ticks += float(amount - lost[row]) * end
            own.settled_count += 1
            fates[receivers[row]].received += amount - lost[row]
        elif settled_at[row] == OPEN:
            own.unsettled += amount - lost[row]
            own.unsettled_count += 1
        own.waited += float(amount) * (end - arose[row])
        own.could_wait += float(amount) * (close - arose[row])
