"""A column whose repeated values are held, trimmed and parsed once each."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netsim.arrays import Bools, Indices
from scenarios.files.cells.names import PADDING
from scenarios.files.formats.values import cell_text


class Column:
    """Text, or floats where the format's own reader was enough."""

    def __init__(self, cells: Any) -> None:
        """From an Arrow chunked array, which may be dictionary-encoded."""
        self._codes: Indices | None = None
        if pa.types.is_dictionary(cells.type):
            encoded = cells.combine_chunks()
            self._codes, cells = encoded.indices.to_numpy(), pa.chunked_array([encoded.dictionary])
        self.is_text = not pa.types.is_floating(cells.type)
        self._values = (
            pc.utf8_trim(cells, PADDING) if self.is_text and _may_be_padded(cells) else cells
        )

    @cached_property
    def empty(self) -> Bools:
        empty = (
            pc.equal(pc.binary_length(self._values), 0)
            if self.is_text
            else pc.is_null(self._values)
        )
        if not pc.any(empty).as_py():
            return np.zeros(len(self._values if self._codes is None else self._codes), dtype=bool)
        return np.asarray(empty.to_numpy()[slice(None) if self._codes is None else self._codes])

    @property
    def cells(self) -> Any:
        return self._values if self._codes is None else self._values.take(self._codes)

    def text(self, row: int) -> str:
        return cell_text(self._values[row if self._codes is None else self._codes[row]].as_py())

    def distinct(self) -> tuple[Indices, Any]:
        """A code for each row, and the Arrow array of values that the codes stand for."""
        if self._codes is not None:
            return self._codes, self._values.combine_chunks()
        encoded = self._values.dictionary_encode(null_encoding="encode").combine_chunks()
        return encoded.indices.to_numpy(), encoded.dictionary

    def is_among(self, texts: Iterable[str]) -> Bools:
        """By row, in any case."""
        codes, values = self.distinct()
        wanted = set(map(str.casefold, texts))
        found = [cell_text(value).casefold() in wanted for value in values.to_pylist()]
        return np.asarray(np.array(found, dtype=bool)[codes])

    def has(self, text: str) -> bool:
        return bool(self.is_text and pc.any(pc.equal(self._values, text)).as_py())

    def only(self, rows: Bools) -> "Column":
        kept = self.cells.filter(rows)
        return Column(kept if self._codes is None else kept.dictionary_encode())

    def blanked(self, rows: Bools) -> "Column":
        if not rows.any():
            return self
        blank = pa.scalar("" if self.is_text else None, self.cells.type)
        return Column(pc.if_else(rows, blank, self.cells))

    def matches(self, rows: Indices, pattern: str) -> Bools:
        if not self.is_text:
            return np.zeros(len(rows), dtype=bool)
        cells = self._values.take(rows if self._codes is None else self._codes[rows])
        return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy())


def _may_be_padded(text: Any) -> bool:
    """Not if every byte is visible ASCII, which is far quicker to see than to trim."""
    buffers = (chunk.buffers()[2] for chunk in text.chunks)
    return any(np.frombuffer(data, np.int8).min(initial=127) <= 32 for data in buffers if data)
