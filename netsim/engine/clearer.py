"""The clearer: the paper's loop, in the paper's order."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from netsim.arrays import Floats, Ints, net_debt, read_only
from netsim.engine.day import Day
from netsim.engine.policy import ClearTo, Policy, State
from netsim.errors import InputError, blame
from netsim.measures.records import PeriodRecord
from netsim.settlement.ledger import MinorDebts, Settled
from netsim.settlement.partial import allowed_positions


def clearer_process(
    day: Day, policy: Policy, observe: Callable[[PeriodRecord], None]
) -> Generator[simpy.Event, Any, None]:
    clock = day.system.clock
    last_clearing = 0
    day.book_until(clock.open)
    for period in range(clock.periods):
        state = _state(day, period, period - last_clearing)
        is_down = day.events and day.events.clearer_is_down
        settled = Settled(0, 0) if is_down else _carry_out(policy, state, day)
        if settled.value:
            last_clearing = period
        left = _Left.on(day, period)
        yield day.first_at(int(clock.starts[period + 1]))
        day.book_until(day.now + (day.now == clock.close))
        observe(_record(day, state, settled, left))
    day.debts_at_close = day.ledger.debts_now()
    if day.events:
        day.events.happen(clock.close)
    day.ledger.close(clock.close)


class _Left(NamedTuple):
    """What a decision left. Debt that a bank has yet to submit counts too."""

    backlog: Floats
    queue_lengths: Ints
    debt: int
    debts: Callable[[], MinorDebts]

    @classmethod
    def on(cls, day: Day, period: int) -> "_Left":
        owed, waiting = day.ledger.owed, day.ledger.waiting
        if day.gate:
            owed = owed + day.gate.held(period)
        backlog = read_only(owed / day.system.money.scale)
        return cls(backlog, read_only(waiting.copy()), int(owed.sum()), day.ledger.debts_now())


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
        _balances=ledger.balances_now(),
        _system=day.system,
        _debts=ledger.debts_now(),
    )


def _carry_out(policy: Policy, state: State, day: Day) -> Settled:
    ledger, system = day.ledger, day.system
    keep = None
    try:
        decision = policy(state)
        if isinstance(decision, ClearTo):
            wanted, decision = decision.net_positions, bool(decision.where)
            if decision:
                keep = allowed_positions(wanted, ledger.net_positions, system.network, system.money)
        elif not isinstance(decision, bool | np.bool_):
            raise InputError(
                f"it answered {decision!r:.60}. Return False to wait, True to clear all, "
                "or ClearTo(net_positions)."
            )
    except (Exception, SystemExit) as error:
        raise blame(f"the decision in period {state.period} of day {day.date}", error) from error
    return ledger.clear(day.now, keep, _cap_left(day)) if decision else Settled(0, 0)


def _cap_left(day: Day) -> float:
    """In minor units."""
    cap = day.system.costs.net_debt_cap
    return math.inf if cap is None else round(cap * day.system.money.scale) - day.ledger.net_funds


def _record(day: Day, state: State, settled: Settled, left: _Left) -> PeriodRecord:
    costs, scale = day.system.costs, day.system.money.scale
    on_arrival, funds = day.ledger.settled_on_arrival()
    coordination = costs.coordination_cost(settled.net_funds / scale)
    if len(funds):
        coordination += float(costs.coordination_cost(funds / scale).sum())
    return PeriodRecord(
        state=state,
        cleared=settled.value > 0,
        settled_value=settled.value / scale,
        net_funds=settled.net_funds / scale,
        debt=left.debt / scale,
        backlog=left.backlog,
        queue_lengths=left.queue_lengths,
        settled_on_arrival=on_arrival / scale,
        setup_cost=costs.setup * (settled.value > 0),
        coordination_cost=coordination,
        liquidity_cost=costs.liquidity_cost(left.debt / scale),
        _debts_left=left.debts,
    )
