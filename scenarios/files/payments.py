"""Payments files."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsim import Clock, Network
from netsim.arrays import Bools
from netsim.times import DAY, format_time
from scenarios.files.cells.names import FORMULA_START
from scenarios.files.layout import CURRENCY, PARTIES, Layout
from scenarios.files.moments import Moments, times_of
from scenarios.files.options import ReadOptions
from scenarios.files.table import Table, TableSource
from scenarios.messages import located

PAYMENTS = Layout(
    {
        "id": "id, payment id, transaction id",
        "date": "date, day, business date, business day, value date, settlement date",
        "time": "time, submitted, timestamp, datetime, submission time",
        **PARTIES,
        "amount": "amount, value",
        "currency": CURRENCY,
        "priority": "priority",
        "deadline": "deadline",
    },
    required=[*PARTIES, "amount", "time or date"],
)


class PaymentsFile(Table):
    """It is read, placed in the day's hours, checked against the network, and then finished."""

    def __init__(self, source: TableSource, options: ReadOptions) -> None:
        super().__init__(source, PAYMENTS, options)
        with located(self.name):
            self.values = self.amounts("amount")["amount"]
            self.check_currency()
            self._parties = self.parties()
            self.moments = Moments(self)
        self.bank_names = list(self._parties[0].categories)
        self._more: dict[str, Any] = {}
        if "priority" in self.columns:
            self._more["priority"] = self.whole_numbers("priority")
        if "deadline" in self.columns:
            self._more["deadline"] = times_of(self, "deadline", optional=True)[0].view("m8[us]")
        self.faults.check()

    def place_in(self, clock: Clock) -> None:
        with located(self.name):
            self.moments.place_in(clock)
        ticks = self.moments.ticks
        self.faults.add(
            (ticks < clock.open) | (ticks > clock.close),
            lambda row: (
                f"{format_time(ticks[row])} is outside the day, {clock} (day.open, day.close)"
            ),
        )
        if "deadline" in self._more and clock.close > DAY:
            deadlines = self._more["deadline"]
            deadlines[deadlines < np.timedelta64(clock.open, "us")] += np.timedelta64(DAY, "us")
        if "id" in self.columns and not self.options.repeated_ids:
            mend = "If both are real, --set read.repeated_ids=keep"
            self.faults.add(
                self._repeated_ids(),
                lambda row: f"the id {self.cell('id', row)} is repeated. {mend}",
            )
        self.faults.check()

    def check_against(self, network: Network) -> None:
        known = pd.Index(network.banks)
        senders, receivers = (
            known.get_indexer(names.categories)[names.codes] for names in self._parties
        )

        def unknown(row: int) -> str:
            return f"unknown bank {self._parties[int(senders[row] >= 0)][row]!r} (network.banks)"

        self.faults.add((senders < 0) | (receivers < 0), unknown)
        self.faults.add(
            ~network.has_edges(senders, receivers),
            lambda _: "the network has no edge from the sender to the receiver",
        )

    @property
    def rows(self) -> pd.DataFrame:
        """The good rows: id, date, time, sender, receiver, amount, any priority and deadline."""
        good, days = self.faults.good, self.moments.days
        first, last = days.min(where=good, initial=days.max()), days.max()
        distinct = np.array([first]) if first == last else np.sort(pd.unique(days[good]))
        codes = np.zeros(len(days), np.int8) if first == last else np.searchsorted(distinct, days)
        labels = pd.Index([self.moments.dates.label(day) for day in distinct.tolist()])
        table = pd.DataFrame(
            {
                "id": pd.arrays.ArrowStringArray(self._ids()),
                "date": pd.Categorical.from_codes(codes.clip(max=len(labels) - 1), labels),
                "time": self.moments.ticks.view("m8[us]"),
                "sender": self._parties[0],
                "receiver": self._parties[1],
                "amount": self.values,
                **self._more,
            },
            copy=False,
        )
        return table if good.all() else table[good].reset_index(drop=True)

    def _ids(self) -> Any:
        """Without a column of them, a payment goes by its line."""
        if "id" not in self.columns:
            return pa.array(self.lines).cast(pa.large_string())
        ids = self.columns["id"].cells
        if pc.any(pc.starts_with(ids, "'")).as_py():
            return pc.replace_substring_regex(ids, f"^'({FORMULA_START})", r"\1")
        return ids

    def _repeated_ids(self) -> Bools:
        """Within a day. Another day may use an id again."""
        ids, repeated = self.columns["id"].cells, np.zeros(len(self.lines), dtype=bool)
        if not _ascends(ids):
            rows = np.flatnonzero(self.faults.good & ~self.columns["id"].empty)
            keys = self.columns["id"].distinct()[0][rows] + len(ids) * self.moments.days[rows]
            repeated[rows] = pd.Index(keys).duplicated()
        return repeated


def _ascends(ids: Any) -> bool:
    """Most files count their ids up, which is far quicker to see than that none repeats."""
    growth = np.diff(pc.binary_length(ids).to_numpy())
    return bool(((growth > 0) | ((growth == 0) & pc.less(ids[:-1], ids[1:]).to_numpy())).all())
