"""Payments files."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from netsim import Clock, InputError, Network
from netsim.model.clock import DAY, format_time, parse_time
from scenarios.files.layout import PARTIES, Layout
from scenarios.files.table import Table

ROLES = PARTIES | {
    "id": ("id",),
    "date": ("date", "day"),
    "time": ("time", "submitted"),
    "priority": ("priority",),
    "deadline": ("deadline",),
    "amount": ("amount", "value"),
}


def read_payments(path: str | Path) -> pd.DataFrame:
    """A payments file as a clean table: id, date, time, sender, receiver, amount."""
    return PaymentsFile(Path(path)).payments


class PaymentsFile:
    def __init__(self, path: Path) -> None:
        self._table = table = Table(path, Layout(ROLES, required=["time", *PARTIES, "amount"]))
        senders, receivers = table.parties()
        ticks = self._times("time")
        self.notes: list[str] = []
        self.payments = pd.DataFrame(
            {
                "id": pd.arrays.ArrowStringArray(
                    table.columns.get("id", pa.array(table.lines).cast(pa.string()))
                ),
                "date": table.labels("date") if "date" in table.columns else "1",
                "time": ticks,
                "sender": senders,
                "receiver": receivers,
                "amount": table.amounts("amount"),
            }
        )
        if "priority" in table.columns:
            self.payments["priority"] = np.nan_to_num(
                table.amounts("priority", optional=True)
            ).astype(np.int32)
        if "deadline" in table.columns:
            self.payments["deadline"] = self._times("deadline")
        table.raise_faults()
        self.dates = sorted(self.payments["date"].unique(), key=lambda date: (len(date), date))

    def _times(self, role: str) -> Any:
        codes, written = self._table.columns[role].to_pandas().factorize()
        ticks = np.full(len(written), np.timedelta64("NaT", "us"))
        for number, text in enumerate(written):
            with contextlib.suppress(InputError):
                ticks[number] = parse_time(text)
        wrong = np.isnat(ticks) & ((written != "") | (role == "time"))
        self._table.refuse(
            wrong[codes], lambda row: f"{written[codes[row]]!r} is not a time like 08:30"
        )
        return ticks[codes]

    def check_against(self, clock: Clock, network: Network) -> None:
        table, payments = self._table, self.payments
        ticks = payments["time"].to_numpy().view(np.int64)
        ticks = np.where((ticks < clock.open) & (ticks + DAY <= clock.close), ticks + DAY, ticks)
        payments["time"] = ticks.astype("timedelta64[us]")
        table.refuse(
            (ticks < clock.open) | (ticks > clock.close),
            lambda row: (
                f"{format_time(ticks[row])} is outside the day, {clock} (day.open, day.close)"
            ),
        )
        banks = pd.Index(network.banks)
        senders, receivers = (banks.get_indexer(pd.Index(payments[role])) for role in PARTIES)
        table.refuse(
            senders < 0, lambda row: f"unknown bank {payments['sender'][row]!r} (network.banks)"
        )
        table.refuse(
            receivers < 0, lambda row: f"unknown bank {payments['receiver'][row]!r} (network.banks)"
        )
        off_graph = (senders >= 0) & (receivers >= 0) & ~network.has_edges(senders, receivers)
        table.refuse(off_graph, lambda _: "the network has no edge from the sender to the receiver")
        table.raise_faults()
