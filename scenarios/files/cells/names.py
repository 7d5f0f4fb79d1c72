"""Names stay text. Only what a program or a slip of the hand put around them is taken off."""

import re
import unicodedata
from collections.abc import Mapping

from netsim import InputError

FORMULA_START = r"'*[=+\-@\t\r]"
"""Text that a spreadsheet would run. We write it behind an apostrophe, and read it back without."""
PADDING = " \t\n\x00\xa0\u2007\u202f\u200b\u3000\ufeff"


def clean(name: str) -> str:
    name = re.sub(r'^="(.*)"$', r"\1", unicodedata.normalize("NFC", name))
    name = re.sub("[\xa0\u2007\u202f]", " ", name)  # No-break spaces.
    return re.sub(f"^'(?={FORMULA_START})", "", name)


def likeness(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
    return "".join(filter(str.isprintable, plain)).replace(" ", "")


def spellings(counts: Mapping[str, int], similar: str | None) -> dict[str, str]:
    """The bank that each name stands for. Merged names take the commonest spelling."""
    first: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        usual = first.setdefault(likeness(name), name)
        if usual != name and similar is None:
            raise InputError(
                f"{usual!r} and {name!r} differ only in case or spaces or a last point. Use --set "
                "read.similar_names=merge if they are one bank, or keep if they are two."
            )
    return {name: first[likeness(name)] if similar == "merge" else name for name in counts}
