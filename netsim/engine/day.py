"""What the processes of one simulated day share."""

from collections.abc import Generator
from typing import Any

import numpy as np
import simpy
from simpy.events import NORMAL, URGENT, EventPriority

from netsim.arrays import Floats, Indices, Ints
from netsim.errors import InputError
from netsim.measures.records import Closing
from netsim.model.system import System
from netsim.settlement.ledger import Ledger
from netsim.settlement.obligations import Intake, Obligations, Timeline
from netsim.settlement.unlimited import UnlimitedLedger
from netsim.shocks.events import Events
from netsim.shocks.submission import Submission
from netsim.times import NEVER


class Day:
    def __init__(self, system: System, number: int, ledger: Ledger | None = None) -> None:
        self.system = system
        self.number = number
        self.env = simpy.Environment(system.clock.open)
        self.intake, self.inbox = Intake(system.money, system.settlement), Timeline()
        self.ledger = ledger or UnlimitedLedger(len(system.network))
        self.submission: Submission | None = None
        if system.shocks or system.behaviours:
            self.submission = Submission(system, self.inbox)
        self.events = Events(system, self.ledger) if system.shocks else None
        self.agents_reacted = False
        self._debts_at_close = self.ledger.debts_now()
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
        if self.submission:
            amount = self.submission.surged(time, sender, amount)
        batch = self.intake.batch(time, sender, receiver, amount, **details)
        if self.submission:
            self.submission.admit(rank, batch)
        else:
            self.inbox.add(rank, batch)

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
            self.ledger.book(events.defaults.without_the_failed(self.inbox.take(now)))
            events.happen(now)
        self.ledger.book(events.defaults.without_the_failed(self.inbox.take(tick)))

    @property
    def clearer_is_down(self) -> bool:
        return self.events is not None and self.events.clearer_is_down

    def owed(self, period: int) -> Ints:
        """By bank, at the period's start. Debt that a bank has yet to submit counts too."""
        if self.submission:
            return self.ledger.owed + self.submission.held(period)
        return self.ledger.owed

    def open(self) -> None:
        """Shocks that start with the day come before its first decision."""
        self.book_until(self.system.clock.open)

    def let_pass(self, period: int) -> Generator[simpy.Event, Any, None]:
        """The agents act, and the period's payments reach the ledger."""
        clock = self.system.clock
        yield self.first_at(int(clock.starts[period + 1]))
        self.book_until(clock.end_of(period))

    def close(self) -> None:
        self._debts_at_close = self.ledger.debts_now()
        if self.events:
            self.events.happen(self.system.clock.close)
        self.ledger.close(self.system.clock.close)

    def closing(self) -> Closing:
        """For the collectors, once the day has closed."""
        never_submitted, rejected = self.inbox.take(NEVER + 1), Obligations.empty()
        failed_in_round = np.empty(0, np.int64)
        if self.events:
            never_submitted = self.events.defaults.without_the_failed(never_submitted)
            rejected = Obligations.merge(self.events.defaults.rejected)
            failed_in_round = self.events.defaults.failed_in_round
        return Closing(
            self.date,
            self.system,
            self.ledger,
            self.intake,
            self._debts_at_close,
            failed_in_round,
            rejected,
            never_submitted,
        )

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
