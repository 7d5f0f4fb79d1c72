"""Noticing that a plug-in draws random numbers that the simulator did not give it."""

import inspect
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from netsim.hosting import is_the_users

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


@contextmanager
def watching_randomness(plugin: Any) -> Iterator[list[str]]:
    """Gives a list that names, once the block ends, the sources that were drawn from."""
    used: list[str] = []
    default_rng = np.random.default_rng

    def noted(*arguments: Any, **options: Any) -> Any:
        if is_the_users(Path(sys._getframe(1).f_globals.get("__file__", "notebook.py"))):
            used.append("a generator made with default_rng")
        return default_rng(*arguments, **options)

    def states() -> dict[str, bytes]:
        kept = {
            f"its own generator `{name}`": thing
            for name, thing in _within_reach(plugin).items()
            if isinstance(thing, _GENERATORS)
        }
        shared = {"the module `random`": random.getstate(), "`np.random`": np.random.get_state()}  # noqa: NPY002
        return {
            name: pickle.dumps(state)
            for name, state in (shared | kept).items()
            if not isinstance(state, random.SystemRandom)
        }

    before = states()
    with patch.object(np.random, "default_rng", noted):
        yield used
    used += [name for name, state in states().items() if before.get(name) != state]


def _within_reach(plugin: Any) -> dict[str, Any]:
    """Its attributes, and the globals and closure of its function."""
    function = getattr(plugin, "func", plugin)
    function = function if inspect.isfunction(function) else type(function).__call__
    names = inspect.getclosurevars(function) if inspect.isfunction(function) else None
    return {
        **(names.globals if names else {}),
        **(names.nonlocals if names else {}),
        **getattr(plugin, "__dict__", {}),
    }
