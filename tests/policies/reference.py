"""The paper's dynamic programs by plain recursion over every action, for tiny games."""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import scenarios
from netsim import Forecast
from tests.support import keys


class Game(NamedTuple):
    matrices: list
    probabilities: list
    periods: int
    costs: tuple

    def keys(self, **more):
        flow = {"kind": "discrete", "matrices": self.matrices, "probabilities": self.probabilities}
        return keys(flow, periods=self.periods, costs=self.costs, **more)

    def forecast(self, **settings):
        return Forecast(scenarios.load(self.keys(), set=settings).system)


def games(banks, largest, periods, costs=None):
    entries = st.lists(st.integers(0, largest), min_size=banks**2, max_size=banks**2)
    matrix = entries.map(
        lambda e: (np.reshape(e, (banks, banks)) * ~np.eye(banks, dtype=bool)).tolist()
    )
    any_costs = st.tuples(
        st.integers(0, 8), st.sampled_from([0.5, 1, 2]), st.sampled_from([0, 0.4, 1, 3])
    )
    pairs = st.lists(matrix, min_size=2, max_size=2)
    return st.builds(
        Game, pairs, st.just([0.3, 0.7]), st.just(periods), any_costs if costs is None else costs
    )


def positions(matrix):
    return tuple((np.sum(matrix, axis=1) - np.sum(matrix, axis=0)).tolist())


def net_debt(net):
    return sum(max(position, 0) for position in net)


def smaller(net):
    """All net positions that constraints (2e) and (3a) allow."""
    ranges = [range(min(0, position), max(0, position) + 1) for position in net]
    return [kept for kept in product(*ranges) if not sum(kept)]


def reduced_program(game, liquidity=None, coordination=None):
    """Program (3). Gives V(t, b, D), and the cost of each action (b~, D~)."""
    setup, beta_l, beta_c = game.costs
    liquidity = liquidity or (lambda debt: beta_l * debt)
    coordination = coordination or (lambda funds: beta_c * funds)
    draws = [(positions(m), int(np.sum(m)), p) for m, p in zip(*game[:2], strict=True)]

    @cache
    def later(left, net, debt, cap):
        return sum(
            chance * value(left - 1, tuple(map(sum, zip(net, new, strict=True))), debt + gross, cap)
            for new, gross, chance in draws
        )

    def actions(left, net, debt, cap=math.inf):
        return {
            (kept, rest): setup * (rest != debt)
            + coordination(funds)
            + liquidity(rest)
            + later(left, kept, rest, cap - funds)
            for kept in smaller(net)
            if (funds := net_debt(net) - net_debt(kept)) <= cap
            for rest in range(net_debt(kept), debt - funds + 1)
        }

    @cache
    def value(left, net, debt, cap=math.inf):
        return min(actions(left, net, debt, cap).values()) if left else 0

    return value, actions


def unreduced_program(game):
    """Program (2), over matrices of bilateral debts. Gives the day's optimal cost."""
    setup, beta_l, beta_c = game.costs
    banks = len(game.matrices[0])
    off_diagonal = ~np.eye(banks, dtype=bool)

    @cache
    def matrices_within(total):
        found = []
        for entries in product(range(total + 1), repeat=banks * (banks - 1)):
            if sum(entries) <= total:
                matrix = np.zeros((banks, banks), int)
                matrix[off_diagonal] = entries
                found.append((entries, positions(matrix)))
        return found

    @cache
    def later(left, debts):
        arrivals = zip(np.array(game.matrices)[:, off_diagonal], game.probabilities, strict=True)
        return sum(
            chance * value(left - 1, tuple((new + debts).tolist())) for new, chance in arrivals
        )

    @cache
    def value(left, debts):
        if not left:
            return 0
        matrix = np.zeros((banks, banks), int)
        matrix[off_diagonal] = debts
        net, total = positions(matrix), sum(debts)
        allowed = set(smaller(net))
        return min(
            setup * (after != debts)
            + beta_c * (net_debt(net) - net_debt(kept))
            + beta_l * sum(after)
            + later(left, after)
            for after, kept in matrices_within(total)
            if kept in allowed
        )

    return value(game.periods, (0,) * banks * (banks - 1))
