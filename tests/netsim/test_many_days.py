"""The arrays against the SimPy engine, which is the reference."""

import numpy as np
import pytest

import scenarios
from netsim import ClearTo, KnownDay, vectorized
from tests.support import keys

SWINGS = {
    "kind": "discrete",
    "matrices": [[[0, 3], [1, 0]], [[0, 1], [3, 0]], [[0, 0], [0, 0]]],
    "probabilities": [0.4, 0.4, 0.2],
}
SPARSE = {
    "network": {"kind": "scale-free", "banks": 90},
    "flows.0.profile": [1, 3],
    "day.periods": 5,
}


@vectorized
def keeps_a_third(state):
    return ClearTo(state.net_positions / 3, where=state.periods_since_clearing >= 2)


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("paper-2", {}),
        ("paper-3", SPARSE),
        ("paper-1", {"costs.net_debt_cap": 2, "costs.liquidity_tiers": [{"above": 3, "rate": 2}]}),
        (
            keys(SWINGS, {"kind": "constant", "amount": 0.25}, periods=8, costs=(2, 1, 3)),
            {"opening.matrix": [[0, 7], [2, 0]]},
        ),
        (keys({"kind": "constant", "amount": 3.3333e12 + 0.01}, banks=4), {}),
    ],
)
def test_each_day_is_the_same_to_the_last_bit(scenario, settings, monkeypatch):
    policies = ["rtgs", "end-of-day", "fluid", "threshold", "optimal:method=fitted", keeps_a_third]
    loaded = scenarios.load(scenario, days=25, set=settings)
    reference = scenarios.compare(loaded, policies, detail=True)
    monkeypatch.delattr(KnownDay, "run")
    quick = scenarios.compare(loaded, policies)
    for table in ("days", "banks"):
        assert getattr(quick, table).equals(getattr(reference, table))


def test_a_day_does_not_depend_on_how_many_are_run():
    many, few = (
        scenarios.run("paper-1", "rtgs", days=days, detail=False).days for days in (12_000, 5_300)
    )
    assert np.array_equal(many["total_cost"][:5_300], few["total_cost"])
