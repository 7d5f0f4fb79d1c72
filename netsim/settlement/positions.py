"""Each bank's cumulative net outflow through a day, and what follows from it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Floats, Indices, Ints
from netsim.compiled import compiled, compiled_with_arrays
from netsim.settlement.obligations import Obligations

_FIGURES = ("own", "line", "outflow", "since", "debit", "credit", "overdraft")
_BANK = np.dtype([*((name, "i8") for name in _FIGURES), ("overdraft_ticks", "f8")])


@compiled_with_arrays
def outflows(sender: Indices, receiver: Indices, amount: Ints, banks: int) -> tuple[Ints, Ints]:
    """Each bank's net outflow after all these payments, and its largest on the way."""
    outflow, upper = np.zeros(banks, np.int64), np.zeros(banks, np.int64)
    for row in range(len(amount)):
        outflow[sender[row]] += amount[row]
        outflow[receiver[row]] -= amount[row]
        upper[sender[row]] = max(upper[sender[row]], outflow[sender[row]])
    return outflow, upper


class Freeze(NamedTuple):
    """From a time on, and so from a place in the log of settlements: what is frozen, by bank."""

    start: int
    logged: int
    frozen: Ints


def extremes(
    log: Indices,
    rows: Obligations,
    settled_at: Ints,
    balances: Ints,
    credit: Ints,
    freezes: Sequence[Freeze],
    close: int,
) -> tuple[Ints, Ints, Ints, Floats]:
    """Peak net debit, net credit and overdraft, and overdraft times ticks, by bank.

    `log` has the rows in settling order. Paying beyond the funds that are not frozen is an
    overdraft, as far as the bank has `credit` to draw on.
    """
    banks = np.zeros(len(balances), _BANK)
    banks["since"] = freezes[0].start
    banks["line"] = credit
    last = Freeze(close, len(log), balances)
    for now, following in pairwise([*freezes, last]):
        banks["own"] = balances - now.frozen
        lasts = following.start > now.start or following is last
        _follow(log[now.logged : following.logged], rows, settled_at, banks, following.start, lasts)
    return banks["debit"], banks["credit"], banks["overdraft"], banks["overdraft_ticks"]


@compiled
def _follow(
    log: Indices, rows: Obligations, settled_at: Ints, banks: Any, end: int, read_at_end: bool
) -> None:
    """A position counts only if it outlasts its instant, so it is read when a later one comes."""
    for row in log:
        now, sender, receiver = settled_at[row], banks[rows.sender[row]], banks[rows.receiver[row]]
        if now > sender.since:
            _read(sender, now)
        if now > receiver.since:
            _read(receiver, now)
        sender.outflow += rows.amount[row]
        receiver.outflow -= rows.amount[row]
    if read_at_end:
        for bank in banks:
            _read(bank, end)


@compiled
def _read(bank: Any, now: int) -> None:
    overdraft = min(max(bank.outflow - bank.own, 0), bank.line)
    bank.debit = max(bank.debit, bank.outflow)
    bank.credit = max(bank.credit, -bank.outflow)
    bank.overdraft = max(bank.overdraft, overdraft)
    bank.overdraft_ticks += float(overdraft) * (now - bank.since)
    bank.since = now
