"""Who comes to owe whom: the built-in flows and networks.

Each flow is a set of options whose `prepare(system)` gives the agent.
"""

from agents.constant import Constant
from agents.discrete import Discrete
from agents.networks import core_periphery, scale_free
from agents.poisson import Poisson
from agents.random_debts import RandomDebts
from agents.replay import Replay

__all__ = [
    "Constant",
    "Discrete",
    "Poisson",
    "RandomDebts",
    "Replay",
    "core_periphery",
    "scale_free",
]
