"""The tables that a scenario reads, with what was assumed of them and set aside from them."""

import warnings
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from netsim import InputError, NetsimWarning
from netsim.hosting import stage
from scenarios.files.cells.currencies import could_be_one
from scenarios.files.options import ReadOptions
from scenarios.files.output import write_whole
from scenarios.files.payments import PaymentsFile
from scenarios.files.reading import TableSource
from scenarios.files.table import Table
from scenarios.messages import located
from scenarios.wording import count

Kind = TypeVar("Kind", bound=Table)


class Inputs:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self.tables: list[Table] = []
        with located("read"):
            ReadOptions.model_validate(options)

    def open(
        self, kind: Callable[[TableSource, ReadOptions], Kind], source: Any, own: Mapping[str, Any]
    ) -> Kind:
        """`own` are this table's options, which override the scenario's."""
        if not isinstance(source, str | pd.DataFrame):
            raise InputError(f"a table is a path or a DataFrame, not {source!r:.60}.")
        shared = dict(self._options)
        if kind is not PaymentsFile:  # The scenario's filters are for its payments.
            shared |= {"keep": {}, "drop": {}}
        with located("read"):
            options = ReadOptions.model_validate({**shared, **own})
        with stage(f"Reading {Path(source).name if isinstance(source, str) else 'the table'}"):
            try:
                self.tables.append(table := kind(source, options))
            except MemoryError:
                name = source if isinstance(source, str) else "the DataFrame"
                raise InputError(
                    f"there is not enough memory to read {name}. Split it up, such as by week."
                ) from None
        return table

    @property
    def notes(self) -> list[str]:
        return [f"In {table.name}, {note}" for table in self.tables for note in table.notes]

    @property
    def currency(self) -> str:
        return max((table.facts.get("currency", "") for table in self.tables), key=len, default="")[
            :12
        ]

    def check_currencies(self) -> None:
        stated = {
            table.name: table.facts["currency"]
            for table in self.tables
            if "currency" in table.facts
        }
        if not could_be_one(stated.values()):
            listed = " and ".join(f"{name} in {currency}" for name, currency in stated.items())
            raise InputError(f"a scenario has one currency, but it has {listed}.")

    def set_aside(self, input_files: Collection[str]) -> pd.DataFrame:
        """Write out the bad rows, say how many there are, and return them."""
        by_file: dict[str, list[pd.DataFrame]] = {}
        for table in self.tables:
            if table.options.set_aside:
                by_file.setdefault(table.options.set_aside, []).append(table.faults.set_aside())
        written = {path: pd.concat(tables, ignore_index=True) for path, tables in by_file.items()}
        for path, rows in written.items():
            write_whole(rows, Path(path), input_files)
            if len(rows):
                message = (
                    f"{count(len(rows), 'bad row')} set aside, and written to {Path(path).name}."
                )
                warnings.warn(message, NetsimWarning, stacklevel=2)
        return pd.concat(written.values(), ignore_index=True) if written else pd.DataFrame()
