"""One day under one policy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from netsim.engine.clearer import Clearer, Observer
from netsim.engine.day import Day
from netsim.engine.desk import start_agents
from netsim.engine.holding import Holding
from netsim.engine.rehearsal import Rehearsal
from netsim.errors import InputError, plugin_error
from netsim.measures.collectors import BUILT_IN, Collector
from netsim.measures.indicators import IndicatorCollector
from netsim.measures.periods import PeriodLog
from netsim.measures.records import ClosedDay, DayResult, PeriodRecord
from netsim.model.policy import Policy
from netsim.model.streams import Stream
from netsim.model.system import System
from netsim.settlement.funded import FundedLedger
from netsim.settlement.ledger import Ledger
from netsim.settlement.obligations import rounding_warning
from netsim.settlement.unlimited import UnlimitedLedger
from netsim.shocks.impact import DefaultCollector
from netsim.shocks.kinds import Default


def simulate(
    system: System,
    policy: Policy,
    *,
    seed: int = 0,
    day: int = 0,
    collectors: Sequence[Callable[[], Collector]] = (),
    detail: bool = False,
) -> DayResult:
    """Run day number `day`. Its obligations depend on the seed, the day and the agents alone."""
    watching = [_made(kind) for kind in (*_built_in_collectors(system, detail), *collectors)]

    observers = [
        partial(_observe, collector)
        for collector in watching
        if type(collector).observe is not Collector.observe
    ]
    today = _run(system, policy, Stream.judged(seed), day, observers)
    date = today.date

    closed, result = (
        ClosedDay(today.closing()),
        DayResult(date, agents_reacted=today.agents_reacted),
    )
    for collector in watching:
        try:
            _add_measures(result, collector, closed)
            if detail:
                result.tables.update(collector.tables(closed))
        except (Exception, SystemExit) as error:
            raise plugin_error(f"collector {type(collector).__name__!r}", error) from error
    if today.inbox.intake.rounding_matters:
        result.warnings.append(rounding_warning(system.money))
    return result


def _built_in_collectors(system: System, detail: bool) -> list[Callable[[], Collector]]:
    kinds: list[Callable[[], Collector]] = [*BUILT_IN]
    if not system.is_plain:
        kinds.append(IndicatorCollector)
    if any(isinstance(shock, Default) for shock in system.shocks):
        kinds.append(DefaultCollector)
    if detail:
        kinds.append(PeriodLog)
    return kinds


def _run(
    system: System, policy: Policy, days: Stream, number: int, observers: Sequence[Observer]
) -> Day:
    """Run the clearer and every agent, until the clearer has closed the day."""
    rehearsal = None
    if system.liquidity and system.liquidity.level is not None:
        rehearsal = Rehearsal(system, days, number)
    day = Day(system, number, _ledger(system, rehearsal))
    clearer = day.env.process(Clearer(day, policy, observers).run())
    if not (rehearsal and rehearsal.stands_in_for_the_agents(day)):
        start_agents(day, days)
    if day.inbox.submission and system.behaviours:
        day.env.process(Holding(day, day.inbox.submission).run())
    # `env.run` would go on to wake the agents whose sleep ends at the close itself.
    step = day.env.step
    while clearer.is_alive:
        step()
    if not clearer.ok:
        raise cast(BaseException, clearer.value)
    return day


def _ledger(system: System, rehearsal: Rehearsal | None) -> Ledger:
    if system.is_the_papers:
        return UnlimitedLedger(len(system.network))
    if (liquidity := system.liquidity) is None:
        return FundedLedger(system, None)
    if liquidity.level is None or rehearsal is None:
        return FundedLedger(system, system.money.to_minor(liquidity.balances))
    lower, upper = rehearsal.bounds
    # Counted down from the upper bound, so that level 1 is exact whatever the size.
    spared = np.floor((1 - liquidity.level) * (upper - lower) + 1e-6).astype(np.int64)
    balances = np.maximum(upper - spared, lower)
    if liquidity.cushion:
        balances += np.rint(liquidity.cushion * (rehearsal.sent - upper)).astype(np.int64)
    return FundedLedger(system, balances)


def _observe(collector: Collector, record: PeriodRecord) -> None:
    try:
        collector.observe(record)
    except (Exception, SystemExit) as error:
        raise plugin_error(f"collector {type(collector).__name__!r}", error) from error


def _made(make: Callable[[], Collector]) -> Collector:
    try:
        return make()
    except (Exception, SystemExit) as error:
        raise plugin_error(f"collector {getattr(make, '__name__', make)!r}", error) from error


def _add_measures(result: DayResult, collector: Collector, day: ClosedDay) -> None:
    network = day.system.network
    for name, value in _named(collector.measures(day), result.measures):
        if np.ndim(value) or isinstance(value, Mapping):
            raise InputError(f"{name!r} is not one number. Return it from `bank_measures`.")
        result.measures[name] = float(value)
    for name, values in _named(collector.bank_measures(day), result.bank_measures):
        result.bank_measures[name] = network.by_bank(values)
        if result.bank_measures[name].shape != (len(network),):
            raise InputError(f"{name!r} must have a number for each of the {len(network)} banks.")


def _named(measures: Mapping[str, Any], taken: Collection[str]) -> list[tuple[str, Any]]:
    if not isinstance(measures, Mapping) or not all(isinstance(name, str) for name in measures):
        raise InputError("it must return a dict, with the measures' names as its keys.")
    for name in measures:
        if name in taken or name in ("policy", "date", "bank", "banks"):
            raise InputError(f"the name {name!r} is taken. Give the measure another.")
    return list(measures.items())
