"""Backward induction on a grid of the reduced state (b, D), over every action.

A period's flows shift the state by the same amounts wherever it is, so the expectation is a
convolution and no transition matrix is built. A clearing leaves no offsetting debt (Proposition
3.4), so its best target depends on b alone, and where Proposition 3.5 holds that target is 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from netsim import Costs, Forecast, in_steps
from policies.optimal.lattice import Box, Kernel, Lattice
from policies.optimal.program import Array, States, all_or_nothing_is_optimal, net_debt, ratio

# With more outcomes than this, Fourier transforms beat adding shifted copies.
MOST_SHIFTS = 60


class Stage(NamedTuple):
    """One period's solution, over the lattice's `before` box."""

    values: Array
    threshold: Array
    """By net positions: it waits up to this total debt, in steps."""
    target: Array
    """By net positions: the flat index of those that a clearing keeps."""


@dataclass(frozen=True)
class GridRule:
    steps: Array
    low: Array
    thresholds: Array
    """By period first."""
    targets: Array

    def decide(
        self, period: int, states: States, cap_left: Array, costs: Costs
    ) -> tuple[Array, Array]:
        shape, low = self.thresholds.shape[1:], self.low[:, None]
        place = np.rint(states.net[:-1] / self.steps[0] - low).astype(np.intp)
        node = np.ravel_multi_index(tuple(place), shape, mode="clip")
        clears = states.debt / self.steps[-1] > self.thresholds[period].ravel()[node]
        nearest, target = (
            _with_last_bank(np.array(np.unravel_index(index, shape)) + low)
            for index in (node, self.targets[period].ravel()[node])
        )
        # Off the lattice, each bank keeps the share that it would at the nearest point.
        keep = states.net * ratio(np.abs(target), np.abs(nearest))
        owed, due = np.maximum(keep, 0), np.maximum(-keep, 0)
        both = np.minimum(owed.sum(axis=0), due.sum(axis=0))
        return clears, owed * ratio(both, owed.sum(axis=0)) - due * ratio(both, due.sum(axis=0))


def solve_grid(forecast: Forecast, lattice: Lattice) -> tuple[GridRule, float]:
    """The rule, and its expected cost if the lattice is exact."""
    costs = forecast.costs
    thresholds, targets = [], []
    for stage in stages(lattice, costs, keeps=not all_or_nothing_is_optimal(costs)):
        thresholds.append(stage.threshold)
        targets.append(stage.target.astype(np.int32))
    rule = GridRule(
        lattice.steps, lattice.before.low[:-1], np.array(thresholds[::-1]), np.array(targets[::-1])
    )
    opening = np.append(forecast.opening_positions[:-1], forecast.opening_debt)
    place = np.rint(opening / lattice.steps) - lattice.before.low
    return rule, float(stage.values[tuple(place.astype(int))])


def stages(lattice: Lattice, costs: Costs, keeps: bool) -> Iterator[Stage]:
    """From the last period to the first. Without `keeps`, a clearing clears all."""
    before, after = lattice.before, lattice.after
    inner = _window(after, before)
    positions = _with_last_bank(np.indices(before.shape[:-1]) + _column(before.low[:-1]))
    owed = net_debt(positions) * lattice.steps[0]
    holding = costs.liquidity_cost(np.arange(after.shape[-1]) * lattice.steps[-1])
    empty = tuple((-after.low).astype(int))
    targets = _Targets(positions) if keeps else None
    target = np.full(owed.shape, np.argmin(owed))

    values = np.zeros(before.shape)
    for kernel in in_steps(lattice.kernels[::-1], "Solving on the grid"):
        waiting = holding + _expected(values, kernel, after, before)
        best = waiting[empty]
        if targets:
            keeping = np.full(owed.shape, np.inf)
            keeping[inner[:-1]] = _at_debt(waiting, owed[inner[:-1]] / lattice.steps[-1])
            best, target = targets.best(keeping - costs.coordination * owed)
        clearing = costs.setup + costs.coordination * owed + best
        values = np.repeat(clearing[..., None], before.shape[-1], axis=-1)
        values[inner] = np.minimum(values[inner], waiting)
        threshold = np.full(owed.shape, -1.0)
        threshold[inner[:-1]] = _crossing(waiting, clearing[inner[:-1]])
        yield Stage(values, threshold, target)


class _Targets:
    """The least of a function over all net positions that constraint (2e) allows.

    Those of b are b itself, and those of each b with one step less between a debtor and a creditor.
    """

    def __init__(self, positions: Array) -> None:
        banks, shape = len(positions), positions.shape[1:]
        flat = positions.reshape(banks, -1)
        nodes = np.arange(flat.shape[1])
        stride = [int(np.prod(shape[axis + 1 :])) for axis in range(banks - 1)] + [0]
        smaller = np.array(
            [nodes]
            + [
                nodes
                + (stride[creditor] - stride[debtor]) * ((flat[debtor] > 0) & (flat[creditor] < 0))
                for debtor, creditor in permutations(range(banks), 2)
            ]
        )[::-1]  # b itself comes last, so that a tie goes to keeping less.
        level = net_debt(flat)
        order = np.argsort(level, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(level[order])) + 1)
        self._levels = [(group, smaller[:, group]) for group in groups]

    def best(self, function: Array) -> tuple[Array, Array]:
        least, where = function.ravel().copy(), np.arange(function.size)
        for nodes, smaller in self._levels:
            chosen = smaller[least[smaller].argmin(axis=0), np.arange(len(nodes))]
            least[nodes], where[nodes] = least[chosen], where[chosen]
        return least.reshape(function.shape), where.reshape(function.shape)


def _expected(values: Array, kernel: Kernel, after: Box, before: Box) -> Array:
    if len(kernel.moves) <= MOST_SHIFTS:
        from scipy.linalg.blas import daxpy

        # In the flattened array a shift is one contiguous run, which BLAS adds with no copy.
        strides = np.array(values.strides) // values.itemsize
        first, last = (int((corner - before.low) @ strides) for corner in after)
        expected = np.zeros(values.size)
        for shift, probability in zip(kernel.moves @ strides, kernel.probabilities, strict=True):
            daxpy(values.ravel(), expected, last + 1 - first, probability, first + shift, 1, first)
        return expected.reshape(values.shape)[_window(after, before)]

    from scipy import fft

    # No move leaves the `before` box, so a circular correlation does not wrap where it is read.
    size = [fft.next_fast_len(length, real=True) for length in before.shape]
    weights = np.zeros(size)
    weights[tuple(-kernel.moves.T)] = kernel.probabilities
    spectrum = fft.rfftn(values, size, workers=-1) * fft.rfftn(weights, workers=-1)
    return np.asarray(fft.irfftn(spectrum, size, workers=-1)[_window(after, before)])


def _at_debt(by_debt: Array, debt: Array) -> Array:
    """Interpolate along the last axis. Infinite beyond it."""
    last = by_debt.shape[-1] - 1
    below = np.minimum(debt + 1e-9, last).astype(np.intp)
    low, high = (
        np.take_along_axis(by_debt, at[..., None], -1)[..., 0]
        for at in (below, np.minimum(below + 1, last))
    )
    return np.where(debt > last + 1e-9, np.inf, low + (debt - below) * (high - low))


def _crossing(waiting: Array, clearing: Array) -> Array:
    """The total debt at which waiting, whose cost grows with it, comes to cost more."""
    cheaper = (waiting <= clearing[..., None] * (1 + 1e-12)).sum(axis=-1)
    low, high = _at_debt(waiting, np.maximum(cheaper - 1, 0)), _at_debt(waiting, cheaper)
    part = np.where(np.isfinite(high), ratio(clearing - low, high - low), 0.5)
    return np.asarray(cheaper - 1 + np.clip(part, 0.001, 0.999))


def _window(part: Box, whole: Box) -> tuple[slice, ...]:
    first = (part.low - whole.low).astype(int)
    return tuple(slice(start, start + size) for start, size in zip(first, part.shape, strict=True))


def _column(by_axis: Array) -> Array:
    return by_axis.reshape(-1, *[1] * len(by_axis))


def _with_last_bank(others: Array) -> Array:
    return np.concatenate([others, -others.sum(axis=0, keepdims=True)])
