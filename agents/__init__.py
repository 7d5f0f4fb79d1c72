"""Who comes to owe whom: the built-in flows, networks and behaviours.

Each flow is a set of options whose `prepare(system)` gives the agent.
"""

from agents.behaviours import Buffer, Receipts, Wary, at_once
from agents.constant import Constant
from agents.discrete import Discrete
from agents.networks import core_periphery, scale_free
from agents.poisson import Poisson
from agents.random_debts import RandomDebts
from agents.replay import Replay

__all__ = [
    "Buffer",
    "Constant",
    "Discrete",
    "Poisson",
    "RandomDebts",
    "Receipts",
    "Replay",
    "Wary",
    "at_once",
    "core_periphery",
    "scale_free",
]
