"""What the processes of one simulated day share."""

import simpy
from simpy.events import URGENT

from netsim.errors import InputError
from netsim.model.system import System
from netsim.settlement.ledger import Ledger
from netsim.settlement.obligations import Inbox
from netsim.settlement.unlimited import UnlimitedLedger


class Day:
    def __init__(self, system: System, number: int, ledger: Ledger | None = None) -> None:
        self.system = system
        self.number = number
        self.env = simpy.Environment(system.clock.open)
        self.inbox = Inbox(system.money, system.settlement)
        self.ledger = ledger or UnlimitedLedger(len(system.network))
        self.agents_reacted = False
        if len((opening := system.opening_debts).amounts):
            times = system.clock.starts[:1].repeat(len(opening.amounts))
            self.inbox.put(-1, times, *opening)
            self.book_until(system.clock.open + 1)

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

    def book_until(self, tick: int) -> None:
        """Bring the ledger up to the instant before `tick`."""
        self.ledger.reserve(self.inbox.rows)
        self.ledger.book(self.inbox.take(tick))

    def first_at(self, tick: int) -> simpy.Event:
        """An event that comes ahead of every agent that wakes at the same instant."""
        return _UrgentTimeout(self.env, tick - self.now)


class _UrgentTimeout(simpy.Event):
    """SimPy orders events by time, then priority, but its own Timeout takes no priority."""

    def __init__(self, env: simpy.Environment, delay: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, URGENT, delay)
