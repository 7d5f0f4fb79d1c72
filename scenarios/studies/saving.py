"""Results as JSON, and as a folder of files."""

import json
import math
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from netsim import Estimate
from scenarios.files.output import check_format, staged, write_table
from scenarios.spec.paths import checksums, input_files
from scenarios.spec.sources import SUMMARY_FORMAT


def save(
    folder: str | Path,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    table_format: str,
    definition: Mapping[str, Any] | None = None,
    others: Mapping[str, Callable[[Path], None]] | None = None,
) -> None:
    """Write summary.json and the tables. `others` has what writes each further file, by name."""
    check_format(table_format)
    whole = {"format": SUMMARY_FORMAT, "version": version("interbank-netsim"), **summary}
    inputs = input_files(definition or {})
    if definition is not None:
        whole |= {"definition": definition, "inputs": checksums(inputs)}
    with staged(Path(folder), inputs) as stage:
        for name, table in tables.items():
            write_table(table, stage / f"{name}.{table_format}")
        (stage / "summary.json").write_bytes(f"{to_json(whole)}\n".encode())
        for name, write in (others or {}).items():
            write(stage / name)


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows for JSON, which has null for NaN and infinity."""
    return [
        {key: None if pd.isna(cell) or cell == math.inf else cell for key, cell in row.items()}
        for row in table.to_dict("records")
    ]


def as_json(estimate: Estimate) -> dict[str, float | None]:
    return {
        key: value if math.isfinite(value) else None for key, value in estimate._asdict().items()
    }


def to_json(data: Mapping[str, Any]) -> str:
    """An object from Python, such as an agent, cannot be written. Its name stands in for it."""

    def name(thing: Any) -> str:
        return f"<Python object {getattr(thing, '__name__', type(thing).__name__)}>"

    return json.dumps(data, indent=2, default=name)
