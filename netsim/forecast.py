"""What a policy may know beforehand: the system, and flows like those it will be judged on."""

from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import simpy

from netsim.arrays import read_only
from netsim.engine.day import Day
from netsim.engine.simulate import run_day
from netsim.model.streams import Stream
from netsim.model.system import Debts, Flow, KnowsMeans, PeriodTotals, Recorded, System

DAYS_TO_ESTIMATE_MEANS = 200


class Forecast:
    """Flows drawn on other random streams than the judged days'.

    Recorded days in `judged_days` are withheld, unless no others exist: then the forecast is in
    sample. Agents that react to their positions are forecast as if every period were cleared.
    """

    def __init__(self, system: System, seed: int = 0, judged_days: Collection[int] = ()) -> None:
        self.clock, self.network, self.costs = system.clock, system.network, system.costs
        self.opening_positions = system.opening_debts.net_positions(len(system.network))
        self.opening_debt = float(system.opening_debts.amounts.sum())
        self.reads = 0
        """How often the flows were consulted."""
        self.agents_react = False
        """Whether an agent has looked at a position in any day drawn so far."""
        recorded = range(len(system.dates))
        others = [day for day in recorded if day not in judged_days]
        self.in_sample = bool(recorded) and not others
        self._known_days = others or recorded
        self._actual = system
        self._stream = Stream(seed).child("forecast")

    def mean_flows(self) -> PeriodTotals:
        """Exact for the agents that know their means, and estimated for the others."""
        self.reads += 1
        return self._means

    def draw(self, days: int, purpose: str = "") -> Iterator[PeriodTotals]:
        """Drawn days, one at a time. Each `purpose` has independent days of its own."""
        self.reads += 1
        return self._draw(self._system, days, purpose)

    @cached_property
    def _system(self) -> System:
        flows = [
            replace(flow, agent=flow.agent.stand_in(self._known_days))
            if isinstance(flow.agent, Recorded)
            else flow
            for flow in self._actual.flows
        ]
        return replace(self._actual, flows=flows)

    @cached_property
    def _means(self) -> PeriodTotals:
        known: list[PeriodTotals] = []
        unknown: list[Flow] = []
        for flow in self._system.flows:
            if isinstance(flow.agent, KnowsMeans) and flow.bank is None:
                known.append(flow.agent.mean_flows())
            else:
                unknown.append(flow)
        parts = [*known, self._estimate_means(unknown)]
        if known and self.agents_react:  # They may be reacting to the known flows too.
            parts = [self._estimate_means(self._system.flows)]
        return PeriodTotals(*(read_only(np.sum(part, axis=0)) for part in zip(*parts, strict=True)))

    def _estimate_means(self, flows: Sequence[Flow]) -> PeriodTotals:
        net, gross = np.zeros((self.clock.periods, len(self.network))), np.zeros(self.clock.periods)
        days = DAYS_TO_ESTIMATE_MEANS if flows else 0
        for drawn in self._draw(replace(self._system, flows=flows), days, "means"):
            net += drawn.net / days
            gross += drawn.gross / days
        return PeriodTotals(net, gross)

    def _draw(self, system: System, days: int, purpose: str) -> Iterator[PeriodTotals]:
        stream = self._stream.child(purpose)
        for number in range(days):
            day = Day(system, number)
            opening_rows = day.ledger.count
            run_day(day, _clear_every_period(day), stream)
            self.agents_react |= day.agents_reacted
            new = day.ledger.obligations.rows(slice(opening_rows, None))
            debts = Debts(new.sender, new.receiver, new.amount / system.money.scale)
            shape = (self.clock.periods, len(self.network))
            yield PeriodTotals.of(debts, self.clock.period_of(new.time), shape)


def _clear_every_period(day: Day) -> Generator[simpy.Event, Any, None]:
    clock = day.system.clock
    day.ledger.clear(day.now)
    yield day.env.timeout(0)  # Let the agents start.
    # With no agent left to wake, there is nobody to see the clearings.
    for start in clock.starts[1:].tolist():
        if day.env.peek() == simpy.core.Infinity:
            break
        yield day.first_at(start)
        day.book_until(start)
        day.ledger.clear(start)
    day.book_until(clock.close + 1)
