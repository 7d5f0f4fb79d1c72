"""Obligations as columns, and the timeline on which they wait until their time comes."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Floats, Indices, Ints
from netsim.errors import InputError
from netsim.model.classes import NORMAL, URGENT
from netsim.model.liquidity import Settlement
from netsim.model.money import Money
from netsim.times import parse_duration

TOLERATED_ROUNDING = 1e-4
NO_DEADLINE, NO_RECORD = -1, -2
MAX_PIECES = 100_000_000


class Obligations(NamedTuple):
    time: Ints
    """When it reaches the clearer."""
    sender: Indices
    receiver: Indices
    amount: Ints
    priority: Indices
    """Lower goes first."""
    deadline: Ints
    serial: Ints
    """The order of handing over, which leads back to the payment's id."""
    arose: Ints
    """When it fell due, which is before `time` if it was held up."""
    grade: Indices
    """Its class."""
    reject_at: Ints
    """When it is returned, if it has not settled. Negative for never."""

    @classmethod
    def empty(cls, size: int = 0) -> "Obligations":
        kinds = ("i8", "i4", "i4", "i8", "i4", "i8", "i8", "i8", "i1", "i8")
        return cls._make(np.empty(size, kind) for kind in kinds)

    @classmethod
    def merge(cls, parts: Sequence["Obligations"]) -> "Obligations":
        """Join parts that are each in time order. Ties go by part, then by order within it."""
        parts = [part for part in parts if len(part.time)]
        if len(parts) <= 1:
            return parts[0] if parts else _NONE
        return cls._make(map(np.concatenate, zip(*parts, strict=True))).in_time_order()

    def in_time_order(self) -> "Obligations":
        if (self.time[1:] >= self.time[:-1]).all():
            return self
        return self.rows(np.argsort(self.time, kind="stable"))

    def rows(self, rows: slice | Indices) -> "Obligations":
        return Obligations._make([column[rows] for column in self])


_NONE = Obligations.empty()
_NO_RULES = Settlement()


@dataclass
class _Batch:
    rank: int
    obligations: Obligations
    taken: int = 0


class Timeline:
    """Agents may hand over a whole day at once. Nobody sees an obligation before its time."""

    def __init__(self) -> None:
        self._batches: list[_Batch] = []

    def add(self, rank: int, batch: Obligations) -> None:
        """Ties in time go by `rank`."""
        bisect.insort(
            self._batches, _Batch(rank, batch.in_time_order()), key=lambda each: each.rank
        )

    def batches(self) -> list[tuple[int, Obligations]]:
        return [(each.rank, each.obligations) for each in self._batches]

    def take(self, before: int) -> Obligations:
        """Remove and return all that is stamped earlier than `before`, in time order."""
        parts = []
        for batch in self._batches:
            if (due := int(batch.obligations.time.searchsorted(before))) > batch.taken:
                parts.append(batch.obligations.rows(slice(batch.taken, due)))
                batch.taken = due
        self._batches = [each for each in self._batches if each.taken < len(each.obligations.time)]
        return Obligations.merge(parts)


class Intake:
    """Turns what agents hand over into columns: rounded, numbered, and perhaps split."""

    def __init__(self, money: Money, rules: Settlement | None = None) -> None:
        self.count = self.rows = 0
        """Of the obligations handed over, and of their pieces after splitting."""
        self.ids: dict[int, Any] = {}
        """The ids that agents gave, by the serial number of each batch's first obligation."""
        self.has_returns = False
        self._records: dict[int, Ints] = {}
        self._money, self._rules = money, rules or _NO_RULES
        self._given = self._rounded = 0.0

    def batch(
        self,
        time: Ints,
        sender: Indices,
        receiver: Indices,
        amount: Floats,
        ids: Any = None,
        priority: Floats | None = None,
        deadline: Ints | None = None,
        recorded: Ints | None = None,
        reject_at: Ints | None = None,
    ) -> Obligations:
        sender, receiver = (
            sender.astype(np.int32, copy=False),
            receiver.astype(np.int32, copy=False),
        )
        minor, rules = self._money.to_minor(amount), self._rules
        self._given += float(amount.sum())
        self._rounded += float(minor.sum(dtype=float))
        self._money.check_total(self._rounded)
        serial = np.arange(self.count, self.count + len(time), dtype=np.int64)
        if ids is not None:
            self.ids[self.count] = ids
        if recorded is not None:
            self._records[self.count] = recorded
        self.count += len(time)
        ranks, grade = np.zeros(len(time), np.int32), np.full(len(time), NORMAL, np.int8)
        if (
            priority is not None
        ):  # With no priority, a payment goes first, but is of the last class.
            ranks = np.nan_to_num(priority).astype(np.int32)
            grade = np.nan_to_num(priority, nan=NORMAL).clip(URGENT, NORMAL).astype(np.int8)
        self.has_returns |= reject_at is not None
        if reject_at is None:
            reject_at = np.broadcast_to(np.int64(-1), time.shape)
        if deadline is None:
            deadline = np.broadcast_to(np.int64(NO_DEADLINE), time.shape)
        if rules.deadline:
            deadline = np.where(
                deadline == NO_DEADLINE, time + parse_duration(rules.deadline), deadline
            )
        batch = Obligations(
            time, sender, receiver, minor, ranks, deadline, serial, time, grade, reject_at
        ).in_time_order()
        if rules.split_above:
            batch = _split(batch, max(1, round(rules.split_above * self._money.scale)))
        self.rows += len(batch.time)
        return batch

    def recorded(self, serials: Ints) -> Ints | None:
        """When each really settled: a time, -1 for never, or `NO_RECORD`. None if none is known."""
        if not self._records:
            return None
        by_serial = np.full(self.count, NO_RECORD)
        for first, times in self._records.items():
            by_serial[first : first + len(times)] = times
        return by_serial.take(serials)

    @property
    def rounding_matters(self) -> bool:
        return bool(rounding_matters(self._given, self._rounded / self._money.scale))


def rounding_matters(given: Any, rounded: Any) -> Any:
    return abs(rounded - given) > TOLERATED_ROUNDING * given


def rounding_warning(money: Money) -> str:
    return (
        f"rounding to {money.decimals} decimals moves a day's total by more than 0.01%. "
        "Raise `decimals`."
    )


def _split(batch: Obligations, size: int) -> Obligations:
    """Pieces of `size`, and then the rest. They share their payment's serial number."""
    pieces = np.maximum(1, -(-batch.amount // size))
    if pieces.sum() > MAX_PIECES:
        raise InputError(
            f"splitting makes over {MAX_PIECES:,} pieces. Raise settlement.split_above."
        )
    split = batch.rows(np.repeat(np.arange(len(pieces)), pieces))
    split.amount[:] = size
    split.amount[np.cumsum(pieces) - 1] = batch.amount - (pieces - 1) * size
    return split
