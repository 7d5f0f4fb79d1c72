"""Scenarios in, tables out. Each command of `netsim` is one function here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.checker.plugin_check import PluginCheck, check_plugin
    from scenarios.data.inspection import Inspection, check
    from scenarios.data.likeness import Likeness, like
    from scenarios.data.synthetic import generate
    from scenarios.spec.scenario import Scenario, load, read_payments
    from scenarios.spec.sources import built_in
    from scenarios.studies.comparison import compare, run
    from scenarios.studies.paper import Reproduction, reproduce
    from scenarios.studies.result import Result
    from scenarios.studies.reverse_stress import least_liquidity
    from scenarios.studies.setup_range import setup_range
    from scenarios.studies.solution import Solution, solve
    from scenarios.studies.stressing import Stress, stress
    from scenarios.studies.sweeping import Sweep, sweep
    from scenarios.teaching import learn

__all__ = [
    "Inspection",
    "Likeness",
    "PluginCheck",
    "Reproduction",
    "Result",
    "Scenario",
    "Solution",
    "Stress",
    "Sweep",
    "built_in",
    "check",
    "check_plugin",
    "compare",
    "generate",
    "learn",
    "least_liquidity",
    "like",
    "load",
    "read_payments",
    "reproduce",
    "run",
    "setup_range",
    "solve",
    "stress",
    "sweep",
]

# Imported on first use, so that `netsim --help` waits for neither NumPy nor pandas.
_MODULES = {
    "checker.plugin_check": ("PluginCheck", "check_plugin"),
    "data.inspection": ("Inspection", "check"),
    "data.likeness": ("Likeness", "like"),
    "data.synthetic": ("generate",),
    "spec.scenario": ("Scenario", "load", "read_payments"),
    "spec.sources": ("built_in",),
    "studies.comparison": ("compare", "run"),
    "studies.paper": ("Reproduction", "reproduce"),
    "studies.result": ("Result",),
    "studies.setup_range": ("setup_range",),
    "studies.solution": ("Solution", "solve"),
    "studies.reverse_stress": ("least_liquidity",),
    "studies.stressing": ("Stress", "stress"),
    "studies.sweeping": ("Sweep", "sweep"),
    "teaching": ("learn",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
