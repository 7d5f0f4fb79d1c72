"""What the processes of one simulated day share."""

from typing import Any

import numpy as np
import simpy
from simpy.events import NORMAL, URGENT, EventPriority

from netsim.arrays import Floats, Indices, Ints
from netsim.disruption.events import Events
from netsim.disruption.gate import Gate
from netsim.errors import InputError
from netsim.model.system import System
from netsim.settlement.ledger import Ledger
from netsim.settlement.obligations import Intake, Timeline
from netsim.settlement.unlimited import UnlimitedLedger


class Day:
    def __init__(self, system: System, number: int, ledger: Ledger | None = None) -> None:
        self.system = system
        self.number = number
        self.env = simpy.Environment(system.clock.open)
        self.intake, self.inbox = Intake(system.money, system.settlement), Timeline()
        self.ledger = ledger or UnlimitedLedger(len(system.network))
        self.gate = Gate(system, self.inbox) if system.shocks or system.behaviours else None
        self.events = Events(system, self.ledger) if system.shocks else None
        self.agents_reacted = False
        self.debts_at_close = self.ledger.debts_now()
        if len((opening := system.opening_debts).amounts):
            times = np.full(len(opening.amounts), system.clock.open)
            self.ledger.book(self.intake.batch(times, *opening))

    @property
    def now(self) -> int:
        return int(self.env.now)

    @property
    def date(self) -> str:
        """The recorded date, or else the day's number counted from 1."""
        dates = self.system.dates
        if dates and self.number >= len(dates):
            raise InputError(f"there are {len(dates)} recorded days, and no day {self.number + 1}.")
        return dates[self.number] if dates else str(self.number + 1)

    def hand_over(
        self,
        rank: int,
        time: Ints,
        sender: Indices,
        receiver: Indices,
        amount: Floats,
        **details: Any,
    ) -> None:
        """`rank` is the place of the flow, which breaks ties in time."""
        if self.gate:
            amount = self.gate.surged(time, sender, amount)
        batch = self.intake.batch(time, sender, receiver, amount, **details)
        (self.gate.admit if self.gate else self.inbox.add)(rank, batch)

    def book_until(self, tick: int) -> None:
        """Bring the ledger up to the instant before `tick`, or to the close itself.

        Shocks come first at their instant, so those at `tick` happen too.
        """
        self.ledger.reserve(self.intake.rows)
        events = self.events
        if events is None:
            self.ledger.book(self.inbox.take(tick))
            return
        while events.ticks and events.ticks[0] <= tick:
            now = events.ticks.pop(0)
            self.ledger.book(events.without_the_failed(self.inbox.take(now)))
            events.happen(now)
        self.ledger.book(events.without_the_failed(self.inbox.take(tick)))

    def first_at(self, tick: int) -> simpy.Event:
        """An event that comes ahead of every agent that wakes at the same instant."""
        return _Timeout(self.env, tick - self.now, URGENT)

    def last_at(self, tick: int) -> simpy.Event:
        return _Timeout(self.env, tick - self.now, EventPriority(NORMAL + 1))


class _Timeout(simpy.Event):
    """SimPy orders events by time, then priority, but its own Timeout takes no priority."""

    def __init__(self, env: simpy.Environment, delay: int, priority: EventPriority) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, priority, delay)
