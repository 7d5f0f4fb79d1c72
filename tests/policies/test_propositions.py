"""The paper's statements, checked on solved value functions."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import scenarios
from policies import Optimal
from policies.optimal.grid import stages
from policies.optimal.lattice import Box, Kernel, Lattice
from tests.policies.reference import (
    Game,
    games,
    net_debt,
    positions,
    reduced_program,
    smaller,
    unreduced_program,
)

few = settings(max_examples=15)
CLEAR_ALL_COSTS = st.tuples(st.integers(1, 8), st.just(1), st.sampled_from([0, 0.2, 0.5]))
RING, BACK = [[0, 1, 0], [0, 0, 1], [0, 0, 0]], [[0, 0, 0], [0, 0, 0], [1, 1, 0]]


def optimum(game):
    return Optimal(method="grid").solve(game.forecast()).certificate().expected_cost.mean


@few
@given(games(banks=2, largest=2, periods=4))
@example(Game([RING, BACK], [0.5, 0.5], 3, (1, 1, 3)))
@example(Game([RING, BACK], [0.3, 0.7], 3, (2, 1, 0.4)))
def test_proposition_3_2_the_reduced_program_has_the_unreduced_optimum(game):
    assert optimum(game) == pytest.approx(unreduced_program(game))


def solved(game, size=4):
    """The grid's V by (t, b, D), over every action, on a range too wide to cut anything off."""
    forecast, banks = game.forecast(), len(game.matrices[0])
    steps, most = np.ones(banks), np.sum(game.matrices, axis=(1, 2)).max()
    reach = size + most * game.periods
    after = Box(np.array([-reach] * (banks - 1) + [0]), np.full(banks, reach + size))
    before = Box(after.low - most, after.high + most)
    moves = np.array([[*positions(matrix)[:-1], np.sum(matrix)] for matrix in game.matrices])
    lattice = Lattice(steps, after, before, [Kernel(moves, game.probabilities)] * game.periods)
    nets = [net for net in product(range(-size, size + 1), repeat=banks) if not sum(net)]
    return {
        (left, net, debt): stage.values[tuple(np.array([*net[:-1], debt]) - before.low)]
        for left, stage in enumerate(stages(lattice, forecast.costs, keeps=True), 1)
        for net in nets
        for debt in range(net_debt(net), 2 * size + 1)
    }


@few
@given(games(banks=3, largest=1, periods=3))
def test_proposition_3_4_and_the_grid_agrees_with_trying_every_action(game):
    _, actions = reduced_program(game)
    for (left, net, debt), found in solved(game, size=2).items():
        costs = actions(left, net, debt)
        named = [c for (kept, rest), c in costs.items() if rest in (debt, net_debt(kept))]
        assert min(costs.values()) == pytest.approx(min(named)) == found


@few
@given(games(banks=3, largest=2, periods=4))
def test_lemma_3_3(game):
    values, (_, beta_l, beta_c) = solved(game, size=3), game.costs
    for (left, net, debt), value in values.items():
        if (higher := values.get((left, net, debt + 1))) is not None:
            assert -1e-9 <= higher - value <= left * beta_l + 1e-9
        for step in ((1, -1, 0), (-1, 0, 1), (0, 1, -1), (-2, 1, 1)):
            if (moved := values.get((left, tuple(np.add(net, step)), debt))) is not None:
                assert abs(moved - value) <= beta_c * net_debt(step) + 1e-9


def margins(game, size):
    """By state: how much more waiting costs than the best clearing, from the solved values."""
    value, actions = reduced_program(game)
    found = {}
    for (left, net, debt), best in solved(game, size).items():
        costs = actions(left, net, debt)
        assert value(left, net, debt) == pytest.approx(best)
        waiting = costs.pop((net, debt))
        if costs:
            found[left, net, debt] = (
                waiting - min(costs.values()),
                waiting - costs[(0,) * len(net), 0],
            )
    return found


@few
@given(games(banks=3, largest=1, periods=3, costs=CLEAR_ALL_COSTS))
def test_proposition_3_5(game):
    setup, beta_l, beta_c = game.costs
    found = margins(game, size=2)
    for (left, net, debt), (best, clear_all) in found.items():
        owed, clears = net_debt(net), clear_all > -1e-9
        assert best == pytest.approx(clear_all)
        if debt == owed < setup / (left * beta_l):
            assert not clears
        if owed * (beta_l - 2 * beta_c) >= setup or beta_l * debt >= setup + 2 * beta_c * owed:
            assert clears
        if clears and (left, net, debt + 1) in found:
            assert found[left, net, debt + 1][1] > 0
        for less in smaller(net):
            if found.get((left, less, debt - owed + net_debt(less)), (0, -1))[1] > 1e-9:
                assert clears


def thresholds(game, left):
    """Two banks: the least total debt at which clearing is best, by Bank 1's position."""
    found = margins(game, size=4)
    by_position = {}
    for position in range(-4, 5):
        clears = [
            found[left, (position, -position), d][0] > 1e-9 for d in range(max(1, abs(position)), 9)
        ]
        assert clears == sorted(clears)
        by_position[position] = 9 - sum(clears)
    return by_position


@few
@given(games(banks=2, largest=2, periods=3))
def test_corollary_3_6_holds_on_each_side_of_zero(game):
    _, beta_l, beta_c = game.costs
    for left in (1, 2, 3):
        found = thresholds(game, left)
        if beta_l > 2 * beta_c:
            for side in (1, -1):
                levels = [found[side * size] for size in range(5)]
                assert levels == sorted(levels)


def test_corollary_3_6_fails_across_zero_where_flows_lean_one_way():
    # Bank 1 comes to owe 2 more in each period, which wipes out a position of -2 for free.
    found = thresholds(Game([[[0, 3], [1, 0]]], [1], 2, (2, 1, 0.45)), left=2)
    assert (found[2], found[-2]) == (3, 4)


@given(
    st.integers(0, 60),
    st.integers(1, 4),
    st.integers(0, 3),
    st.integers(2, 14),
    st.sampled_from([0, 0.5, 1]),
)
@settings(max_examples=30)
def test_proposition_3_7(setup, owed, due, periods, beta_c):
    game = Game([[[0, owed], [due, 0]]], [1], periods, (setup + 0.01, 1, beta_c))
    fluid = scenarios.run(game.keys(), "fluid", days=1)
    assert fluid.summary["total_cost"].item() == pytest.approx(optimum(game))
    ends = [0, *fluid.periods.query("cleared")["period"], periods]
    if due or beta_c < 1:  # Otherwise uneven cycles tie with even ones.
        assert np.ptp([end - start for start, end in pairwise(ends)]) <= 1


def test_proposition_3_7s_floor_is_not_best_in_the_long_run():
    # z = 1 and K = 4: cycles of 2 cost 2.5 a period, and cycles of 3 cost 7/3.
    game = Game([[[0, 1], [0, 0]]], [1], 600, (4, 1, 0))
    costs = scenarios.compare(game.keys(), "fluid-closed-form,fluid", days=1).summary["total_cost"]
    assert (costs + 4).tolist() == [600 * 2.5, 600 * 7 / 3]
