"""Every claimed optimum and bound, against brute force on tiny games with tiers and caps."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from tests.policies.reference import games, reduced_program

TIER = st.none() | st.tuples(st.integers(1, 7), st.sampled_from([0.1, 5]))


def tiered(rate, tier):
    above, then = tier or (math.inf, 0)
    return lambda amount: rate * min(amount, above) + then * max(amount - above, 0)


@given(games(2, 2, 4), TIER, TIER, st.sampled_from([None, None, None, 0, 3]))
@settings(max_examples=40)
def test_no_bound_is_above_the_true_optimum(game, liquidity, coordination, cap):
    # With every amount tripled, most tiers and caps start between the amounts' own steps.
    game = game._replace(matrices=[[[3 * x for x in row] for row in m] for m in game.matrices])
    keys = {} if cap is None else {"costs.net_debt_cap": cap}
    for name, tier in (("liquidity", liquidity), ("coordination", coordination)):
        if tier:
            keys[f"costs.{name}_tiers"] = [{"above": tier[0], "rate": tier[1]}]
    value, _ = reduced_program(
        game, tiered(game.costs[1], liquidity), tiered(game.costs[2], coordination)
    )
    best = value(game.periods, (0, 0), 0, math.inf if cap is None else cap)

    solution = scenarios.solve(game.keys(), set=keys, days=512)
    found = solution.certificate
    if "exact" in solution.finding:
        assert found.expected_cost.mean == pytest.approx(best)
    assert found.all_policies_bound.mean - 3 * found.all_policies_bound.ci95 <= best + 1e-6
    if found.bound_covers == "all policies":
        assert found.lower_bound.mean - 3 * found.lower_bound.ci95 <= best + 1e-6
