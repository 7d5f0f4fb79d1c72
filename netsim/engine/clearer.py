"""The clearer: the paper's loop, in the paper's order."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from netsim.arrays import net_debt, read_only
from netsim.engine.day import Day
from netsim.engine.policy import ClearTo, Policy, State
from netsim.errors import InputError, blame
from netsim.measures.records import PeriodRecord
from netsim.settlement.ledger import Settled
from netsim.settlement.partial import allowed_positions, within_cap


def clearer_process(
    day: Day, policy: Policy, observe: Callable[[PeriodRecord], None]
) -> Generator[simpy.Event, Any, None]:
    clock = day.system.clock
    last_clearing = 0
    for period in range(clock.periods):
        state = _state(day, period, period - last_clearing)
        settled = _carry_out(policy, state, day)
        if settled.value:
            last_clearing = period
        observe(_record(day, state, settled))
        yield day.first_at(int(clock.starts[period + 1]))
        day.book_until(day.now)
    day.book_until(clock.close + 1)
    day.ledger.clear(clock.close)


def _state(day: Day, period: int, periods_since_clearing: int) -> State:
    ledger, scale = day.ledger, day.system.money.scale
    positions = ledger.net_positions
    return State(
        period=period,
        periods_left=day.system.clock.periods - period,
        periods_since_clearing=periods_since_clearing,
        total_debt=int(ledger.owed.sum()) / scale,
        net_debt=int(net_debt(positions)) / scale,
        net_positions=read_only(positions / scale),
        backlog=read_only(ledger.owed / scale),
        cap_left=_cap_left(day) / scale,
        _system=day.system,
        _debts=ledger.debts_now(),
    )


def _carry_out(policy: Policy, state: State, day: Day) -> Settled:
    ledger, system = day.ledger, day.system
    keep = None
    try:
        decision = policy(state)
        if isinstance(decision, ClearTo):
            wanted = decision.net_positions
            keep = allowed_positions(wanted, ledger.net_positions, system.network, system.money)
        elif not isinstance(decision, bool | np.bool_):
            raise InputError(
                f"it answered {decision!r:.60}. Return False to wait, True to clear all, "
                "or ClearTo(net_positions)."
            )
    except (Exception, SystemExit) as error:
        raise blame(f"the decision in period {state.period} of day {day.date}", error) from error
    if not decision:
        return Settled(0, 0)
    if system.costs.net_debt_cap is not None:
        keep = within_cap(ledger.net_positions, keep, _cap_left(day))
    return ledger.clear(day.now, keep)


def _cap_left(day: Day) -> float:
    """In minor units."""
    cap = day.system.costs.net_debt_cap
    return math.inf if cap is None else round(cap * day.system.money.scale) - day.ledger.net_funds


def _record(day: Day, state: State, settled: Settled) -> PeriodRecord:
    costs, scale = day.system.costs, day.system.money.scale
    debt, net_funds = int(day.ledger.owed.sum()) / scale, settled.net_funds / scale
    return PeriodRecord(
        state=state,
        cleared=settled.value > 0,
        settled_value=settled.value / scale,
        net_funds=net_funds,
        debt=debt,
        backlog=read_only(day.ledger.owed / scale),
        setup_cost=costs.setup * (settled.value > 0),
        coordination_cost=costs.coordination_cost(net_funds),
        liquidity_cost=costs.liquidity_cost(debt),
    )
