"""The day's hours and periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netsim.arrays import Indices, Ints, read_only
from netsim.errors import InputError
from netsim.times import DAY, MINUTE, format_time, parse_duration, parse_time

MAX_PERIODS = 86_400


@dataclass(frozen=True)
class Clock:
    """A business day from `open` to `close` (in ticks), cut into equal periods."""

    open: int
    close: int
    periods: int

    def __post_init__(self) -> None:
        if not 0 < self.close - self.open <= DAY:
            raise InputError(f"the day ({self}) must close within 24 hours after it opens.")
        most = min(MAX_PERIODS, self.close - self.open)
        if not 1 <= self.periods <= most:
            raise InputError(f"the day can have 1 to {most:,} periods, not {self.periods:,}.")

    @cached_property
    def starts(self) -> Ints:
        """The start of each period, and then the close."""
        steps = np.arange(self.periods + 1, dtype=np.int64)
        return read_only(self.open + steps * (self.close - self.open) // self.periods)

    def period_of(self, ticks: Ints | int) -> Indices:
        """A period includes its start and excludes its end. The close is in the last one."""
        return np.asarray(np.searchsorted(self.starts[1:-1], ticks, side="right"))

    def end_of(self, period: int) -> int:
        """The first tick that is past the period. The close itself is in the last one."""
        if period == self.periods - 1:
            return self.close + 1
        return int(self.starts[period + 1])

    def tick(self, time: str) -> int:
        """Ticks of a time of day, which is in the next morning if the day runs past midnight."""
        ticks = parse_time(time)
        return ticks + DAY if ticks < self.open and ticks + DAY <= self.close else ticks

    def period_at(self, time: str) -> int:
        """The period that starts at `time`, or `periods` for the close."""
        ticks = self.tick(time)
        if not self.open <= ticks <= self.close:
            raise InputError(f"{time} is outside the day's hours ({self}).")
        period = int(np.searchsorted(self.starts, ticks))
        if self.starts[period] != ticks:
            before, after = map(format_time, self.starts[period - 1 : period + 1])
            raise InputError(
                f"no period starts at {time}. The nearest start at {before} and {after}."
            )
        return period

    def periods_in(self, duration: str) -> int:
        """How many periods make up a length of time such as "30min"."""
        span = self.close - self.open
        periods, rest = divmod(parse_duration(duration) * self.periods, span)
        if rest:
            length = f"{span / self.periods / MINUTE:g}min"
            raise InputError(f"{duration} is not a whole number of periods of {length}.")
        return periods

    def __str__(self) -> str:
        return f"{format_time(self.open)} to {format_time(self.close)}"
