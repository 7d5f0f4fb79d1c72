"""A user's table: its columns by role, and the faults found in its rows."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsim import InputError
from netsim.arrays import Bools, Floats
from scenarios.files.delimited import read_delimited
from scenarios.files.layout import Layout
from scenarios.files.text import decode, read_bytes
from scenarios.messages import located

MOST_FAULTS_LISTED = 10


class Table:
    def __init__(self, path: Path, layout: Layout) -> None:
        self.name = path.name
        self._faults: list[tuple[int, str]] = []
        self._fault_count = 0
        data = read_bytes(path)
        with located(self.name):
            cells = read_delimited(decode(data).utf8, layout)
        columns = {role: pc.utf8_trim_whitespace(column) for role, column in cells.columns.items()}
        filled = np.any(
            [pc.not_equal(column, "").to_numpy() for column in columns.values()], axis=0
        )
        if not filled.any():
            raise InputError(f"{self.name} has a header but no rows.")
        self.columns = (
            columns if filled.all() else {r: c.filter(filled) for r, c in columns.items()}
        )
        self.lines = cells.lines[filled]
        overlong = np.isin(self.lines, cells.lines[list(cells.overlong)])
        self.refuse(overlong, lambda _: "it has more cells than the header")

    def labels(self, role: str) -> Any:
        """A column of names, as a pandas Categorical."""
        encoded = self.columns[role].dictionary_encode().combine_chunks()
        labels = pd.Categorical.from_codes(
            encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        )
        self.refuse(np.asarray(labels == ""), lambda _: f"the {role} is missing")
        return labels

    def parties(self) -> tuple[Any, Any]:
        senders, receivers = self.labels("sender"), self.labels("receiver")
        banks = senders.categories.union(receivers.categories)
        senders, receivers = senders.set_categories(banks), receivers.set_categories(banks)
        itself = (senders == receivers) & (senders != "")
        self.refuse(itself, lambda row: f"{senders[row]!r} is paying itself")
        return senders, receivers

    def amounts(self, role: str, optional: bool = False) -> Floats:
        text = self.columns[role]
        readable = pc.match_substring_regex(text, r"^-?\d+(\.\d*)?([eE][-+]?\d+)?$")
        values: Floats = pc.if_else(readable, text, "nan").cast(pa.float64()).to_numpy()
        missing = pc.equal(text, "").to_numpy()
        self.refuse(missing & (not optional), lambda _: f"the {role} is missing")
        unreadable = ~np.isfinite(values) & ~missing
        self.refuse(
            unreadable, lambda row: f"the {role} '{text[row]}' is not a number like 1234.56"
        )
        self.refuse(values < 0, lambda row: f"the {role} {text[row]} is negative")
        return values

    def refuse(self, wrong: Bools, cause: Callable[[int], str]) -> None:
        rows = np.flatnonzero(wrong)
        self._fault_count += len(rows)
        self._faults += [(int(row), cause(int(row))) for row in rows[:MOST_FAULTS_LISTED]]

    def raise_faults(self) -> None:
        if listed := sorted(self._faults)[:MOST_FAULTS_LISTED]:
            lines = [f"line {self.lines[row]}: {cause}" for row, cause in listed]
            if more := self._fault_count - len(listed):
                lines.append(f"and {more:,} more")
            raise InputError("\n  ".join([f"{self.name} has rows to correct or remove:", *lines]))
