"""The engine: one day of a payment system, under any agents and any policy.

To run scenarios, see `scenarios.run` and `scenarios.compare`.
"""

from netsim.engine.desk import Desk
from netsim.engine.holding import Outbox
from netsim.engine.policy import ClearTo, Decision, Policy, State, vectorized
from netsim.engine.simulate import DayResult, simulate
from netsim.errors import InputError, NetsimWarning, PluginError, suggestion
from netsim.forecast import Forecast
from netsim.measures.collectors import Collector
from netsim.measures.intervals import Estimate
from netsim.measures.records import ClosedDay, PeriodRecord
from netsim.model.clock import Clock
from netsim.model.costs import Costs
from netsim.model.liquidity import Liquidity, Settlement
from netsim.model.money import Money
from netsim.model.network import Network
from netsim.model.streams import Stream
from netsim.model.system import Agent, Debts, Flow, Outcomes, PeriodTotals, System
from netsim.options import OneOrMore, Options
from netsim.settlement.own_rule import Queue

__all__ = [
    "Agent",
    "ClearTo",
    "Clock",
    "ClosedDay",
    "Collector",
    "Costs",
    "DayResult",
    "Debts",
    "Decision",
    "Desk",
    "Estimate",
    "Flow",
    "Forecast",
    "InputError",
    "Liquidity",
    "Money",
    "NetsimWarning",
    "Network",
    "OneOrMore",
    "Options",
    "Outbox",
    "Outcomes",
    "PeriodRecord",
    "PeriodTotals",
    "PluginError",
    "Policy",
    "Queue",
    "Settlement",
    "State",
    "Stream",
    "System",
    "simulate",
    "suggestion",
    "vectorized",
]
