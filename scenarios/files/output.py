"""Writing results: whole or not at all, and never over an input."""

import gzip
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netsim import InputError
from scenarios.files.cells.names import FORMULA_START
from scenarios.files.formats.values import column_text, is_number

ROWS_AT_ONCE = 500_000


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


def check_format(table_format: str) -> None:
    if table_format not in ("csv", "parquet"):
        raise InputError(f"the format of tables is csv or parquet, not {table_format!r}.")


def table_path(out: Path, name: str, table_format: str) -> Path:
    """`out` if it is named like a table, and else a file in that folder."""
    check_format(table_format)
    if out.suffix.lower() in (".xlsx", ".xls", ".tsv", ".json", ".toml"):
        raise InputError(f"cannot write {out}: name a .csv, .csv.gz or .parquet file, or a folder.")
    return (
        out if out.suffix.lower() in (".csv", ".gz", ".parquet") else out / f"{name}.{table_format}"
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    """As Parquet if the name says so, and else as CSV, which may be gzipped."""
    if path.suffix.lower() == ".parquet":
        table.to_parquet(path, index=False)
        return
    with (
        gzip.GzipFile(path, "wb", 6, mtime=0)
        if path.suffix.lower() == ".gz"
        else path.open("wb") as file
    ):
        for text in csv_text(table):
            file.write(text.encode())


def write_whole(table: pd.DataFrame, path: Path, inputs: Collection[str] = ()) -> None:
    with staged(path.parent, inputs) as stage:
        write_table(table, stage / path.name)


def csv_text(table: pd.DataFrame) -> Iterator[str]:
    yield f"{','.join(_quoted(pa.array(map(str, table.columns))).to_pylist())}\n"
    for start in range(0, len(table), ROWS_AT_ONCE):
        part = table.iloc[start : start + ROWS_AT_ONCE]
        cells = [_cells(pa.array(part[name], from_pandas=True)) for name in part]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        yield "\n".join([*lines.to_pylist(), ""])


def _cells(column: Any) -> Any:
    text = column_text(column).cast(pa.string())
    return text if is_number(column) or pa.types.is_duration(column.type) else _quoted(text)


def _quoted(text: Any) -> Any:
    text = pc.replace_substring_regex(text, f"^({FORMULA_START})", r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    # Semicolons and tabs too, which part the cells in some spreadsheets.
    return pc.if_else(pc.match_substring_regex(text, '[",;\t\r\n]'), quoted, text)
