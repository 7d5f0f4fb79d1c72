"""What shocks do, to the payments that they strike and to all others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from netsim.measures.collectors import BankMeasures, Collector, Measures
from netsim.measures.records import ClosedDay, DayResult
from netsim.model.liquidity import Settlement
from netsim.model.shock import Shock
from netsim.model.system import System
from netsim.shocks.kinds import Default
from netsim.times import MINUTE

Run = Callable[[System, Callable[[], Collector]], DayResult]
"""Simulates the day on a system, with one more collector."""


def against_a_calm_day(run: Run, system: System, shocks: Sequence[Shock]) -> DayResult:
    """The day with `shocks`, and as its baseline the day without. The system's own hold in both."""
    # With settlement rules, even the default ones, the calm day has the indicators too.
    system = replace(system, settlement=system.settlement or Settlement())
    collector = partial(ImpactCollector, shocks)
    calm = run(system, collector)
    shocked = run(replace(system, shocks=[*system.shocks, *shocks]), collector)
    for name in ImpactCollector.MEASURES:
        shocked.measures[name] -= calm.measures.pop(name)
    shocked.measures["extra_cost"] = shocked.measures["total_cost"] - calm.measures["total_cost"]
    shocked.bank_measures["lost_receipts"] -= calm.bank_measures.pop("lost_receipts")
    return replace(shocked, baseline=replace(calm, tables={}))


class ImpactCollector(Collector):
    """Run on the shocked day and on the calm one, whose figures are then taken off.

    A payment is struck directly if a shock names its sender, if its receiver is named to default,
    or if it arises while a shock to all banks lasts.
    """

    MEASURES = (
        "direct_unpaid_value",
        "knock_on_unpaid_value",
        "direct_delay_minutes",
        "knock_on_delay_minutes",
    )

    def __init__(self, shocks: Sequence[Shock]) -> None:
        self._shocks = shocks

    def measures(self, day: ClosedDay) -> Measures:
        system, rows = day.system, day.rows
        direct = np.zeros(len(rows.time), dtype=bool)
        for shock in self._shocks:
            scope = shock.scope(system.clock, system.network)
            direct |= (
                scope.banks[rows.sender] if shock.bank else scope.covers(rows.sender, rows.arose)
            )
            if isinstance(shock, Default):
                direct |= scope.banks[rows.receiver]
        unpaid = (rows.amount - day.paid) / system.money.scale
        delay = rows.amount * (day.waited / MINUTE) / (rows.amount.sum() or 1)
        sums = [values[which].sum() for values in (unpaid, delay) for which in (direct, ~direct)]
        return dict(zip(self.MEASURES, sums, strict=True))

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        unpaid = (day.rows.amount - day.paid) / day.system.money.scale
        return {"lost_receipts": np.bincount(day.rows.receiver, unpaid, len(day.system.network))}


class DefaultCollector(Collector):
    def measures(self, day: ClosedDay) -> Measures:
        rounds = day.failed_in_round
        return {"failed_in_turn": int((rounds > 0).sum()), "default_rounds": max(0, rounds.max())}

    def bank_measures(self, day: ClosedDay) -> BankMeasures:
        failed = day.failed_in_round >= 0
        return {"failed": failed, "failure_round": np.where(failed, day.failed_in_round, np.nan)}
