"""Days' obligations with no policy at work, reduced to totals by period."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Floats, Indices
from netsim.engine.running import rehearse
from netsim.model.streams import Stream
from netsim.model.system import Debts, PeriodTotals, PerPeriod, System

AMOUNTS_AT_ONCE = 1_000_000


class Drawn(NamedTuple):
    totals: PeriodTotals
    obligations: int
    agents_reacted: bool


def draw_totals(system: System, stream: Stream, days: range) -> Drawn:
    """Agents that react to their positions find every period cleared."""
    shape = (len(days), system.clock.periods, len(system.network))
    net, gross = np.zeros(shape), np.zeros(shape[:2])
    obligations, reacted = 0, False
    if agents := per_period_agents(system, stream):
        for agent, own_stream in agents:
            size = shape[1] * len(agent.senders)
            obligations += size * len(days)
            signs = incidence(agent.senders, shape[2]) - incidence(agent.receivers, shape[2])
            step = max(1, AMOUNTS_AT_ONCE // max(size, 1))
            for part in (slice(first, first + step) for first in range(0, len(days), step)):
                amounts = system.money.to_minor(agent.amounts(own_stream, days[part]))
                net[part] += by_bank(amounts / system.money.scale, signs)
                gross[part] += amounts.sum(axis=2, dtype=float) / system.money.scale
    else:
        for row, number in enumerate(days):
            booked, opening_rows, reacted_today = rehearse(system, stream, number)
            new = booked.rows(slice(opening_rows, None))
            debts = Debts(new.sender, new.receiver, new.amount / system.money.scale)
            periods = system.clock.period_of(new.time)
            net[row], gross[row] = PeriodTotals.of(debts, periods, shape[1:])
            obligations += len(periods)
            reacted |= reacted_today
    return Drawn(PeriodTotals(net, gross), obligations, reacted)


def per_period_agents(system: System, days: Stream) -> Sequence[tuple[PerPeriod, Stream]]:
    """Every flow's agent and stream, if they are all of that kind. Otherwise none."""
    found: list[tuple[PerPeriod, Stream]] = []
    for flow in system.flows:
        if not isinstance(flow.agent, PerPeriod):
            return []
        found.append((flow.agent, flow.stream(days)))
    return found


def incidence(ends: Indices, banks: int) -> Any:
    """A sparse matrix by edge and bank, with a 1 at one end of each edge."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(ends)), (np.arange(len(ends)), ends)), (len(ends), banks))


def by_bank(amounts: Floats, incidence: Any) -> Floats:
    """Sum a last axis of edges into one of banks."""
    rows = amounts.reshape(np.prod(amounts.shape[:-1]), -1)
    return np.asarray(rows @ incidence).reshape(*amounts.shape[:-1], -1)
