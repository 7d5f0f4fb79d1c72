"""One day under one policy."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import simpy

from netsim.arrays import Floats
from netsim.engine.clearer import clearer_process
from netsim.engine.day import Day
from netsim.engine.desk import agent_process
from netsim.engine.policy import Policy
from netsim.errors import InputError, blame
from netsim.measures.collectors import BUILT_IN, Collector
from netsim.measures.periods import PeriodLog
from netsim.measures.records import ClosedDay, PeriodRecord
from netsim.model.streams import Stream
from netsim.model.system import System

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class DayResult:
    date: str
    measures: dict[str, float] = field(default_factory=dict)
    bank_measures: dict[str, Floats] = field(default_factory=dict)
    agents_reacted: bool = False
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """With `detail`: "periods", "backlog" and "payments"."""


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
    log = PeriodLog()
    watching = [_made(collector) for collector in (*BUILT_IN, *collectors)] + [log] * detail

    def observe(record: PeriodRecord) -> None:
        for collector in watching:
            try:
                collector.observe(record)
            except (Exception, SystemExit) as error:
                raise blame(f"collector {type(collector).__name__!r}", error) from error

    today = Day(system, day)
    date = today.date
    run_day(today, clearer_process(today, policy, observe), Stream.judged(seed))

    closed, result = ClosedDay(today), DayResult(date, agents_reacted=today.agents_reacted)
    for collector in watching:
        try:
            _add_measures(result, collector, closed)
        except (Exception, SystemExit) as error:
            raise blame(f"collector {type(collector).__name__!r}", error) from error
    if today.inbox.rounding_matters():
        result.warnings.append(
            f"rounding to {system.money.decimals} decimals moves a day's total by more than "
            "0.01%. Raise `decimals`."
        )
    if detail:
        result.tables.update(
            periods=log.periods(closed), backlog=log.backlog(closed), payments=closed.payments
        )
    return result


def run_day(day: Day, clearer: Generator[simpy.Event, Any, None], days: Stream) -> None:
    """Run the clearer and every agent, until the clearer has closed the day."""
    clearing = day.env.process(clearer)
    for rank in range(len(day.system.flows)):
        day.env.process(agent_process(day, rank, days))
    # `env.run` would go on to wake the agents whose sleep ends at the close itself.
    while clearing.is_alive:
        day.env.step()
    if not clearing.ok:
        raise cast(BaseException, clearing.value)


def _made(make: Callable[[], Collector]) -> Collector:
    try:
        return make()
    except (Exception, SystemExit) as error:
        raise blame(f"collector {getattr(make, '__name__', make)!r}", error) from error


def _add_measures(result: DayResult, collector: Collector, day: ClosedDay) -> None:
    measures = collector.measures(day)
    if not isinstance(measures, Mapping) or not all(isinstance(name, str) for name in measures):
        raise InputError("`measures` must return a dict, with the measures' names as its keys.")
    for name, value in measures.items():
        values = day.system.network.by_bank(value)
        taken = result.bank_measures if values.ndim else result.measures
        if name in taken or name in ("policy", "date", "bank", "banks"):
            raise InputError(f"the name {name!r} is taken. Give the measure another.")
        if values.shape == ():
            result.measures[name] = float(values)
        elif values.shape == (len(day.system.network),):
            result.bank_measures[name] = values
        else:
            raise InputError(f"the measure {name!r} must be one number, or one for each bank.")
