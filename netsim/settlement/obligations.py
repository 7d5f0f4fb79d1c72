"""Obligations as columns, and the inbox where they wait until their time comes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netsim.arrays import Floats, Indices, Ints
from netsim.model.money import Money

TOLERATED_ROUNDING = 1e-4


class Obligations(NamedTuple):
    time: Ints
    sender: Indices
    receiver: Indices
    amount: Ints
    serial: Ints
    """The order of handing over, which leads back to the payment's id."""

    @classmethod
    def empty(cls, size: int = 0) -> "Obligations":
        kinds = (np.int64, np.int32, np.int32, np.int64, np.int64)
        return cls._make(np.empty(size, kind) for kind in kinds)

    @classmethod
    def merge(cls, parts: Sequence["Obligations"]) -> "Obligations":
        """Join parts that are each in time order. Ties go by part, then by order within it."""
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        return cls._make(map(np.concatenate, zip(*parts, strict=True))).in_time_order()

    def in_time_order(self) -> "Obligations":
        if (self.time[1:] >= self.time[:-1]).all():
            return self
        return self.rows(np.argsort(self.time, kind="stable"))

    def rows(self, rows: slice | Indices) -> "Obligations":
        return Obligations._make([column[rows] for column in self])


@dataclass
class _Batch:
    rank: int
    waiting: Obligations


class Inbox:
    """Agents may hand over a whole day at once. Nobody sees an obligation before its time."""

    def __init__(self, money: Money) -> None:
        self.count = 0
        self.ids: dict[int, Any] = {}
        """The ids that agents gave, by the serial number of each batch's first obligation."""
        self._money = money
        self._batches: list[_Batch] = []
        self._given = self._rounded = 0.0

    def put(
        self,
        rank: int,
        time: Ints,
        sender: Indices,
        receiver: Indices,
        amount: Floats,
        ids: Any = None,
    ) -> None:
        """Take in a batch. `rank` is the place of its flow, which breaks ties in time."""
        minor = self._money.to_minor(amount)
        self._given += float(amount.sum())
        self._rounded += float(minor.sum(dtype=float))
        self._money.check_total(self._rounded)
        serial = np.arange(self.count, self.count + len(time), dtype=np.int64)
        if ids is not None:
            self.ids[self.count] = ids
        self.count += len(time)
        batch = Obligations(time, sender, receiver, minor, serial).in_time_order()
        self._batches.append(_Batch(rank, batch))

    def take(self, before: int) -> Obligations:
        """Remove and return all that is stamped earlier than `before`, in time order."""
        parts = []
        for batch in sorted(self._batches, key=lambda batch: batch.rank):
            if due := int(batch.waiting.time.searchsorted(before)):
                parts.append(batch.waiting.rows(slice(due)))
                batch.waiting = batch.waiting.rows(slice(due, None))
        self._batches = [batch for batch in self._batches if len(batch.waiting.time)]
        return Obligations.merge(parts)

    def rounding_matters(self) -> bool:
        moved = abs(self._rounded / self._money.scale - self._given)
        return moved > TOLERATED_ROUNDING * self._given
