"""What every format is read into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netsim.arrays import Bools, Indices


@dataclass
class Cells:
    facts: dict[str, str]
    """How the file was read."""
    header: Sequence[str]
    places: Mapping[str, int]
    columns: dict[str, Any]
    """Arrow columns of text, by role."""
    lines: Indices
    """The number by which the user sees each row."""
    whole_rows: Callable[[Indices], list[list[str]]]
    """All the cells of the rows with these numbers."""
    typed: dict[str, Bools] = field(default_factory=dict)
    """Which cells were stored as numbers, so that their text is ours and has a decimal point."""
    overlong: Sequence[int] = ()
    """The numbers of the rows with more cells than the header."""
    notes: list[str] = field(default_factory=list)
