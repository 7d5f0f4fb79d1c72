"""What sweeps and stress tests share: a folder to go on from, and one tidy table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsim import Estimate
from scenarios.files.output import check_format
from scenarios.running.outcome import Outcome
from scenarios.running.store import Store
from scenarios.spec.paths import checksums, input_files, with_their_imports


def open_store(
    out: str | Path | None, table_format: str, keys: Sequence[Mapping[str, Any]], **study: Any
) -> Store | None:
    """`keys` are those of each scenario in the study, with its policies. Their files are hashed."""
    if out is None:
        return None
    check_format(table_format)
    files = checksums(with_their_imports({path for each in keys for path in input_files(each)}))
    return Store(Path(out), {**study, "input files": sorted(files.values())})


def tidy(labels: Mapping[str, Any], outcome: Outcome, dates: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each day, or else one with the error."""
    if outcome.error:
        return pd.DataFrame([{**labels, "error": outcome.error}])
    date = list(dates[: len(outcome.days)]) or (np.arange(len(outcome.days)) + 1).astype(str)
    return pd.DataFrame({**labels, "date": date, **outcome.measures, "error": None})


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table[[*table.columns.drop("error"), "error"]].astype({"error": "string"})


def means(labels: Mapping[str, Any], outcome: Outcome) -> dict[str, Any]:
    """Each measure's mean, and half its 95% interval as `_ci95`."""
    row = dict(labels)
    for name, values in () if outcome.error else outcome.measures.items():
        row[name], row[f"{name}_ci95"] = Estimate.of(values)
    return row | {"error": outcome.error}
