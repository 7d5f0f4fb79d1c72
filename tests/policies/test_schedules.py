from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from netsim import Forecast, InputError, PeriodTotals, simulate
from policies import Fluid
from tests.support import keys, paying, payment_lists, system

STEADY = {"kind": "constant", "matrix": [[0, 2], [1, 0]]}


def clearings(policy, setup=5):
    scenario = keys(STEADY, periods=9, costs=(setup, 1, 0))
    return scenarios.run(scenario, policy).periods.query("cleared")["period"].tolist()


@pytest.mark.parametrize(
    ("policy", "periods"),
    [
        ("rtgs", [1, 2, 3, 4, 5, 6, 7, 8]),
        ("end-of-day", []),
        ("periodic:every=4", [4, 8]),
        ("periodic:every=3h", [3, 6]),
        ("periodic:at=10:00", [2]),
        ("periodic:at=10:00:00,15:00,17:00", [2, 7]),
        ('periodic:at=["10:00", "15:00"]', [2, 7]),
        ("threshold:total_debt=9", [3, 6]),
        ("threshold:net_debt=4", [4, 8]),
        ("threshold:total_debt=100,net_debt=5", [5]),
    ],
)
def test_simple_policies_clear_when_they_should(policy, periods):
    assert clearings(policy) == periods


def test_the_floor_formula_can_be_one_short_of_the_best_cycle():
    # 2K / (beta_l z) = 8: its root's floor is 2, but 3 x 4 is the first product to reach it.
    assert clearings("fluid-closed-form", setup=12) == [2, 4, 6, 8]
    for policy in ("fluid", "periodic", "threshold"):
        assert clearings(policy, setup=12) == [3, 6]
    assert clearings("fluid-closed-form", setup=0) == clearings("rtgs")


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("periodic:every=0", "1 or more"),
        ("periodic:every=90min", "not a whole number of periods"),
        ("periodic:at=10:30", "nearest start at 10:00:00 and 11:00:00"),
        ("periodic:at=19:00", "outside the day's hours"),
        ("periodic:evry=2", "Did you mean 'every'"),
        ("periodic:2", "KEY=VALUE"),
        ("rtgs:every=2", "unknown key 'every'"),
        ("flud", "Did you mean 'fluid'"),
    ],
)
def test_bad_policies_are_refused(policy, cause):
    with pytest.raises(InputError, match=cause):
        clearings(policy)


@given(
    payment_lists(last_minute=49),
    st.tuples(st.integers(0, 40), st.integers(0, 3), st.integers(0, 5)),
    st.integers(0, 30),
)
def test_fluid_is_the_best_of_all_schedules_for_flows_that_vary(payments, costs, opening):
    agent = paying(*payments)
    net, gross = np.zeros((5, 3)), np.zeros(5)
    for minute, sender, receiver, amount in payments:
        net[minute // 10, ["ABC".index(sender), "ABC".index(receiver)]] += amount, -amount
        gross[minute // 10] += amount
    agent.mean_flows = lambda: PeriodTotals(net, gross)
    day = system(agent, periods=5, costs=costs, opening=[[0, opening, 0], [0, 0, 0], [0, 0, 0]])

    def cost(policy):
        return simulate(day, policy).measures["total_cost"]

    schedules = product([False, True], repeat=5)
    best = min(cost(lambda state, clear=clear: clear[state.period]) for clear in schedules)
    assert cost(Fluid().prepare(Forecast(day))) == pytest.approx(best)
