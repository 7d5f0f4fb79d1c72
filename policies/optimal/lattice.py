"""Choosing the grid: its steps, its range, and each period's flows in its units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netsim import Forecast, InputError, Outcomes
from policies.optimal.program import (
    Array,
    Days,
    States,
    all_or_nothing_is_optimal,
    must_clear_all,
    opening_states,
)

MAX_BYTES = 2_000_000_000
BYTES_PER_NODE = 64  # The values, their successors, and the transforms of a convolution.
# Of our own accord we take no more, to finish in seconds.
MOST_NODES, MOST_NODE_PERIODS = 3_000_000, 60_000_000
MOST_STEPS = 200
FEWEST_STEPS = 3
MOST_BANKS = 8
SAMPLE_DAYS = 20_000
TAIL = 0.001


class Kernel(NamedTuple):
    """A period's flows as moves on the grid."""

    moves: Array
    """By outcome and axis."""
    probabilities: Array


class Box(NamedTuple):
    """A range on each axis: the net positions of all banks but the last, and then total debt."""

    low: Array
    high: Array

    @classmethod
    def around(cls, points: Array, tail: float = 0) -> "Box":
        """It takes in the origin."""
        low, high = np.quantile(points, [tail, 1 - tail], axis=0)
        return cls(np.minimum(low, 0), np.maximum(high, 0))

    def in_steps(self, steps: Array) -> "Box":
        return Box(np.floor(self.low / steps + 1e-9), np.ceil(self.high / steps - 1e-9))

    def plus(self, other: "Box") -> "Box":
        return Box(self.low + other.low, self.high + other.high)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(size) for size in self.high - self.low + 1)


@dataclass(frozen=True)
class Lattice:
    steps: Array
    after: Box
    """The states that a decision may leave. Beyond them the policy must clear."""
    before: Box
    """Those, and wherever a period's flows take them."""
    kernels: list[Kernel]


def as_points(net: Array, debt: Array) -> Array:
    """From net positions with the banks last."""
    return np.column_stack([net[:, :-1], debt])


def exact_lattice(forecast: Forecast) -> Lattice | None:
    """The grid that holds every amount and cuts nothing off, if there is one of sensible size."""
    if len(forecast.network) > MOST_BANKS or (flows := _known_flows(forecast)) is None:
        return None
    steps = np.full(len(forecast.network), _unit(forecast, flows))
    reach, moves = _possible_reach(forecast, flows), _moves(forecast, flows)
    if _nodes(reach, moves, steps) > _node_budget(forecast):
        return None
    return _lattice(forecast, flows, reach, moves, steps)


def approximate_lattice(
    forecast: Forecast, days: Days, step: float | None, max_debt: float | None
) -> Lattice:
    """The finest grid that is affordable over the likely states."""
    known = _known_flows(forecast)
    flows = known or [
        Outcomes(net.T, gross, np.full(days.size, 1 / days.size))
        for net, gross in zip(*days, strict=True)
    ]
    reach, moves = _likely_reach(forecast, days), _moves(forecast, flows, 0 if known else TAIL)
    if max_debt is not None:
        reach = Box(np.maximum(reach.low, -max_debt), np.minimum(reach.high, max_debt))
        reach.high[-1] = max_debt
    unit, banks = _unit(forecast, flows), len(forecast.network)
    widest = max(reach.high[:-1].max(), -reach.low.min(), unit)

    def steps_for(net_step: float) -> Array:
        """Multiples of the flows' own unit. Total debt takes up to MOST_STEPS of its own."""
        wanted = [net_step] * (banks - 1) + [max(net_step / 2, reach.high[-1] / MOST_STEPS)]
        return np.asarray(np.ceil(np.array(wanted) / unit - 1e-9) * unit)

    if step is not None:
        steps = np.full(banks, step)
    else:
        fineness = float(MOST_STEPS)
        while _nodes(reach, moves, steps := steps_for(widest / fineness)) > _node_budget(forecast):
            if (fineness := fineness / 1.1) < FEWEST_STEPS:
                break
    check_memory(banks, _nodes(reach, moves, steps))
    return _lattice(forecast, flows, reach, moves, steps)


def check_memory(banks: int, nodes: float = 0) -> None:
    """Refuse a grid that will not fit. None of any use has fewer nodes than the least here."""
    least = (2 * FEWEST_STEPS + 1.0) ** min(banks, 300)
    if (needed := max(nodes, least) * BYTES_PER_NODE) > MAX_BYTES:
        raise InputError(
            f"this grid for {banks} banks would need {needed / 1e9:.3g} GB or more, past the limit "
            f"of {MAX_BYTES / 1e9:g} GB. Use the method `fitted`, or a larger `step`."
        )


