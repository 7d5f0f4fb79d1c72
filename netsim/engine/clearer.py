"""The clearer: the paper's loop, in the paper's order."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from netsim.arrays import Floats, Ints, net_debt, read_only
from netsim.engine.day import Day
from netsim.errors import InputError, plugin_error
from netsim.measures.records import PeriodRecord
from netsim.model.policy import ClearTo, Policy, State
from netsim.model.system import MinorDebts
from netsim.settlement.ledger import Settled
from netsim.settlement.partial import allowed_positions


class Order(NamedTuple):
    """A policy's decision, once it has been checked."""

    clears: bool
    keep: Ints | None = None
    """The net positions to leave standing, in minor units."""


class Clearing(NamedTuple):
    """What an order settled, and what it left."""

    settled: Settled
    debt: int
    backlog: Floats
    queue_lengths: Ints
    debts: Callable[[], MinorDebts]


class Clearer:
    def __init__(self, day: Day, policy: Policy) -> None:
        self._day, self._policy = day, policy
        self._ledger, self._system = day.ledger, day.system
        self._scale = day.system.money.scale
        self._last_clearing = 0

    def run(self, record: Callable[[PeriodRecord], None]) -> Generator[simpy.Event, Any, None]:
        day = self._day
        day.open()
        for period in range(self._system.clock.periods):
            state = self._observe(period)
            order = self._decide(state)
            clearing = self._clear(order, period)
            yield from day.let_pass(period)
            record(self._account(state, clearing))
        day.close()

    def _observe(self, period: int) -> State:
        ledger, scale = self._ledger, self._scale
        positions = ledger.net_positions
        return State(
            period=period,
            periods_left=self._system.clock.periods - period,
            periods_since_clearing=period - self._last_clearing,
            total_debt=int(ledger.owed.sum()) / scale,
            net_debt=int(net_debt(positions)) / scale,
            net_positions=read_only(positions / scale),
            backlog=read_only(ledger.owed / scale),
            cap_left=self._cap_left() / scale,
            _balances=ledger.balances_now(),
            _system=self._system,
            _debts=ledger.debts_now(),
        )

    def _decide(self, state: State) -> Order:
        if self._day.clearer_is_down:
            return Order(clears=False)
        try:
            return self._checked(self._policy(state))
        except (Exception, SystemExit) as error:
            where = f"the decision in period {state.period} of day {self._day.date}"
            raise plugin_error(where, error) from error

    def _checked(self, decision: Any) -> Order:
        if isinstance(decision, bool | np.bool_):
            return Order(clears=bool(decision))
        if not isinstance(decision, ClearTo):
            raise InputError(
                f"it answered {decision!r:.60}. Return False to wait, True to clear all, "
                "or ClearTo(net_positions)."
            )
        if not decision.where:
            return Order(clears=False)
        network, money = self._system.network, self._system.money
        keep = allowed_positions(decision.net_positions, self._ledger.net_positions, network, money)
        return Order(clears=True, keep=keep)

    def _clear(self, order: Order, period: int) -> Clearing:
        ledger, settled = self._ledger, Settled(0, 0)
        if order.clears:
            settled = ledger.clear(self._day.now, order.keep, self._cap_left())
        if settled.value:
            self._last_clearing = period
        owed = self._day.owed(period)
        return Clearing(
            settled=settled,
            debt=int(owed.sum()),
            backlog=read_only(owed / self._scale),
            queue_lengths=read_only(ledger.waiting.copy()),
            debts=ledger.debts_now(),
        )

    def _account(self, state: State, clearing: Clearing) -> PeriodRecord:
        costs, scale, settled = self._system.costs, self._scale, clearing.settled
        on_arrival, funds = self._ledger.settled_on_arrival()
        coordination = costs.coordination_cost(settled.net_funds / scale)
        if len(funds):
            coordination += float(costs.coordination_cost(funds / scale).sum())
        cleared = settled.value > 0
        return PeriodRecord(
            state=state,
            cleared=cleared,
            settled_value=settled.value / scale,
            net_funds=settled.net_funds / scale,
            debt=clearing.debt / scale,
            backlog=clearing.backlog,
            queue_lengths=clearing.queue_lengths,
            settled_on_arrival=on_arrival / scale,
            setup_cost=costs.setup if cleared else 0.0,
            coordination_cost=coordination,
            liquidity_cost=costs.liquidity_cost(clearing.debt / scale),
            _debts_left=clearing.debts,
        )

    def _cap_left(self) -> float:
        """In minor units."""
        cap = self._system.costs.net_debt_cap
        if cap is None:
            return math.inf
        return round(cap * self._scale) - self._ledger.net_funds
