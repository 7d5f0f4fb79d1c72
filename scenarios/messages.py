"""Saying where in the user's input a fault lies."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from netsim import InputError


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put the file or key that a message is about in front of it."""
    try:
        yield
    except ValidationError as error:
        raise InputError(f"{where}: {_explained(error)}") from None
    except InputError as error:
        if not str(error).startswith(where):
            error.args = (f"{where}: {error}",)
        raise


def _explained(error: ValidationError) -> str:
    causes: dict[str, str] = {}
    for found in error.errors():
        # The branches of a union are no keys of the user's.
        steps = [str(step) for step in found["loc"] if not _is_a_type(str(step))]
        if found["type"] == "value_error":
            cause = str(found["ctx"]["error"])
        elif found["type"] == "missing":
            cause = "this key is required."
        else:
            wanted = found["msg"].replace("Input should", "it should").split(", unable to")[0]
            if found["type"] in ("model_type", "dict_type"):
                wanted = "it should be a table of keys"
            cause = f"got {found['input']!r:.60}, but {wanted[0].lower()}{wanted[1:]}."
        causes.setdefault(".".join(steps), cause)
    lines = [f"{key}: {cause}" if key else cause for key, cause in causes.items()]
    return "\n  ".join(lines[:10])


def _is_a_type(step: str) -> bool:
    return "[" in step or step in ("int", "float", "str", "bool", "constrained-float")
