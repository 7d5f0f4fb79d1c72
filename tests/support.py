"""Small systems for the tests to run."""

import csv
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from netsim import Clock, Costs, Debts, Flow, Liquidity, Money, Network, Settlement, System

TESTS = Path(__file__).parent
ROOT = TESTS.parent
MINUTE = 60_000_000
OPEN = 480 * MINUTE
PERIOD = 10 * MINUTE


def rows(name):
    with (TESTS / "cases" / name).open() as file:
        return list(csv.DictReader(file))


def system(*agents, banks="ABC", periods=4, costs=(5, 1, 0.5), opening=None, decimals=2, **more):
    """A complete network, with periods of ten minutes from 08:00."""
    if opening is not None:
        senders, receivers = np.nonzero(opening)
        more["opening_debts"] = Debts(
            senders, receivers, np.array(opening, float)[senders, receivers]
        )
    flows = [a if isinstance(a, Flow) else Flow(f"agent {n}", a) for n, a in enumerate(agents)]
    return System(
        Clock(OPEN, OPEN + periods * PERIOD, periods),
        more.pop("network", None) or Network.complete(list(banks)),
        Costs(
            **dict(zip(("setup", "liquidity", "coordination"), costs, strict=True)),
            **more.pop("more_costs", {}),
        ),
        flows,
        Money(decimals),
        **more,
    )


def funded(
    *agents,
    balances=None,
    credit=0,
    limit=np.inf,
    level=None,
    credit_price=0,
    more_costs=None,
    shocks=(),
    **rules,
):
    """A system with scarce funds. `credit` and the bilateral `limit` are the same for all."""
    balances = balances or dict.fromkeys("ABC", 0)
    each, edges = np.ones(len(balances)), np.ones(len(balances) * (len(balances) - 1))
    liquidity = Liquidity(
        np.array(list(balances.values()), float),
        credit_limits=credit * each,
        collateral=0 * each,
        multilateral_limits=np.inf * each,
        bilateral_limits=limit * edges if limit < np.inf else None,
        level=level,
        credit_price=credit_price,
    )
    more = {
        "liquidity": liquidity,
        "settlement": Settlement(**rules),
        "more_costs": more_costs or {},
        "shocks": shocks,
    }
    return system(*agents, banks=balances, **more)


def paying(*payments):
    """An agent for (minutes after the opening, sender, receiver, amount[, priority]) tuples."""

    def agent(desk):
        for minute, sender, receiver, amount, *rank in payments:
            at = OPEN + minute * MINUTE
            desk.pay(receiver, amount, sender=sender, at=at, priority=rank[0] if rank else None)

    return agent


def minutes(column):
    """Times of a payments table as minutes after the opening, with None for never."""
    after = column.dt.total_seconds() / 60 - 480
    return [None if np.isnan(value) else value for value in after]


def payment_lists(banks="ABC", last_minute=40, largest=20, most=15):
    pairs = [(a, b) for a in banks for b in banks if a != b]
    one = st.tuples(st.integers(0, last_minute), st.sampled_from(pairs), st.integers(1, largest))
    return st.lists(one.map(lambda p: (p[0], *p[1], p[2])), max_size=most)


def keys(*flows, banks=None, periods=4, costs=(5, 1, 0.5), **more):
    """A scenario as a dict."""
    return {
        "day": {"periods": periods},
        "costs": dict(zip(("setup", "liquidity", "coordination"), costs, strict=True)),
        "flows": list(flows),
        **({"network": {"banks": banks}} if banks else {}),
        **more,
    }
