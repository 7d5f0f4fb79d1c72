"""Classes, reserves, offsetting and timed payments: by hand, and against the plain rulebook."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from netsim import InputError, simulate
from policies import RitsStyle, T2Style
from tests.netsim.plain_rulebook import Payment, PlainRulebook
from tests.support import MINUTE, OPEN, funded, minutes, payment_lists


def run(design, rows, columns="time sender receiver amount priority", **keys):
    table = pd.DataFrame([row.split(",") for row in rows], columns=columns.split())
    hours = {"day.open": "09:00", "day.close": "10:00", "day.period": "1h"}
    return scenarios.run(table, design, set=hours | keys)


def fates(*arguments, **keys):
    payments = run(*arguments, **keys).payments
    before_the_close = payments["way"].notna() & (payments["way"] != "at the close")
    return [
        str(time)[7:] if went else None
        for time, went in zip(payments["settled"], before_the_close, strict=True)
    ]


QUEUED = ["09:01,B,C,50,urgent", "09:02,B,A,100,normal"]


def test_t2_does_not_offset_past_an_urgent_payment_for_no_gain():
    assert (
        fates("t2-style", [*QUEUED, "09:03,A,B,100,normal"], liquidity={"balance": 0}) == [None] * 3
    )


def test_t2_does_if_the_receiver_gains():
    result = run("t2-style", [*QUEUED, "09:03,A,B,110,"], liquidity={"balance": {"A": 10}})
    assert result.payments["way"].tolist()[1:] == ["by offsetting"] * 2
    assert result.banks["closing_balance"].tolist() == [0, 10, 0]
    assert result.summary["share_by_offsetting"].item() == 1


def test_t2_keeps_a_reserve_for_urgent_payments_and_it_shrinks():
    funds = {"balance": {"A": 100}, "reserved_urgent": {"A": 60}}
    rows = ["09:01,A,B,50,normal", "09:02,A,B,70,urgent", "09:03,A,B,30,normal"]
    assert fates("t2-style", rows, liquidity=funds) == [None, "09:02:00", "09:03:00"]


def test_t2_lets_normal_payments_pass_each_other_but_not_an_urgent_one():
    rows = ["09:01,A,B,50,2", "09:02,A,B,30,7", "09:03,A,B,20,0", "09:04,A,B,5,"]
    assert fates("t2-style", rows, liquidity={"balance": {"A": 40}}) == [
        None,
        "09:02:00",
        None,
        None,
    ]
    summary = run("t2-style", rows, liquidity={"balance": {"A": 40}}).summary
    assert summary["delay_minutes_urgent"].item() == 57
    assert summary["delay_minutes_normal"].item() == pytest.approx((50 * 59 + 5 * 56) / 85)


def test_rits_offsets_against_several_after_a_minute():
    rows = ["09:00,A,B,100,", "09:00,B,A,40,", "09:00,B,A,30,", "09:00,B,A,30,"]
    assert fates("rits-style", rows, liquidity={"balance": 0}) == ["09:01:00"] * 4


def test_a_sub_limit_from_the_accounts_does_not_shrink():
    accounts = pd.DataFrame({"bank": ["A", "B"], "balance": [100, 0], "sub-limit": [60, 0]})
    rows = ["09:01,A,B,30,high", "09:02,A,B,20,normal", "09:03,A,B,10,normal"]
    assert fates("rits-style", rows, liquidity={"accounts": accounts}) == [
        "09:01:00",
        None,
        "09:03:00",
    ]


def test_normal_payments_can_wait_for_a_matching_cycle():
    rows = ["09:01,A,B,10,normal", "09:01,A,B,10,urgent"]
    design = "rtgs-with-netting:every=2min,at_clearings=normal"
    assert fates(design, rows, **{"day.period": "1min", "liquidity.balance": 99}) == [
        "09:02:00",
        "09:01:00",
    ]


@pytest.mark.parametrize(
    "keys",
    [
        {"liquidity.balance": 10},
        {"liquidity.balance": 10, "shocks": {"kind": "late", "delay": "1s", "bank": "B"}},
    ],
)
def test_a_payment_waits_for_its_earliest_time_and_is_returned_at_its_last(keys):
    rows = ["09:01,A,B,50,,09:20", "09:02,A,B,4,,", "09:03,A,B,5,09:30,"]
    result = run("plain-rtgs", rows, "time sender receiver amount earliest reject_at", **keys)
    assert result.payments["status"].tolist() == ["rejected", "settled", "settled"]
    assert [str(time)[7:12] for time in result.payments["settled"][1:]] == ["09:20", "09:30"]
    found = result.summary.iloc[0]
    assert (found["rejected_value"], found["settled_value"], found["unsettled_value"]) == (50, 9, 0)
    assert found["delay_minutes"] == pytest.approx((50 * 19 + 4 * 18) / 59)


def test_a_payment_that_an_outage_holds_past_its_time_is_returned():
    outage = {"kind": "outage", "bank": "A", "end": "09:30"}
    result = run(
        "plain-rtgs", ["09:01,A,B,5,09:20"], "time sender receiver amount reject_at", shocks=outage
    )
    assert result.summary["rejected_value"].item() == 5


@pytest.mark.parametrize(
    ("policy", "keys", "cause"),
    [
        ("t2-style:netting=max-value", {}, "max-value cannot keep to reserved funds"),
        ("t2-style", {"costs.net_debt_cap": 5}, "net_debt_cap does not go"),
        (
            "t2-style",
            {"shocks": {"kind": "default", "bank": "A", "loss_rule": "proportional"}},
            "proportional",
        ),
        ("t2-style:queue=priority", {}, "do not go with queue"),
        ("deferred-net:offset_after=1min", {}, "needs settlement on arrival"),
    ],
)
def test_what_cannot_be_respected_is_refused_by_name(policy, keys, cause):
    with pytest.raises(InputError, match=cause):
        scenarios.run("gridlock", policy, set={"liquidity.reserved_high": 1} | keys)


def test_the_list_shows_each_designs_keys(netsim):
    assert 'offset_after = "1min"' in " ".join(netsim("list").stdout.split())


MIXED = {"on_arrival": True, "queue": "fifo", "netting": ["bilateral", "fifo"]}
RULES = {
    "t2": T2Style().settlement,
    "rits": RitsStyle().settlement,
    "chaps": MIXED | {"at_clearings": ["normal"], "limited_classes": ["urgent"]},
    "guard alone": MIXED | {"offset_guard": True, "queue": "bypass"},
    "everything": T2Style().settlement
    | {"at_clearings": ["high"], "offset_after": "1min", "offset_count": 2},
}


def compare_with_the_plain_rulebook(rules, payments, funds, reserves, limits, clears):
    listed = [Payment(*payment) for payment in sorted(payments, key=lambda payment: payment[0])]

    def agent(desk):
        for p in listed:
            returns = OPEN + p.reject_at * MINUTE if p.reject_at else None
            desk.pay(
                p.receiver,
                p.amount,
                sender=p.sender,
                at=OPEN + p.minute * MINUTE,
                priority=p.grade,
                reject_at=returns,
            )

    day, each = funded(agent, balances=funds, limit=limits[0], **rules), np.ones(len(funds))
    names = ("reserved_urgent", "reserved_high", "sub_limits")
    changes = {name: amount * each for name, amount in zip(names, reserves, strict=True) if amount}
    liquidity = replace(day.liquidity, multilateral_limits=limits[1] * each, **changes)
    result = simulate(replace(day, liquidity=liquidity), lambda _: clears, detail=True)
    table = result.tables["payments"]
    PlainRulebook(funds, reserves, *limits, rules).run(listed, clears)
    assert minutes(table["settled"]) == [p.settled for p in listed]
    ways = table["way"].astype(object).where(table["status"] != "rejected", "returned")
    assert all(p.way in (way, None) for p, way in zip(listed, ways, strict=True))
    return result


@pytest.mark.parametrize("name", RULES)
@given(
    payments=payment_lists(last_minute=20, largest=12, most=13),
    details=st.lists(
        st.tuples(st.integers(0, 2), st.sampled_from([0, 0, 0, 3, 12])), min_size=13, max_size=13
    ),
    free=st.lists(st.integers(0, 6), min_size=3, max_size=3),
    reserves=st.tuples(*[st.sampled_from([0, 0, 4])] * 3),
    limits=st.tuples(st.sampled_from([inf, inf, 5]), st.sampled_from([inf, inf, 6])),
    clears=st.booleans(),
)
@settings(max_examples=120)
def test_each_payment_fares_as_in_the_plain_rulebook(
    name, payments, details, free, reserves, limits, clears
):
    payments = [
        (*p, grade, (wait and p[0] + wait) or None)
        for p, (grade, wait) in zip(payments, details, strict=False)
    ]
    funds = {bank: own + sum(reserves[:2]) for bank, own in zip("ABC", free, strict=True)}
    compare_with_the_plain_rulebook(RULES[name], payments, funds, reserves, limits, clears)


@pytest.mark.parametrize("name", ["t2", "rits"])
def test_long_queues_under_binding_limits_fare_as_in_the_plain_rulebook(name):
    rng = np.random.default_rng(3)
    payments = [
        (
            n // 5,
            *rng.permutation(list("ABC"))[:2],
            int(rng.integers(1, 40)),
            1 if n % 23 == 0 else 2,
            None,
        )
        for n in range(150)
    ]
    rules = RULES[name] | {"netting": "none"}
    result = compare_with_the_plain_rulebook(
        rules, payments, dict.fromkeys("ABC", 60), (0, 0, 9), (1, inf), False
    )
    assert result.measures["max_queue_length"] > 12
