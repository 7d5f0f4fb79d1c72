"""For the studies whose function in Python returns a plain table, and not a result."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, Protocol

import pandas as pd

Arguments = ParamSpec("Arguments")


class HasTable(Protocol):
    @property
    def table(self) -> pd.DataFrame: ...


def as_table(study: Callable[Arguments, HasTable], name: str) -> Callable[Arguments, pd.DataFrame]:
    @wraps(study)
    def table(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> pd.DataFrame:
        return study(*arguments, **keywords).table

    table.__name__ = table.__qualname__ = name
    signature = inspect.signature(study).replace(return_annotation=pd.DataFrame)
    table.__signature__ = signature  # type: ignore[attr-defined]
    return table
