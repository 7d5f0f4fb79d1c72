"""The netting rule `max-value`: as much value as can settle, in any order.

That is a knapsack problem. HiGHS solves small queues exactly. For large ones, the `fifo` algorithm
is run on three orders of the queues, each time topped up with whatever then fits by itself.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from netsim.arrays import Bools, Indices, Ints, net_outflow
from netsim.compiled import compiled_with_arrays
from netsim.settlement.netting import Payments, Waiting, fifo

MOST_PAYMENTS_EXACT = 40
# A count and not a time, so that the answer does not depend on the machine.
MOST_NODES = 5000


def max_value(waiting: Waiting) -> tuple[Ints, bool]:
    """The slots to settle, and whether no other set is worth more."""
    payments = waiting.listed()
    if waiting.can_settle(payments):
        return payments.slot, True
    found, exact = heuristic(waiting, payments), False
    if len(payments.slot) <= MOST_PAYMENTS_EXACT:
        solved, exact = _integer_program(waiting, payments)
        found = max(found, solved, key=lambda chosen: payments.entries["amount"][chosen].sum())
    return payments.slot[found], exact


def heuristic(waiting: Waiting, payments: Payments) -> Bools:
    amount = payments.entries["amount"]
    largest_first = np.lexsort((-amount, payments.sender))
    smallest_first = np.lexsort((amount, payments.sender))
    orders = (np.arange(len(amount)), largest_first, smallest_first)
    best = np.zeros(len(amount), dtype=bool)
    for first in orders:
        chosen = np.zeros(len(amount), dtype=bool)
        # What one order leaves, another may still find a cycle in.
        for order in (first, *(other for other in orders if other is not first)):
            rest = order[~chosen[order]]
            queues = _queued_as(payments.pick(rest), *waiting.left_after(payments.pick(chosen)))
            chosen[rest[fifo(queues)]] = True
            left = waiting.left_after(payments.pick(chosen))
            _top_up(
                payments.sender, payments.entries, largest_first, chosen, left[0], left[1].copy()
            )
        best = max(best, chosen, key=lambda which: amount[which].sum()) if best.any() else chosen
    return best


def _queued_as(payments: Payments, funds: Ints, room: Ints) -> Waiting:
    banks, amount = len(funds), payments.entries["amount"]
    lengths = np.bincount(payments.sender, minlength=banks)
    net = net_outflow(payments.sender, payments.entries["receiver"], amount, banks)
    return Waiting(
        payments.entries, np.cumsum(lengths) - lengths, np.cumsum(lengths), net, funds, room
    )


@compiled_with_arrays
def _top_up(
    sender: Indices, entries: Any, order: Indices, chosen: Bools, funds: Ints, room: Ints
) -> None:
    progress = True
    while progress:
        progress = False
        for place in order:
            entry = entries[place]
            if chosen[place] or entry.amount > funds[sender[place]]:
                continue
            if len(room):
                if entry.amount > room[entry.link]:
                    continue
                room[entry.link] -= entry.amount
                room[entry.link ^ 1] += entry.amount
            funds[sender[place]] -= entry.amount
            funds[entry.receiver] += entry.amount
            chosen[place] = progress = True


def _integer_program(waiting: Waiting, payments: Payments) -> tuple[Bools, bool]:
    from scipy.optimize import Bounds, LinearConstraint, milp

    entries = payments.entries
    unit = np.gcd.reduce(entries["amount"])
    amount = entries["amount"] // unit
    sides = [(payments.sender, entries["receiver"], waiting.funds)]
    if len(waiting.room):
        sides.append((entries["link"], entries["link"] ^ 1, waiting.room))
    constraints = []
    for takes, gives, limits in sides:
        used = np.unique(takes)[:, None]
        outflow = amount * (takes == used) - amount * (gives == used)
        constraints.append(
            LinearConstraint(outflow, ub=np.minimum(limits[used[:, 0]] // unit, amount.sum()))
        )
    with _standard_output_silenced():
        result = milp(
            -amount.astype(float),
            constraints=constraints,
            integrality=np.ones(len(amount), int),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "node_limit": MOST_NODES},
        )
    # HiGHS works in floating point, so its answer is checked in whole amounts.
    if result.x is not None and waiting.can_settle(payments.pick(result.x > 0.5)):
        return result.x > 0.5, result.status == 0
    return np.zeros(len(amount), dtype=bool), False


@contextmanager
def _standard_output_silenced() -> Iterator[None]:
    """Some builds of HiGHS print traces from C whatever their options, which would spoil --json."""
    flush = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush
    saved, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    flush(None)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        flush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(nowhere)
