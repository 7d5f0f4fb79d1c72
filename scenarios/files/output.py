"""Writing results: whole or not at all, and never over an input."""

import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsim import InputError
from netsim.model.clock import SECOND

ROWS_AT_ONCE = 500_000
FORMULA = r"^('*[=+\-@\t\r])"
"""Text that a spreadsheet would run. It is written behind an apostrophe."""


@contextmanager
def staged(folder: Path, inputs: Collection[str] = ()) -> Iterator[Path]:
    """A place to write files, which move into `folder` only once all of them are complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".netsim-") as stage:
            yield Path(stage)
            names = sorted(path.name for path in Path(stage).iterdir())
            check_writable(folder, names, inputs)
            for name in names:
                Path(stage, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}.") from None


def check_writable(folder: Path, names: Collection[str], inputs: Collection[str] = ()) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"cannot write to {folder}: {nearest} is not a folder that can be written."
        )
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder.")
        if target.exists() and any(Path(p).exists() and target.samefile(p) for p in inputs):
            raise InputError(f"writing {target} would replace an input. Choose another folder.")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        file.write(f"{','.join(_text(pa.array(map(str, table.columns))).to_pylist())}\n".encode())
        for start in range(0, len(table), ROWS_AT_ONCE):
            part = table.iloc[start : start + ROWS_AT_ONCE]
            cells = [_cells(pa.array(part[name], from_pandas=True)) for name in part]
            lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
            file.write("\n".join([*lines.to_pylist(), ""]).encode())


def _cells(column: Any) -> Any:
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_duration(column.type):
        return _times(column.cast(pa.duration("us")).cast(pa.int64()))
    if pa.types.is_floating(column.type):
        return _decimals(column)
    text = column.cast(pa.string())
    return text if pa.types.is_integer(column.type) else _text(text)


def _decimals(numbers: Any) -> Any:
    """Every digit, and no exponent: a spreadsheet shows and saves 1.5e+10 with digits lost."""
    text = numbers.cast(pa.string())
    has_exponent = pc.match_substring(text, "e").fill_null(False)
    spelled = [
        np.format_float_positional(n, trim="-") for n in numbers.filter(has_exponent).to_numpy()
    ]
    return pc.replace_with_mask(text, has_exponent, pa.array(spelled, pa.string()))


def _text(column: Any) -> Any:
    column = pc.replace_substring_regex(column, FORMULA, r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(column, '"', '""'), '"', "")
    # Semicolons and tabs too, which split cells in some spreadsheets.
    return pc.if_else(pc.match_substring_regex(column, '[",;\t\r\n]'), quoted, column)


def _times(ticks: Any) -> Any:
    """`netsim.model.clock.format_time`, for a whole column."""

    def digits(unit: int, below: int, width: int) -> Any:
        whole = pc.divide(ticks, unit)
        part = pc.subtract(whole, pc.multiply(pc.divide(whole, below), below))
        return pc.utf8_lpad(part.cast(pa.string()), width, "0")

    clock = [digits(3600 * SECOND, 100, 2), digits(60 * SECOND, 60, 2), digits(SECOND, 60, 2)]
    whole = pc.binary_join_element_wise(*clock, ":")
    exact = pc.binary_join_element_wise(whole, digits(1, SECOND, 6), ".")
    return pc.utf8_rtrim(pc.utf8_rtrim(exact, "0"), ".")
