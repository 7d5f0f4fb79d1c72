"""What can go wrong in a day. No policy is told of it beforehand."""

from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat

from netsim.arrays import Bools, Indices, Ints
from netsim.errors import InputError
from netsim.model.clock import DAY, Clock, parse_duration
from netsim.model.network import Network
from netsim.options import ClockTime, OneOrMore, Options

NEVER = 2**62


class Scope(NamedTuple):
    """Whom a shock strikes, and from which tick until which."""

    banks: Bools
    start: int
    end: int

    def covers(self, senders: Indices, times: Ints) -> Bools:
        return np.asarray(self.banks[senders] & (times >= self.start) & (times < self.end))


class Shock(Options):
    bank: OneOrMore[str] | None = None
    """By default, all."""
    start: ClockTime | None = None
    """By default, the opening."""
    end: ClockTime | None = None
    """By default it outlasts the close."""

    needs_a_bank: ClassVar[bool] = False

    def scope(self, clock: Clock, network: Network) -> Scope:
        if not self.bank and (self.needs_a_bank or self.bank is not None):
            raise InputError("name the `bank` that it strikes.")
        banks = np.full(len(network), self.bank is None)
        banks[network.numbers(self.bank or [])] = True
        start = clock.open if self.start is None else clock.tick(self.start)
        end = NEVER if self.end is None else clock.tick(self.end)
        if end == clock.open == clock.close - DAY:
            end = clock.close
        for time, ticks in ((self.start, start), (self.end, end)):
            if time is not None and not clock.open <= ticks <= clock.close:
                raise InputError(f"{time} is outside the day's hours ({clock}).")
        if end <= start:
            raise InputError(f"its end, {self.end}, must come after its start.")
        return Scope(banks, start, end)


class Outage(Shock):
    """A bank receives but submits nothing, and submits its backlog when it returns."""

    needs_a_bank = True


class ClearerOutage(Shock):
    """Nothing settles, except at the close."""

    bank: None = None


class Surge(Shock):
    """Payments are larger by a factor."""

    factor: NonNegativeFloat


class Cut(Shock):
    """A share of the opening balance is frozen, or of the credit or collateral withdrawn."""

    of: Literal["balance", "credit", "collateral"] = "balance"
    share: float = Field(ge=0, le=1)


class Late(Shock):
    """A bank submits each payment late, but by the close."""

    delay: str

    def scope(self, clock: Clock, network: Network) -> Scope:
        parse_duration(self.delay)
        return super().scope(clock, network)


class Default(Shock):
    """A bank fails, at `start` or else just before the close, and others may fail in turn."""

    end: None = None
    loss_rule: Literal["unwind", "proportional"] = "unwind"
    recovery: float = Field(default=0, ge=0, le=1)
    """Under `proportional`: the share of its own funds that it still pays from."""

    needs_a_bank = True

    def scope(self, clock: Clock, network: Network) -> Scope:
        scope = super().scope(clock, network)
        return scope._replace(start=clock.close) if self.start is None else scope


KINDS: dict[str, type[Shock]] = {
    "outage": Outage,
    "clearer-outage": ClearerOutage,
    "surge": Surge,
    "cut": Cut,
    "late": Late,
    "default": Default,
}
