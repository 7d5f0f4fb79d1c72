"""The day's hours and periods. Time is a whole number of ticks (microseconds) since midnight."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from netsim.arrays import Indices, Ints, read_only
from netsim.errors import InputError

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
MAX_PERIODS = 86_400

_TIME = re.compile(r"([0-3]?\d|4[0-7]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_DURATION = re.compile(r"(\d+(?:\.\d+)?)\s*(s|sec|seconds?|m|min|mins|minutes?|h|hours?)")


def parse_time(text: str) -> int:
    """Ticks of a time such as "08:00" or "08:00:05.25". "25:00" is one in the next morning."""
    match = _TIME.fullmatch(text.strip())
    if not match:
        raise InputError(f'{text!r} is not a time of day. Write it like "08:00" or "08:00:30".')
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + round(Fraction(match[3] or 0) * SECOND)


def parse_duration(text: str) -> int:
    """Ticks of a length of time such as "30s", "5min" or "1.5h"."""
    match = _DURATION.fullmatch(text.strip().lower())
    unit = {"s": SECOND, "m": MINUTE, "h": HOUR}
    ticks = round(Fraction(match[1]) * unit[match[2][0]]) if match else 0
    if not ticks:
        raise InputError(f'{text!r} is not a length of time. Write it like "30s", "5min" or "1h".')
    return ticks


def format_time(ticks: int) -> str:
    """HH:MM:SS, with a fraction where there is one. Hours go on past 24 after midnight."""
    seconds, fraction = divmod(int(ticks), SECOND)
    whole = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{whole}.{fraction:06}".rstrip("0") if fraction else whole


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
