"""Which row of a table is its header, and what each column means."""

import re
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import lru_cache

from netsim import InputError, suggestion
from scenarios.files.options import ReadOptions

MOST_TITLE_ROWS = 50
_ANY = "HEADER"

FILTER = "filter "
"""The start of the role of a column that rows are picked by."""
DATE = "date, day, business date, business day, value date, settlement date"
CURRENCY = "currency, currency code, ccy, ccy code, curr, cur"
PARTIES = {
    "sender": "sender, sender account, sending bank, sender bank, payer, debtor, from",
    "receiver": "receiver, recipient account, receiver account, receiving bank, receiver bank, "
    "recipient, payee, creditor, to",
}


class MissingColumnsError(InputError):
    """The table is not of the kind that was expected."""


@dataclass(frozen=True)
class Layout:
    roles: Mapping[str, str]
    """The headers that each role goes by, between commas."""
    required: Sequence[str]
    """Roles. Of those with "or" between them, one is enough."""
    mapping: Mapping[str, str] = field(default_factory=dict)
    """The user's header for a role, which overrides ours."""

    borrowed: Sequence[str] = ()
    """Roles whose header the user may have named for another table. Ours serve if it is absent."""

    def with_options(self, options: ReadOptions) -> "Layout":
        """Filters come first, so that a column which also has a role is read as that needs."""
        filters = {f"{FILTER}{header}": header for header in (*options.keep, *options.drop)}
        roles = dict.fromkeys(filters, "") | dict(self.roles)
        return replace(self, roles=roles, mapping=options.columns | filters)

    def score(self, cells: Sequence[str]) -> int:
        """How many roles a row would name, were it the header."""
        return len(self._candidates(cells))

    def fits(self, header: Sequence[str]) -> bool:
        return not self._missing(self._candidates(header))

    def places(self, header: Sequence[str]) -> dict[str, int]:
        found = self._candidates(header)
        shown = f"The header reads: {', '.join(header):.300}."
        for role, name in self.mapping.items():
            if name and role in self.roles and role not in (*found, *self.borrowed):
                key = (
                    "read.keep or read.drop" if role.startswith(FILTER) else f"read.columns.{role}"
                )
                raise InputError(f"{key}: no column is headed {name!r}. {suggestion(name, header)}")
        if missing := self._missing(found):
            role = missing[0].split()[0]
            taken = {place for places in found.values() for place in places}
            near = self.nearest(role, [name for at, name in enumerate(header) if at not in taken])
            raise MissingColumnsError(
                f"no column for the {', '.join(missing)} was found. {shown} "
                + (f"Did you mean {near!r}? " if near else "")
                + f"Name it, as in --set {shlex.quote(f'read.columns.{role}={near or _ANY}')}."
            )
        for role, places in found.items():
            if len(places) > 1:
                both = " and ".join(repr(numbered(header, place)) for place in places)
                raise InputError(
                    f"the columns {both} could each be the {role}. Choose with read.columns.{role}."
                )
        return {role: place for role, (place,) in found.items()}

    def nearest(self, role: str, header: Sequence[str]) -> str | None:
        """A header that is nearly one of the role's."""
        known = list(map(_folded, self.roles[role].split(",")))
        near = (name for name in header if get_close_matches(_folded(name), known, cutoff=0.75))
        return next(near, None)

    def _missing(self, found: Mapping[str, object]) -> list[str]:
        return [roles for roles in self.required if found.keys().isdisjoint(roles.split(" or "))]

    def _candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        cells = [_folded(cell) for cell in header]
        # A note in brackets, as in "Amount (EUR)", is no part of the name.
        plain = [_folded(re.sub(r"\(.*\)|\[.*\]", "", cell)) for cell in header]
        mapping = {
            role: _folded(name)
            for role, name in self.mapping.items()
            if role in self.roles
            and (role not in self.borrowed or not name or _folded(name) in cells)
        }
        taken = {name for role, name in mapping.items() if not role.startswith(FILTER)}
        found = {}
        for role, names in self.roles.items():
            if role in mapping:
                wanted = mapping[role]
                found[role] = [
                    place for place, cell in enumerate(cells) if wanted and cell == wanted
                ] or [
                    place
                    for place in range(len(header) if "#" in self.mapping[role] else 0)
                    if _folded(numbered(header, place)) == wanted
                ]
            else:
                known = set(map(_folded, names.split(",")))
                places = [
                    place
                    for place, cell in enumerate(plain)
                    if cell in known and cells[place] not in taken
                ]
                # The role's own name outranks the others, as "date" does a weekday's "day".
                found[role] = [place for place in places if plain[place] == _folded(role)] or places
        return {role: places for role, places in found.items() if places}


def numbered(header: Sequence[str], place: int) -> str:
    """Headers that repeat go by their number, as in Account#2."""
    alike = [at for at, name in enumerate(header) if _folded(name) == _folded(header[place])]
    return header[place] + (f"#{alike.index(place) + 1}" if len(alike) > 1 else "")


@lru_cache(maxsize=1024)
def _folded(header: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())