def _known_flows(forecast: Forecast) -> list[Outcomes] | None:
    flows = []
    for period in range(forecast.clock.periods):
        if (outcomes := forecast.outcomes(period)) is None:
            return None
        flows.append(outcomes)
    return flows


def _unit(forecast: Forecast, flows: list[Outcomes]) -> float:
    """The largest amount of which every net position, total and tier's start is a multiple."""
    amounts = [forecast.opening_positions, np.array([forecast.opening_debt])]
    if not all_or_nothing_is_optimal(forecast.costs):  # It may pay to keep debt up to a tier.
        amounts.append(np.array([tier.above for tier in forecast.costs.liquidity_tiers]))
    amounts += [as_points(each.net, each.gross).ravel() for each in flows]
    minor = np.rint(np.concatenate(amounts) * forecast.money.scale).astype(np.int64)
    return max(1, int(np.gcd.reduce(minor))) / forecast.money.scale


def _opening(forecast: Forecast) -> Box:
    return Box.around(
        as_points(forecast.opening_positions[None], np.array([forecast.opening_debt]))
    )


def _moves(forecast: Forecast, flows: list[Outcomes], tail: float = 0) -> Box:
    """The range of one period's flows. The opening debts arrive from nothing in the same way."""
    boxes = [Box.around(as_points(each.net, each.gross), tail) for each in flows]
    return Box.around(np.concatenate([*boxes, _opening(forecast)]))


def _possible_reach(forecast: Forecast, flows: list[Outcomes]) -> Box:
    """Every state that the best policy could leave."""
    costs, reach = forecast.costs, _opening(forecast)
    for each in flows[:-1]:
        reach = reach.plus(Box.around(as_points(each.net, each.gross)))
    holding = min(costs.liquidity_rates)
    most_debt = math.inf
    if holding:  # Proposition 3.4: offsetting debt is cannodeed once that repays K.
        most_debt = np.maximum(reach.high, -reach.low)[:-1].sum() + costs.setup / holding
    if all_or_nothing_is_optimal(costs) and holding > 2 * costs.coordination:  # Proposition 3.5
        most_debt = min(most_debt, costs.setup / (holding - 2 * costs.coordination))
    return Box(np.maximum(reach.low, -most_debt), np.minimum(reach.high, most_debt))


def _likely_reach(forecast: Forecast, days: Days) -> Box:
    """Where nearly all days stay, if they wait for as long as that could be right."""
    states, reach = (
        opening_states(forecast, days.size),
        np.zeros((2, days.size, len(forecast.network))),
    )
    for period in range(forecast.clock.periods):
        waits = ~must_clear_all(forecast.costs, states.debt, states.net_debt)
        states = States(states.net * waits, states.debt * waits)
        points = as_points(states.net.T, states.debt)
        reach = np.stack([np.minimum(reach[0], points), np.maximum(reach[1], points)])
        states = states.plus(days.arrivals(period))
    likely = Box.around(np.concatenate(reach), TAIL)
    if all_or_nothing_is_optimal(forecast.costs):
        return likely
    # Net debt may be worth keeping even where waiting is not.
    typical = [Box.around(as_points(net.T, gross), 0.05) for net, gross in zip(*days, strict=True)]
    return Box.around(np.concatenate([likely, 2 * np.concatenate(typical), _opening(forecast)]))


def _node_budget(forecast: Forecast) -> float:
    return min(MOST_NODES, MOST_NODE_PERIODS / forecast.clock.periods)


def _nodes(reach: Box, moves: Box, steps: Array) -> float:
    return math.prod(map(float, reach.in_steps(steps).plus(moves.in_steps(steps)).shape))


def _lattice(
    forecast: Forecast, flows: list[Outcomes], reach: Box, moves: Box, steps: Array
) -> Lattice:
    rng, limits = forecast.stream.child("rounding").generator(0), moves.in_steps(steps)
    kernels = []
    for each in flows:
        points, chances = as_points(each.net, each.gross) / steps, each.probabilities
        if not np.allclose(points, np.rint(points), rtol=0, atol=1e-6):
            # Rounding up or down at random keeps the mean, however coarse the step.
            copies = max(1, SAMPLE_DAYS // len(points))
            points, chances = points.repeat(copies, axis=0), chances.repeat(copies) / copies
            points = points + rng.uniform(-0.5, 0.5, points.shape)
        places = (np.clip(np.rint(points), *limits) - limits.low).astype(np.intp)
        nodes, which = np.unique(
            np.ravel_multi_index(tuple(places.T), limits.shape), return_inverse=True
        )
        distinct = np.column_stack(np.unravel_index(nodes, limits.shape))
        kernels.append(Kernel(distinct + limits.low.astype(np.intp), np.bincount(which, chances)))
    after = reach.in_steps(steps)
    return Lattice(steps, after, after.plus(limits), kernels)
