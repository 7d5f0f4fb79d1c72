"""Each bank's cumulative net outflow through a day, and what follows from it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Indices, Ints, record
from netsim.compiled import compiled, part
from netsim.settlement.obligations import Obligations

_FIGURES = ("own", "line", "outflow", "since", "debit", "credit", "overdraft")
_OVER_TIME = ("debit_ticks", "credit_ticks", "overdraft_ticks")
POSITION = record(*((name, "i8") for name in _FIGURES), *((name, "f8") for name in _OVER_TIME))
"""A bank's peak net debit, net credit and overdraft, and each of them times the ticks it lasted."""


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
) -> Any:
    """Each bank's `POSITION`.

    `log` has the rows in settling order. Paying beyond the funds that are not frozen is an
    overdraft, as far as the bank has `credit` to draw on.
    """
    banks = np.zeros(len(balances), POSITION)
    banks["since"] = freezes[0].start
    banks["line"] = credit
    last = Freeze(close, len(log), balances)
    for now, following in pairwise([*freezes, last]):
        banks["own"] = balances - now.frozen
        lasts = following.start > now.start or following is last
        settled = log[now.logged : following.logged]
        columns = (rows.sender, rows.receiver, rows.amount, settled_at)
        _follow(settled, columns, banks, following.start, lasts)
    return banks


@compiled
def _follow(
    log: Indices, columns: tuple[Any, ...], banks: Any, end: int, read_at_end: bool
) -> None:
    """A position counts only if it outlasts its instant, so it is read when a later one comes."""
    senders, receivers, amounts, settled_at = columns
    for row in log:
        now, sender, receiver = settled_at[row], banks[senders[row]], banks[receivers[row]]
        if now > sender.since:
            _read(sender, now)
        if now > receiver.since:
            _read(receiver, now)
        sender.outflow += amounts[row]
        receiver.outflow -= amounts[row]
    if read_at_end:
        for bank in banks:
            _read(bank, end)


@part
def _read(bank: Any, now: int) -> None:
    overdraft = min(max(bank.outflow - bank.own, 0), bank.line)
    bank.debit = max(bank.debit, bank.outflow)
    bank.credit = max(bank.credit, -bank.outflow)
    bank.overdraft = max(bank.overdraft, overdraft)
    bank.overdraft_ticks += float(overdraft) * (now - bank.since)
    bank.debit_ticks += float(max(bank.outflow, 0)) * (now - bank.since)
    bank.credit_ticks += float(max(-bank.outflow, 0)) * (now - bank.since)
    bank.since = now
