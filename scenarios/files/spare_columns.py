"""Columns that have no role's header, and yet must not be passed over."""

import re
import shlex

from netsim import InputError
from scenarios.files.cells.currencies import is_currency
from scenarios.files.formats.cells import Cells
from scenarios.files.layout import Layout, MissingColumnsError, numbered

HAS_TIME = r"(?i)\d[:h]\d\d|\d[T ]\d{6}|\d{10}|^\d{5}[.,]\d*[1-9]|\d\s*[ap]\.?m|\s\d+\.\d\d\.\d\d"
"""For a cell that may hold only a date."""
_CURRENCY = re.compile(r"(?i)currenc|ccy|w(ä|ae)hrung|devise|moneda|moeda|valuta|divisa|waluta")
_TIME = re.compile(
    r"(?i)time|stamp|tick|step|period|epoch|hour|minute|zeit|heure|hora|dat[eu]|"
    r"(\b|_)(t|ts|ms|secs?|seconds?|at|when)(\b|_)"
)
_DATE = re.compile(r"\d+[-/.]\d\d?[-/.]\d+")


def currency_column(cells: Cells) -> str | None:
    """By its header or its first values."""
    found = {
        header: values
        for header, values in _spare(cells).items()
        if 2 * sum(map(is_currency, values)) > len(values)
        or (_CURRENCY.search(header) and all(re.fullmatch(r"\D+|\d{3}", each) for each in values))
    }
    if len(found) > 1 and len({value for values in found.values() for value in values}) > 1:
        raise InputError(
            f"the columns {' and '.join(map(repr, found))} look like currencies. Name that of the "
            f"amounts, as in --set {_setting('currency', next(iter(found)))}."
        )
    return next(iter(found), None)


def refuse_unnamed_times(cells: Cells, layout: Layout) -> None:
    """Without times, rows are debts at the opening. That must not happen by mistake."""
    dates = cells.columns["date"][:50].to_pylist() if "date" in cells.columns else []
    if any(re.search(HAS_TIME, date) for date in dates):
        return
    for header, values in _spare(cells).items():
        is_date = all(map(_DATE.fullmatch, values))
        if is_date and (dates or "date" in layout.mapping):
            continue
        has_clock = any(re.search(r"\d:\d\d", value) for value in values)
        if is_date or has_clock or _TIME.search(header) or layout.nearest("time", [header]):
            role = "date" if is_date else "time"
            raise MissingColumnsError(
                f"no column for the {role} was found, but {header!r} may be it. If so, --set "
                f"{_setting(role, header)}. If the rows are debts at the opening, --set "
                "read.columns.time="
            )


def _spare(cells: Cells) -> dict[str, list[str]]:
    """The first values of each column that has no role."""
    spare = [at for at, name in enumerate(cells.header) if name and at not in cells.places.values()]
    rows = (cells.top or cells.whole_rows(cells.lines[:50])) if spare else []
    values = {
        at: [row[at].strip() for row in rows if "".join(row[at : at + 1]).strip()] for at in spare
    }
    return {numbered(cells.header, at): each for at, each in values.items() if each}


def _setting(role: str, header: str) -> str:
    return shlex.quote(f"read.columns.{role}={header}")
