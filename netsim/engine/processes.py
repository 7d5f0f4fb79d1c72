"""Running a day's processes, with a real clearer or just to see what the agents do."""

from collections.abc import Generator
from typing import Any, NamedTuple, cast

import simpy

from netsim.engine.day import Day
from netsim.engine.desk import agent_process
from netsim.engine.holding import Holding
from netsim.model.streams import Stream
from netsim.model.system import System
from netsim.settlement.obligations import Obligations


def run_day(day: Day, clearer: Generator[simpy.Event, Any, None], days: Stream) -> None:
    """Run the clearer and every agent, until the clearer has closed the day."""
    clearing = day.env.process(clearer)
    for rank in range(len(day.system.flows)):
        day.env.process(agent_process(day, rank, days))
    if day.submission and day.system.behaviours:
        day.env.process(Holding(day, day.submission).run())
    # `env.run` would go on to wake the agents whose sleep ends at the close itself.
    while clearing.is_alive:
        day.env.step()
    if not clearing.ok:
        raise cast(BaseException, clearing.value)


class Rehearsal(NamedTuple):
    obligations: Obligations
    opening_rows: int
    """How many of them, the first, are opening debts."""
    agents_reacted: bool


def rehearse(system: System, days: Stream, number: int) -> Rehearsal:
    """A day's obligations. Agents that react find funds unlimited, and every period cleared."""
    day = Day(system.plain(), number)
    opening_rows = day.ledger.count
    run_day(day, _clear_every_period(day), days)
    return Rehearsal(day.ledger.obligations, opening_rows, day.agents_reacted)


def _clear_every_period(day: Day) -> Generator[simpy.Event, Any, None]:
    clock = day.system.clock
    day.ledger.clear(day.now)
    yield day.env.timeout(0)  # Let the agents start.
    for start in clock.starts[1:].tolist():
        if day.env.peek() == simpy.core.Infinity:
            break  # No agent is left to see the clearings.
        yield day.first_at(start)
        day.book_until(start)
        day.ledger.clear(start)
    day.book_until(clock.close + 1)
