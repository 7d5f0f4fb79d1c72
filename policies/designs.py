"""Designs of a settlement system: a timetable of clearings, with settlement rules to match."""

from typing import Any, ClassVar

from netsim import Forecast, OneOrMore, Options, Policy
from policies.simple import Periodic, end_of_day

NETTING_MINUTES = 15


class Design(Options):
    """Its `settlement` overrides those keys of the scenario's."""

    queue: str | None = None
    netting: Any = None
    offsetting: bool = False
    on_arrival: ClassVar[bool]

    @property
    def settlement(self) -> dict[str, Any]:
        given = {key: getattr(self, key) for key in self.model_fields_set - {"every", "at"}}
        return {"on_arrival": self.on_arrival} | given


class PlainRtgs(Design):
    """Gross settlement on arrival, with netting at the close alone."""

    on_arrival = True

    def prepare(self, forecast: Forecast) -> Policy:
        return end_of_day


class RtgsWithNetting(Design):
    """Gross settlement on arrival, with gridlock resolved every 15 minutes."""

    every: int | str | None = None
    at: OneOrMore[str] | None = None
    on_arrival = True

    def prepare(self, forecast: Forecast) -> Policy:
        every, clock = self.every, forecast.clock
        if not self.given("every", "at"):
            every = max(
                1, round(NETTING_MINUTES * 60e6 * clock.periods / (clock.close - clock.open))
            )
        return Periodic(every=every, at=self.at).prepare(forecast)


class DeferredNet(Design):
    """Net settlement at the close, or on a timetable."""

    every: int | str | None = None
    at: OneOrMore[str] | None = None
    on_arrival = False

    def prepare(self, forecast: Forecast) -> Policy:
        if not self.given("every", "at"):
            return end_of_day
        return Periodic(every=self.every, at=self.at).prepare(forecast)
