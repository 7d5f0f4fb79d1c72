"""Each bank's cumulative net outflow through a day, and what follows from it."""

import numpy as np

from netsim.arrays import Floats, Indices, Ints
from netsim.compiled import compiled_with_arrays


@compiled_with_arrays
def outflows(sender: Indices, receiver: Indices, amount: Ints, banks: int) -> tuple[Ints, Ints]:
    """Each bank's net outflow after all these payments, and its largest on the way."""
    outflow, upper = np.zeros(banks, np.int64), np.zeros(banks, np.int64)
    for row in range(len(amount)):
        outflow[sender[row]] += amount[row]
        outflow[receiver[row]] -= amount[row]
        upper[sender[row]] = max(upper[sender[row]], outflow[sender[row]])
    return outflow, upper


@compiled_with_arrays
def extremes(
    log: Indices,
    sender: Indices,
    receiver: Indices,
    amount: Ints,
    settled_at: Ints,
    balances: Ints,
    opening: int,
    close: int,
) -> tuple[Ints, Ints, Floats]:
    """Peak net debit, peak net credit, and overdraft times ticks, from the rows in settling order.

    A position counts only if it outlasts its instant, so it is read when a later one replaces it.
    """
    banks = len(balances)
    outflow, since = np.zeros(banks, np.int64), np.full(banks, opening)
    debit, credit, overdraft = np.zeros(banks, np.int64), np.zeros(banks, np.int64), np.zeros(banks)

    def read(bank: int, now: int) -> None:
        debit[bank] = max(debit[bank], outflow[bank])
        credit[bank] = max(credit[bank], -outflow[bank])
        overdraft[bank] += float(max(outflow[bank] - balances[bank], 0)) * (now - since[bank])
        since[bank] = now

    for row in log:
        for bank, change in ((sender[row], amount[row]), (receiver[row], -amount[row])):
            if settled_at[row] > since[bank]:
                read(bank, settled_at[row])
            outflow[bank] += change
    for bank in range(banks):
        read(bank, close)
    return debit, credit, overdraft
