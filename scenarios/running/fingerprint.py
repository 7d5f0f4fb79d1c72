"""Telling whether an object from Python is the one that a stored study was run with."""

import hashlib
import inspect
import sys
from collections.abc import Mapping
from datetime import date, time
from functools import partial
from pathlib import Path, PurePath
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd

from netsim import Options
from netsim.hosting import is_the_users


def fingerprint(thing: Any) -> str:
    return hashlib.sha256(_described(thing, set()).encode(errors="replace")).hexdigest()


def _described(thing: Any, seen: set[int]) -> str:
    """An object from Python by its content, and the user's code by its steps and what it reads."""
    if isinstance(thing, int | float | str | np.generic | Options | date | time | PurePath | None):
        return repr(thing)
    if id(thing) in seen:
        return "itself"
    seen = seen | {id(thing)}
    if isinstance(thing, pd.DataFrame | pd.Series):
        names = list(pd.DataFrame(thing).columns)
        return str([names, int(pd.util.hash_pandas_object(thing).sum())])
    if hasattr(thing, "adjacency") and not inspect.isclass(thing):  # A NetworkX graph.
        return str([list(thing), list(thing.edges(data="weight"))])
    if isinstance(thing, set | frozenset):
        return str(sorted(_described(part, seen) for part in thing))

    text = type(thing).__qualname__
    parts: list[Any] = []
    if isinstance(thing, np.ndarray | list | tuple):
        parts = np.atleast_1d(thing).tolist() if isinstance(thing, np.ndarray) else list(thing)
    elif isinstance(thing, Mapping):
        parts = list(thing.items())
    elif isinstance(thing, partial):
        parts = [thing.func, thing.args, thing.keywords]
    elif inspect.ismethod(thing):
        parts = [thing.__func__, thing.__self__]
    elif inspect.isfunction(thing):
        text, parts = thing.__qualname__, _made_of(thing)
    elif inspect.isclass(thing):
        own = {name: value for name, value in vars(thing).items() if not name.startswith("_")}
        methods = inspect.getmembers(thing, inspect.isfunction)
        text, parts = thing.__qualname__, [own, methods] if _is_own(thing) else []
    elif _is_own(type(thing)):
        parts = [type(thing), getattr(thing, "__dict__", {})]
    return text + str([_described(part, seen) for part in parts])


def _is_own(code: Any) -> bool:
    """A notebook's code is in a module with no file."""
    module = sys.modules.get(code.__module__)
    file = getattr(module, "__file__", None)
    return is_the_users(Path(file)) if file else code.__module__ not in sys.builtin_module_names


def _made_of(function: FunctionType) -> list[Any]:
    closure = [job.cell_contents for job in function.__closure__ or ()]
    if not _is_own(function):
        return closure
    codes = [function.__code__]
    parts: list[Any] = [closure, function.__defaults__, function.__kwdefaults__]
    for code in codes:
        codes += [each for each in code.co_consts if inspect.iscode(each)]
        read = [function.__globals__.get(name) for name in code.co_names]
        parts += [code.co_code.hex(), code.co_consts, code.co_names, read]
    return parts
