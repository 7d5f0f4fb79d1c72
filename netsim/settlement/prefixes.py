"""Under `fifo` queues and netting: a day's course from every clearing to every later one.

What has settled is always a prefix of each bank's payments, and a clearing settles up to the
greatest funded prefixes. So the state after a clearing does not depend on the earlier clearings.
"""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Floats, Ints
from netsim.compiled import compiled_with_arrays, part


class Lines(NamedTuple):
    """The day's payments by sender, each bank's in their order."""

    receiver: Ints
    amount: Ints
    cost: Floats
    """Of settling it by itself."""
    arrived: Ints
    """By moment and bank: where its payments so far end. The first row is where they start."""
    due: Ints
    """By moment: the value of all those."""


@compiled_with_arrays
def after_clearings(lines: Lines, funds: Ints) -> tuple[Ints, Ints, Ints]:
    """By moment: where each bank's settled payments end, its funds left, and the value settled."""
    moments, banks = lines.arrived.shape
    ends, left = lines.arrived.copy(), np.empty((moments, banks), np.int64)
    settled, with_all = lines.due.copy(), funds.copy()
    for moment in range(moments):
        for bank in range(banks):
            for row in range(lines.arrived[max(moment - 1, 0), bank], lines.arrived[moment, bank]):
                with_all[bank] -= lines.amount[row]
                with_all[lines.receiver[row]] += lines.amount[row]
        own, end = left[moment], ends[moment]
        for bank in range(banks):
            own[bank] = with_all[bank]
        while own.min() < 0:
            for bank in range(banks):
                while own[bank] < 0:
                    end[bank] -= 1
                    own[bank] += lines.amount[end[bank]]
                    own[lines.receiver[end[bank]]] -= lines.amount[end[bank]]
                    settled[moment] -= lines.amount[end[bank]]
    return ends, left, settled


@compiled_with_arrays
def between_clearings(
    lines: Lines, ends: Ints, left: Ints, settled: Ints, on_arrival: bool
) -> tuple[Ints, Ints, Floats]:
    """By the moment of the last clearing and a later one: what a clearing would then release, the
    net funds that it would move, and the cost of what has settled on arrival since the moment
    before."""
    moments, banks = ends.shape
    releasable, net_funds = (
        np.zeros((moments, moments), np.int64),
        np.zeros((moments, moments), np.int64),
    )
    cost = np.zeros((moments, moments))
    for start in range(moments - 2, -1, -1):
        end, own, value = ends[start].copy(), left[start].copy(), settled[start]
        for moment in range(start + 1, moments):
            if on_arrival:
                paid, cost[start, moment] = _pay_what_fits(lines, moment, end, own)
                value += paid
            releasable[start, moment] = settled[moment] - value
            for bank in range(banks):
                net_funds[start, moment] += max(own[bank] - left[moment, bank], 0)
            if value == settled[moment]:  # It is as after a clearing, and goes on as that does.
                for later in range(moment + 1, moments):
                    releasable[start, later] = releasable[moment, later]
                    net_funds[start, later], cost[start, later] = (
                        net_funds[moment, later],
                        cost[moment, later],
                    )
                break
    return releasable, net_funds, cost


@part
def _pay_what_fits(lines: Lines, moment: int, end: Ints, own: Ints) -> tuple[int, float]:
    paid, cost, moved = 0, 0.0, True
    while moved:
        moved = False
        for bank in range(len(end)):
            while end[bank] < lines.arrived[moment, bank] and lines.amount[end[bank]] <= own[bank]:
                row, moved = end[bank], True
                own[bank] -= lines.amount[row]
                own[lines.receiver[row]] += lines.amount[row]
                paid, cost = paid + lines.amount[row], cost + lines.cost[row]
                end[bank] += 1
    return paid, cost
