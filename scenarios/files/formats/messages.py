"""What payment messages are read into. It has no field for anything of a customer's."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netsim.arrays import Indices
from scenarios.files.formats.cells import Cells
from scenarios.files.layout import Layout
from scenarios.files.options import MAX_ROWS, check_limit

MESSAGES = "messages"
AT_ONCE = 20_000
_NO_ID = ("", "NOTPROVIDED", "NONREF")
_ALWAYS = ("id", "time", "sender", "receiver", "amount")


class Payment(NamedTuple):
    """As text, under the headers of a payments file."""

    message_type: str
    id: str = ""
    value_date: str = ""
    time: str = ""
    sender: str = ""
    receiver: str = ""
    amount: str = ""
    currency: str = ""
    priority: str = ""
    earliest: str = ""
    deadline: str = ""
    reject_at: str = ""
    settled: str = ""
    status: str = ""


def bank_of(bic: str) -> str:
    """A BIC of eight characters and the same one ending in XXX are one bank."""
    match = re.fullmatch(r"([A-Z0-9]{8})(?:XXX|([A-Z0-9]{3}))?", bic.upper())
    return match[1] + (match[2] or "") if match else ""


def as_cells(payments: Iterator[Payment], skipped: Counter[str], layout: Layout) -> Cells:
    """`skipped` counts the other messages, as the payments are read."""
    parts, count = [], 0
    while part := list(islice(payments, AT_ONCE)):
        part = [
            each._replace(id=str(count + number)) if each.id in _NO_ID else each
            for number, each in enumerate(part, 1)
        ]
        parts.append([pa.array(column, pa.large_string()) for column in zip(*part, strict=True)])
        count += len(part)
        check_limit(count, MAX_ROWS, "payments")
    columns = {
        name: pa.chunked_array([part[place] for part in parts], pa.large_string())
        for place, name in enumerate(Payment._fields)
    }
    header, places = list(columns), layout.places(list(columns))
    filled = {
        role: place
        for role, place in places.items()
        if role in _ALWAYS or pc.any(pc.not_equal(columns[header[place]], "")).as_py()
    }

    def whole_rows(lines: Indices) -> list[list[str]]:
        cells = (column.take(lines - 1).to_pylist() for column in columns.values())
        return [list(row) for row in zip(*cells, strict=True)]

    return Cells(
        {"format": MESSAGES},
        header,
        filled,
        {role: columns[header[place]] for role, place in filled.items()},
        np.arange(1, count + 1),
        whole_rows,
        typed={"amount": np.ones(count, bool)},
        unit="payment",
        skipped=skipped,
    )
