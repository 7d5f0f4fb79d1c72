"""CSV and its kin, as columns of text."""

import csv
import io
import re
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netsim import InputError
from netsim.arrays import Indices
from scenarios.files.layout import MOST_TITLE_ROWS, Layout

DELIMITERS = ",;\t|"
ROWS_AT_ONCE = 100_000


class Cells(NamedTuple):
    header: Sequence[str]
    places: dict[str, int]
    columns: dict[str, Any]
    """Arrow columns, by role."""
    lines: Indices
    """The line on which the user sees each row."""
    overlong: Sequence[int] = ()
    """Rows with more cells than the header."""


def read_delimited(text: bytes, layout: Layout) -> Cells:
    top = text[:1_000_000].split(b"\n", MOST_TITLE_ROWS + 1)[: MOST_TITLE_ROWS + 1]
    stated = re.fullmatch(rb'"?sep=([ -~\t])"?[,;\t]*', top[0].rstrip(b" "), re.IGNORECASE)
    candidates = [
        (number, delimiter, _split(line, delimiter))
        for number, line in enumerate(top)
        for delimiter in (stated[1].decode() if stated else DELIMITERS)
    ]
    number, delimiter, header = max(candidates, key=lambda c: (layout.score(c[2]), len(c[2]) > 1))
    places = layout.places(header)
    body = memoryview(text)[sum(len(line) + 1 for line in top[: number + 1]) :]
    line_count = text.count(b"\n") + (not text.endswith(b"\n")) - number - 1
    first_line = number + 2

    columns = _read_regular(body, delimiter, len(header), places)
    if columns and len(next(iter(columns.values()))) == line_count:
        return Cells(header, places, columns, np.arange(first_line, first_line + line_count))
    return _read_irregular(body, delimiter, header, places, first_line)


def _split(line: bytes, delimiter: str) -> list[str]:
    cells = csv.reader(
        [line[:100_000].decode(errors="replace")], delimiter=delimiter, skipinitialspace=True
    )
    return [cell.strip() for cell in next(cells)]


def _read_regular(
    body: memoryview, delimiter: str, width: int, places: dict[str, int]
) -> dict[str, Any]:
    """The fast way, for rows that are all as wide as the header. Empty if they are not."""
    wanted = [str(place) for place in places.values()]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=[str(place) for place in range(width)]),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=list(dict.fromkeys(wanted)),
            ),
        )
    except pa.ArrowInvalid:
        return {}
    columns = {role: table[str(place)] for role, place in places.items()}
    # Arrow takes a quote after a space, as in `a, "b"`, for part of the text.
    return {} if any(pc.any(pc.starts_with(c, ' "')).as_py() for c in columns.values()) else columns


def _read_irregular(
    body: memoryview, delimiter: str, header: Sequence[str], places: dict[str, int], first_line: int
) -> Cells:
    """For short or long rows, and for cells that span lines."""
    text = io.TextIOWrapper(pa.BufferReader(pa.py_buffer(body)), encoding="utf-8", newline="\n")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    chunks: dict[str, list[Any]] = {role: [] for role in places}
    rows: list[list[str]] = []
    lines, overlong = array("q", [first_line]), []

    def keep_rows() -> None:
        for role, place in places.items():
            cells = [row[place] if place < len(row) else "" for row in rows]
            chunks[role].append(pa.array(cells, pa.string()))
        rows.clear()

    try:
        for row in reader:
            if "".join(row[len(header) :]).strip():
                overlong.append(len(lines) - 1)
            rows.append(row)
            lines.append(first_line + reader.line_num)
            if len(rows) == ROWS_AT_ONCE:
                keep_rows()
    except csv.Error as error:
        raise InputError(f"line {lines[-1]} has a stray quote mark ({error}). Remove it.") from None
    keep_rows()
    columns = {role: pa.chunked_array(parts) for role, parts in chunks.items()}
    return Cells(header, places, columns, np.array(lines[:-1]), overlong)
