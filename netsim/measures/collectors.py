"""Collectors turn a day into measures. The built-in ones have the form that users write."""

import math
from collections.abc import Mapping

import numpy as np

from netsim.arrays import Floats
from netsim.measures.records import ClosedDay, PeriodRecord

Measures = Mapping[str, float | Floats]
"""By name: a number for the system, or an array with a number for each bank."""


class Collector:
    """One is made afresh for each day. Override either method, or both."""

    def observe(self, record: PeriodRecord) -> None:
        """Called in each period, after the clearing."""

    def measures(self, day: ClosedDay) -> Measures:
        """Called after the close. What it returns is averaged over the days."""
        return {}


class CostCollector(Collector):
    def __init__(self) -> None:
        self.setup = self.coordination = self.liquidity = 0.0
        self.clearings = 0

    def observe(self, record: PeriodRecord) -> None:
        self.setup += record.setup_cost
        self.coordination += record.coordination_cost
        self.liquidity += record.liquidity_cost
        self.clearings += record.cleared

    def measures(self, day: ClosedDay) -> Measures:
        clearing = self.setup + self.coordination
        return {
            "total_cost": self.liquidity + clearing,
            "liquidity_cost": self.liquidity,
            "clearing_cost": clearing,
            "setup_cost": self.setup,
            "coordination_cost": self.coordination,
            "clearings": self.clearings,
        }


class DebtCollector(Collector):
    """The paper's equations (4) to (6)."""

    def __init__(self) -> None:
        self.debt_periods = self.max_debt = 0.0
        self.backlog: Floats = np.zeros(1)

    def observe(self, record: PeriodRecord) -> None:
        self.debt_periods += record.debt
        self.max_debt = max(self.max_debt, record.debt)
        self.backlog = self.backlog + record.backlog

    def measures(self, day: ClosedDay) -> Measures:
        submitted = day.ledger.obligations.amount.sum() / day.system.money.scale
        return {
            "clearing_time": self.debt_periods / submitted if submitted else 0.0,
            "max_debt": self.max_debt,
            "backlog": self.backlog / day.system.clock.periods,
        }


class SettlementCollector(Collector):
    def measures(self, day: ClosedDay) -> Measures:
        ledger, scale = day.ledger, day.system.money.scale
        submitted, unsettled = ledger.obligations.amount.sum(), ledger.owed.sum()
        used = ledger.peak_net_debit.sum()
        return {
            "submitted_value": submitted / scale,
            "settled_value": (submitted - unsettled) / scale,
            "unsettled_value": unsettled / scale,
            "liquidity_used": used / scale,
            "liquidity_efficiency": (submitted - unsettled) / used if used else math.nan,
            "peak_net_debit": ledger.peak_net_debit / scale,
        }


BUILT_IN = (CostCollector, DebtCollector, SettlementCollector)
