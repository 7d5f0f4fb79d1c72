"""Which row of a table is its header, and what each column means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netsim import InputError

MOST_TITLE_ROWS = 50

PARTIES = {
    "sender": ("sender", "sender_account", "payer", "debtor", "from"),
    "receiver": ("receiver", "recipient_account", "recipient", "payee", "creditor", "to"),
}


@dataclass(frozen=True)
class Layout:
    roles: Mapping[str, Sequence[str]]
    """The headers that each role goes by."""
    required: Sequence[str]

    def score(self, cells: Sequence[str]) -> int:
        """How many roles a row would name, were it the header."""
        found = set(map(_folded, cells))
        return sum(any(_folded(name) in found for name in names) for names in self.roles.values())

    def places(self, header: Sequence[str]) -> dict[str, int]:
        places = {}
        for role, names in self.roles.items():
            found = [at for at, cell in enumerate(header) if _folded(cell) in map(_folded, names)]
            if len(found) > 1:
                both = " and ".join(repr(header[at]) for at in found)
                raise InputError(f"the columns {both} could each be the {role}. Rename one.")
            if found:
                places[role] = found[0]
        if missing := [role for role in self.required if role not in places]:
            raise InputError(
                f"no column is headed {' or '.join(missing)}. "
                f"The header reads: {', '.join(header):.200}."
            )
        return places


def _folded(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())
