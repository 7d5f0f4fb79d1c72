"""Scenarios in, tables out. Each command of `netsim` is one function here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.files.payments import read_payments
    from scenarios.spec.scenario import Scenario, load
    from scenarios.spec.sources import built_in
    from scenarios.studies.comparison import compare, run
    from scenarios.studies.paper import Reproduction, reproduce
    from scenarios.studies.result import Result
    from scenarios.studies.setup_range import setup_range
    from scenarios.studies.solution import Solution, solve

__all__ = [
    "Reproduction",
    "Result",
    "Scenario",
    "Solution",
    "built_in",
    "compare",
    "load",
    "read_payments",
    "reproduce",
    "run",
    "setup_range",
    "solve",
]

# Imported on first use, so that `netsim --help` waits for neither NumPy nor pandas.
_HOMES = {
    "Result": "studies.result",
    "Scenario": "spec.scenario",
    "built_in": "spec.sources",
    "compare": "studies.comparison",
    "load": "spec.scenario",
    "read_payments": "files.payments",
    "run": "studies.comparison",
    "Reproduction": "studies.paper",
    "reproduce": "studies.paper",
    "setup_range": "studies.setup_range",
    "Solution": "studies.solution",
    "solve": "studies.solution",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
