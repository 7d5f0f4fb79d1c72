"""Hot loops, compiled by Numba on first use and cached. Importing this module takes a while."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For a loop that makes no array. With no reference counts, calls are much faster."""
    return _jit(function, _nrt=False)


def compiled_with_arrays(function: Function) -> Function:
    return _jit(function)


def _jit(function: Function, **options: Any) -> Function:
    # Numba names its cache after the function, and watches only the function's own file.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(Function, numba.njit(**options)(function))


@cache
def _sources_digest() -> str:
    """Of all that can go into compiled code: the settlement layer, and the layers below it."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for pattern in ("*.py", "model/*.py", "settlement/*.py"):
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("netsim."):
            self.said = True
            logging.getLogger("netsim").warning(
                "Compiling the settlement loops. This takes some seconds, and is then cached."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
