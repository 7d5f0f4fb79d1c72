"""Collectors turn a day into measures. The built-in ones have the form that users write.

Those here also serve many days at once, when each figure is an array with the days first.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim.arrays import Floats, share
from netsim.measures.records import ClosedDay, PeriodRecord

if TYPE_CHECKING:
    import pandas as pd

Measures = Mapping[str, float]
BankMeasures = Mapping[str, Any]
"""Each is an array in the banks' order, or a dict or Series by bank."""


class Collector:
    """One is made afresh for each day. Override the methods that you need."""

    def observe(self, record: PeriodRecord) -> None:
        """Called for each period, once it has passed."""

    def measures(self, day: ClosedDay) -> Measures:
        """Called after the close. What it returns is averaged over the days."""
        return {}

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        """The same, with a number for each bank."""
        return {}

    def tables(self, day: ClosedDay) -> Mapping[str, pd.DataFrame]:
        """Called last, and only where the day's detail is kept."""
        return {}


class CostCollector(Collector):
    def __init__(self) -> None:
        self.setup = self.coordination = self.liquidity = 0.0
        self.clearings = 0

    def observe(self, record: PeriodRecord) -> None:
        self.setup = self.setup + record.setup_cost
        self.coordination += record.coordination_cost
        self.liquidity += record.liquidity_cost
        self.clearings = self.clearings + record.cleared

    def measures(self, day: ClosedDay) -> Measures:
        clearing = self.setup + self.coordination
        credit = float(day.credit_costs.sum())
        return {
            "total_cost": self.liquidity + clearing + credit,
            "liquidity_cost": self.liquidity,
            "clearing_cost": clearing,
            "setup_cost": self.setup,
            "coordination_cost": self.coordination,
            **({"credit_cost": credit} if day.system.liquidity else {}),
            "clearings": self.clearings,
        }


class DebtCollector(Collector):
    """The paper's equations (4) to (6)."""

    def __init__(self) -> None:
        self.debt_periods = self.max_debt = 0.0
        self.backlog: Floats = np.zeros(1)

    def observe(self, record: PeriodRecord) -> None:
        self.debt_periods += record.debt
        self.max_debt = np.maximum(self.max_debt, record.debt)
        self.backlog = self.backlog + record.backlog

    def measures(self, day: ClosedDay) -> Measures:
        submitted = day.submitted / day.system.money.scale
        return {
            "clearing_time": share(self.debt_periods, submitted, 0),
            "max_debt": self.max_debt,
        }

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        return {"backlog": self.backlog / day.system.clock.periods}


class SettlementCollector(Collector):
    def measures(self, day: ClosedDay) -> Measures:
        scale, used = day.system.money.scale, day.peak_net_debit.sum(axis=-1)
        settled = day.submitted - day.unsettled - day.rejected
        return {
            "submitted_value": day.submitted / scale,
            "settled_value": settled / scale,
            "unsettled_value": day.unsettled / scale,
            "rejected_value": day.rejected / scale,
            "liquidity_used": used / scale,
            "liquidity_efficiency": share(settled, used, np.nan),
        }

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        return {"peak_net_debit": day.peak_net_debit / day.system.money.scale}


BUILT_IN = (CostCollector, DebtCollector, SettlementCollector)
