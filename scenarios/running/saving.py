"""A result as a folder of files."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from netsim import InputError, in_steps
from scenarios.files.json_text import to_json
from scenarios.files.output import check_format, check_writable, staged, write_table
from scenarios.running.store import STUDY_FILE
from scenarios.spec.paths import checksums, input_files
from scenarios.spec.sources import SUMMARY_FORMAT


def check_out(
    folder: str | Path | None,
    table_format: str,
    tables: Sequence[str] = (),
    definition: Mapping[str, Any] | None = None,
) -> None:
    """Refuse before the run what `save` would refuse after it, and a study's folder."""
    if folder is None:
        return
    if Path(folder, STUDY_FILE).exists():
        raise InputError(f"{folder} holds a sweep or a stress test. Choose another folder.")
    names = ["summary.json", *(f"{name}.{table_format}" for name in tables)]
    check_writable(Path(folder), names, input_files(definition or {}))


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
    writers: dict[str, Callable[[Path], None]] = {
        f"{name}.{table_format}": partial(write_table, table) for name, table in tables.items()
    }
    whole["files"] = [*writers, *(others or {})]
    stale = _earlier_files(Path(folder)) - set(whole["files"])
    with staged(Path(folder), inputs) as stage:
        for name, write in in_steps({**writers, **(others or {})}.items(), "Writing the results"):
            write(stage / name)
        (stage / "summary.json").write_bytes(f"{to_json(whole)}\n".encode())
    # An earlier run's table would pass for this one's. Its saved policy would not, and stays.
    for path in (Path(folder, name) for name in stale if name.endswith((".csv", ".parquet"))):
        if str(path.resolve()) not in inputs:
            path.unlink(missing_ok=True)


def _earlier_files(folder: Path) -> set[str]:
    try:
        return {
            Path(name).name for name in json.loads((folder / "summary.json").read_bytes())["files"]
        }
    except (OSError, ValueError, KeyError, TypeError):
        return set()
