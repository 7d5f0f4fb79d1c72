"""When each payment was made, and which business day that belongs to."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsim import Clock, InputError
from netsim.arrays import Indices, Ints
from netsim.times import DAY, HOUR, MINUTE, format_time
from scenarios.files.cells.dates import NO_DATE, Dates, read_dates
from scenarios.files.cells.times import NO_OFFSET, NUMBER, UNREADABLE, Times, read_times
from scenarios.files.options import MAX_DATES, check_limit
from scenarios.files.spare_columns import HAS_TIME
from scenarios.files.table import Table
from scenarios.messages import located

_EPOCH = 719_163  # The ordinal of 1970-01-01.
# A file with no stated hours is taken to run past midnight if it is quiet for this long in the day,
# and for no longer than this around midnight.
QUIET_BY_DAY, QUIET_AT_MIDNIGHT = 6 * HOUR, 2 * HOUR
NO_TIME = ("-", "na", "n/a", "nan", "nat", "none", "null")
EVE = "The day starts on the evening before, so set day.open to a time of that evening."


class _Written(NamedTuple):
    """A column of times as the file has it."""

    ticks: Ints
    times: Times
    rows: Indices

    def days(self, order: str | None) -> Ints:
        """By row: the calendar day of its timestamp, or else `NO_DATE`."""
        stamps = self.times.dates.dictionary_encode()
        dates = read_dates(stamps.dictionary.to_pylist(), order)
        # A spreadsheet gives a bare time a date around 1900.
        is_real = dates.are_calendar & (dates.days > datetime.date(1905, 1, 1).toordinal())
        return np.asarray(
            np.where(is_real, dates.days, NO_DATE)[stamps.indices.to_numpy()][self.rows]
        )


class Moments:
    def __init__(self, table: Table) -> None:
        self._table = table
        role = "time" if "time" in table.columns else "date"
        self.are_timeless = role == "date" and not _has_times(table, role)
        """Whether the rows are debts at the opening."""
        if self.are_timeless:
            role, rows = "time", np.zeros(len(table.lines), np.int32)
            times = read_times(pa.array(["00:00"]), table.options)
            self.ticks = times.ticks.take(rows)
        else:
            self.ticks, times, rows = times_of(table, role)
        self._written = _Written(self.ticks.copy(), times, rows)
        dated_apart = role == "time" and "date" in table.columns
        if dated_apart:
            codes, written = table.columns["date"].distinct()
        else:
            stamps = times.dates.dictionary_encode()
            codes, written = stamps.indices.to_numpy()[rows], stamps.dictionary
        check_limit(len(written), MAX_DATES, "dates")
        if dated_apart or any(written.to_pylist()):
            self.dates = read_dates(written.to_pylist(), table.options.date_order)
        else:
            self.dates = Dates(np.ones(len(written), np.int64), are_calendar=False)
        self.days: Ints = self.dates.days.take(codes)

        def no_date(row: int) -> str:
            text = written[codes[row]].as_py()
            return f"{text!r:.60} is not a date like 2026-03-02" if text else "the date is missing"

        table.faults.add(self.days == NO_DATE, no_date)
        self._written_days = self.days.copy()
        says_business = re.search(r"(?i)business|value|settle", table.headers.get("date", ""))
        self._kind = table.options.dates
        if not self._kind and (not self.dates.are_calendar or (dated_apart and says_business)):
            self._kind = "business"
        self._kind = self._kind or (None if dated_apart else "calendar")
        self._starts_on_the_eve = False
        if (
            dated_apart
            and self.dates.are_calendar
            and pc.any(pc.not_equal(times.dates, "")).as_py()
        ):
            self._order_by_timestamps()
        if (times.offsets != NO_OFFSET).any():
            self._to_one_zone(times.offsets[rows])

    def _order_by_timestamps(self) -> None:
        """The date column names the business day, and a timestamp may lie a day before or after."""
        table = self._table
        own = self._written.days(table.options.date_order)
        apart = np.where(own == NO_DATE, 0, own - self.days)
        self._written_days += apart
        table.faults.add(
            abs(apart) > 1, lambda row: f"its timestamp is {abs(apart[row]):,} days from its date"
        )
        shift = apart * table.faults.good
        self._starts_on_the_eve = bool((shift < 0).any())
        self.ticks = self.ticks + DAY * (shift + self._starts_on_the_eve)
        self._kind = "business"

    def other_times(self, role: str, opening: int | None = None) -> Ints:
        """Another column's times, on the same clock. `UNREADABLE` stands where there is none.

        Given the `opening` of a day that runs past midnight, earlier times are of the next morning.
        """
        own, other = self._written, _Written(*times_of(self._table, role, optional=True))
        given = other.ticks != UNREADABLE
        ticks, moved = np.where(given, other.ticks, 0), self.ticks - own.ticks
        offsets = [each.times.offsets.take(each.rows) for each in (own, other)]
        moved -= np.where(
            (offsets[0] != NO_OFFSET) & (offsets[1] != NO_OFFSET), offsets[1] - offsets[0], 0
        )
        bare = np.where(moved % DAY == 0, ticks, (ticks + moved) % DAY)
        if opening is not None:
            bare = np.where(bare < opening, bare + DAY, bare)
        if self.dates.are_calendar and pc.any(pc.not_equal(other.times.dates, "")).as_py():
            days = other.days(self._table.options.date_order)
            stamped = np.maximum(ticks + moved + DAY * (days - self._written_days), 0)
            bare = np.where(days == NO_DATE, bare, stamped)
        elif pc.any(pc.not_equal(other.times.dates, "")).as_py() and other.times.numbers_as:
            numbers = read_dates(other.times.dates.to_pylist(), None)
            if not numbers.are_calendar:  # Counts that run over several days.
                days = numbers.days[other.rows]
                bare = np.maximum(ticks + DAY * (days - self._written_days), 0)
        may_be_waits = role in ("deadline", "reject_at") and other.times.numbers_as and not opening
        if may_be_waits and self._table.options.time_unit:
            are_waits = 2 * np.count_nonzero(given & (bare < self.ticks)) > given.sum()
            since = "each payment's own time" if are_waits else "midnight"
            self._table.note(f"the numbers under {self._table.headers[role]!r} count from {since}.")
            bare = self.ticks + ticks if are_waits else bare
        return np.where(given, bare, UNREADABLE)

    def span(self) -> tuple[int, int]:
        """The whole hour at which the day seems to open, and its last payment."""
        good = self._table.faults.good
        first, last = (
            self.ticks.min(where=good, initial=2 * DAY),
            self.ticks.max(where=good, initial=0),
        )
        as_it_stands = int(first) // HOUR * HOUR, int(last)
        if first >= DAY:  # The eve had only bad rows.
            return as_it_stands[0] - DAY, as_it_stands[1] - DAY
        if last - first <= DAY // 2:
            return as_it_stands
        ticks, days = self.ticks[good], self.days[good]
        minutes = np.flatnonzero(np.bincount(ticks // MINUTE)) * MINUTE
        gaps = np.diff(minutes, prepend=minutes[-1] - DAY)
        opening = int(minutes[gaps.argmax()]) // HOUR * HOUR
        if gaps.argmax() and minutes[-1] < DAY:
            fewer_days = self._kind != "business" and _count(days - (ticks < opening)) < _count(
                days
            )
            busy_at_midnight = gaps[0] <= QUIET_AT_MIDNIGHT and gaps.max() >= QUIET_BY_DAY
            if fewer_days or (busy_at_midnight and self._kind != "calendar"):
                return opening, int(ticks[ticks < opening].max(initial=0)) + DAY
        return as_it_stands

    def place_in(self, clock: Clock) -> None:
        """Move what came after midnight to the end of its business day."""
        if self.are_timeless:
            self.ticks = np.full_like(self.ticks, clock.open)
            self._written = self._written._replace(ticks=self.ticks)
            return
        if self._starts_on_the_eve and clock.close <= DAY:
            self._table.faults.add(
                self.ticks < DAY, lambda _: "its timestamp is of the day before its date", EVE
            )
            self.ticks = self.ticks - DAY
        if clock.close < DAY:
            return
        good = self._table.faults.good
        early = good & (self.ticks < clock.open) & (self.ticks + DAY <= clock.close)
        self.ticks = self.ticks + DAY * early
        kind = self._kind
        if early.any() and kind is None:
            as_business, as_calendar = _count(self.days[good]), _count((self.days - early)[good])
            if as_business == as_calendar:
                raise InputError(
                    "the day runs past midnight, and the file does not show "
                    "whether a payment after "
                    "midnight bears the date of its business day or of the "
                    "calendar. Say which with "
                    "--set read.dates=business or calendar."
                )
            kind = "business" if as_business < as_calendar else "calendar"
            self._table.notes.append(f"payments after midnight bear {kind} dates (read.dates).")
        if kind == "calendar":
            self.days = self.days - early

    def _to_one_zone(self, offsets: Ints) -> None:
        table, zone = self._table, self._table.options.timezone
        stated = (offsets != NO_OFFSET) & table.faults.good
        days, own = self.days[stated], offsets[stated]
        if zone:
            if not self.dates.are_calendar and zone != "UTC":
                raise InputError("read.timezone needs dates, to know when summer time holds.")
            epoch = _EPOCH * self.dates.are_calendar
            instants = pd.DatetimeIndex(
                ((days - epoch) * DAY + self.ticks[stated] - own).view("M8[us]"), tz="UTC"
            )
            wanted = (
                (instants.tz_convert(zone).tz_localize(None) - instants.tz_localize(None))
                .to_numpy("m8[us]")
                .view(np.int64)
            )
        elif (table.faults.good & ~stated).any():
            raise InputError(
                "some times have a time-zone offset and some have none. Name the "
                "zone of those with read.timezone."
            )
        elif pd.Series(own).groupby(days).nunique().max() > 1 or np.ptp(own) > HOUR:
            wanted = np.full(len(own), pd.Series(own).mode()[0])
            table.notes.append(
                "times are moved to its commonest offset, "
                f"UTC{wanted[0] / HOUR:+g} (read.timezone)."
            )
        else:
            return  # One offset a day is the local clock, summer time and all.
        shift, self.ticks[stated] = np.divmod(self.ticks[stated] + wanted - own, DAY)
        if self._kind != "business":
            self.days[stated] += shift


def times_of(table: Table, role: str, optional: bool = False) -> tuple[Ints, Times, Indices]:
    """Each row's ticks. Also the distinct times, and which of them each row has."""
    codes, written = table.columns[role].distinct()
    with located(f"column {table.headers[role]!r}"):
        times = read_times(written, table.options)
    if times.numbers_as:
        bare = pc.match_substring_regex(written, f"^{NUMBER}$").to_numpy(False)
        for place in np.flatnonzero(bare & (times.ticks != UNREADABLE))[-1:].tolist():
            example = f", so {written[place].as_py()} is {format_time(times.ticks[place])}"
            table.note(
                f"the numbers under {table.headers[role]!r} are read as {times.numbers_as}"
                f"{'' if optional else example} (read.times)."
            )
    ticks = times.ticks.take(codes)
    if not optional:
        table.require(role)
    unreadable = (ticks == UNREADABLE) & ~table.columns[role].empty
    mend = ""
    if optional and unreadable.any():
        unreadable &= ~table.columns[role].is_among(NO_TIME)
        mend = f"Correct that column, or go on without it: --set read.columns.{role}="
    table.faults.add(
        unreadable, lambda row: f"{table.cell(role, row)} has no time like 08:30", mend
    )
    return ticks, times, codes


def _has_times(table: Table, role: str) -> bool:
    if role not in table.columns:
        return False
    return bool(
        pc.any(pc.match_substring_regex(table.columns[role].distinct()[1], HAS_TIME)).as_py()
    )


def _count(days: Ints) -> int:
    return len(pd.unique(days))
