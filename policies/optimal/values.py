"""A fitted value function, and the policy that is greedy with respect to it."""

from dataclasses import dataclass

import numpy as np

from netsim import Costs
from policies.optimal.program import Array, States, net_debt, ratio

DEBT_KNOTS, OFFSETTING_KNOTS, NET_KNOTS = 8, 5, 3
KNOTS = DEBT_KNOTS + OFFSETTING_KNOTS + NET_KNOTS
FEATURES = KNOTS + 6


@dataclass(frozen=True)
class FittedValues:
    """The expected cost of all later periods, given what a decision leaves.

    It is the value of an empty system plus a linear function of features that vanish there. Under
    a cap there is one such function for each of some levels of the cap that is left.
    """

    knots: Array
    """By period."""
    drift: Array
    """The mean new net positions, by period."""
    spread: Array
    """Their mean distance from that, by period."""
    weights: Array
    """By period, cap level and feature."""
    empty: Array
    """By period and cap level."""
    cap_levels: Array
    shares: Array
    """Of the net debt, that a clearing may keep."""

    def features(self, period: int, states: States) -> Array:
        """By feature first. Past its knot a feature is flat, as the value is once it clears."""
        net, debt = states
        knots, drift, spread = (
            part[period].astype(debt.dtype).reshape(-1, *[1] * debt.ndim)
            for part in (self.knots, self.drift, self.spread)
        )
        found = np.empty((FEATURES, *debt.shape), debt.dtype)
        now = found[KNOTS] = net_debt(net)
        ahead = net + drift
        found[KNOTS + 1] = net_debt(ahead) - net_debt(drift)
        # Much as the expected net debt a few periods on, which is smooth where d has a kink.
        ahead *= ahead
        ahead += (2 * spread) ** 2
        found[KNOTS + 2] = np.sqrt(ahead, out=ahead).sum(axis=0) - np.hypot(drift, 2 * spread).sum()
        np.minimum(debt, knots[:DEBT_KNOTS], out=found[:DEBT_KNOTS])
        np.minimum(
            debt - now, knots[DEBT_KNOTS:-NET_KNOTS], out=found[DEBT_KNOTS : KNOTS - NET_KNOTS]
        )
        np.minimum(now, knots[-NET_KNOTS:], out=found[KNOTS - NET_KNOTS : KNOTS])
        # How much net debt matters depends on how near the next clearing is.
        middle = DEBT_KNOTS // 2
        found[KNOTS + 3 :] = found[KNOTS : KNOTS + 3] * (
            found[middle] / (knots[middle].item() or 1)
        )
        return found

    def later(self, period: int, after: States | None, cap_left: Array) -> Array:
        """The cost of the periods after this one. None stands for an empty system."""
        by_level = self.empty[period].reshape(-1, *[1] * cap_left.ndim)
        if after is not None:
            features = self.features(period, after)
            weights = self.weights[period].astype(features.dtype)
            by_level = by_level + np.tensordot(weights, features, 1)
        if len(self.cap_levels) == 1:
            return np.asarray(by_level[0])
        place = np.interp(cap_left, self.cap_levels, np.arange(len(self.cap_levels)))
        nearness = 1 - np.abs(np.subtract.outer(np.arange(len(self.cap_levels)), place))
        return np.asarray((np.maximum(nearness, 0) * by_level).sum(axis=0))

    def waiting(self, period: int, states: States, cap_left: Array, costs: Costs) -> Array:
        """The cost of this period and the later ones, if it waits."""
        return np.asarray(costs.liquidity_cost(states.debt) + self.later(period, states, cap_left))

    def clearing(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        """The same for the best clearing, and the share of the net debt that it keeps."""
        owed = states.net_debt
        if len(self.shares) == 1:
            now = costs.setup + costs.coordination_cost(owed)
            return now + self.later(period, None, cap_left), np.zeros(())
        wanted = [(1 - share) * owed for share in self.shares.tolist()]
        wanted += [np.minimum(owed, tier.above) for tier in costs.coordination_tiers]
        best, kept = np.array(np.inf), np.zeros(())
        for funds in (np.minimum(each, cap_left).astype(owed.dtype) for each in wanted):
            share = 1 - ratio(funds, owed)
            after = States(states.net * share, owed * share)
            now = costs.setup + costs.coordination_cost(funds) + costs.liquidity_cost(after.debt)
            cost = now + self.later(period, after, cap_left - funds)
            best, kept = np.minimum(best, cost), np.where(cost < best, share, kept)
        return best, kept

    def value(self, period: int, states: States, cap_left: Array, costs: Costs) -> Array:
        """The paper's V: the cost from this period on, before its decision."""
        arguments = (period, states, cap_left, costs)
        return np.minimum(self.waiting(*arguments), self.clearing(*arguments)[0])

    def decide(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        cost, kept = self.clearing(period, states, cap_left, costs)
        return cost < self.waiting(period, states, cap_left, costs), states.net * kept
