"""Banks that choose when to submit their payments."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from netsim.arrays import Floats, Indices, Ints, as_mask
from netsim.engine.day import Day
from netsim.errors import plugin_error
from netsim.settlement.obligations import Obligations
from netsim.shocks.submission import Submission
from netsim.times import MINUTE, format_time


@dataclass(frozen=True, eq=False)
class Outbox:
    """A bank at the start of a period, just after the clearing. Money is in currency units.

    The arrays list the payments that it holds, and then those that fall due in this period.
    """

    bank: str
    banks: tuple[str, ...]
    period: int
    periods_left: int
    time: str
    amounts: Floats
    receivers: Indices
    priorities: Indices
    minutes_held: Floats
    balance: float
    """Infinite, like the opening balance, where funds are unlimited."""
    opening_balance: float
    queued: float
    """Submitted, and not yet settled."""
    submitted: float
    received: float
    minutes_silent: Floats
    """By bank: since it last submitted a payment to anyone, or since the opening."""


def holding_process(day: Day, submission: Submission) -> Generator[simpy.Event, Any, None]:
    system, ledger = day.system, day.ledger
    clock, network, scale = system.clock, system.network, system.money.scale
    held, seen = Obligations.empty(), 0
    sent, due = np.zeros((2, len(network)), np.int64)
    last_heard = np.full(len(network), clock.open)
    opening = system.money.balances(ledger.balances, len(network))
    for period in range(clock.periods):
        yield day.last_at(int(clock.starts[period]))
        held = Obligations.merge([held, submission.at_the_banks.take(clock.end_of(period))])
        new, seen = ledger.obligations.rows(slice(seen, None)), ledger.count
        np.add.at(sent, new.sender, new.amount)
        np.add.at(due, new.receiver, new.amount)
        np.maximum.at(last_heard, new.sender, new.time)
        balances = system.money.balances(ledger.balances_now(), len(network))
        silent, goes = (day.now - last_heard) / MINUTE, np.zeros(len(held.time), dtype=bool)
        for number, rows in _by_sender(held.sender):
            own, bank = held.rows(rows), network.banks[number]
            outbox = Outbox(
                bank=bank,
                banks=network.banks,
                period=period,
                periods_left=clock.periods - period,
                time=format_time(day.now),
                amounts=own.amount / scale,
                receivers=own.receiver,
                priorities=own.priority,
                minutes_held=np.maximum(day.now - own.arose, 0) / MINUTE,
                balance=float(balances[number]),
                opening_balance=float(opening[number]),
                queued=ledger.owed[number] / scale,
                submitted=sent[number] / scale,
                received=(due[number] - ledger.due[number]) / scale,
                minutes_silent=silent,
            )
            try:
                goes[rows] = as_mask(system.behaviours[bank](outbox), len(rows))
            except (Exception, SystemExit) as error:
                raise plugin_error(
                    f"the behaviour of {bank!r} in period {period}", error
                ) from error
        released, held = held.rows(np.flatnonzero(goes)), held.rows(np.flatnonzero(~goes))
        submission.submit(
            len(system.flows), released._replace(time=np.maximum(released.time, day.now))
        )
    yield day.last_at(clock.close - 1)
    held = Obligations.merge([held, submission.at_the_banks.take(clock.close + 1)])
    submission.submit(len(system.flows), held._replace(time=np.full(len(held.time), clock.close)))


def _by_sender(senders: Indices) -> list[tuple[int, Ints]]:
    order = np.argsort(senders, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(senders[order])) + 1)
    return [(int(senders[rows[0]]), rows) for rows in groups if len(rows)]
