"""The solvers: time, memory and gap, and the grid beside QuantEcon (pip install quantecon)."""

import time
import warnings

import numpy as np
from measure import best_of, in_fresh_process, peak_megabytes

import scenarios
from netsim import Forecast
from policies import Optimal
from policies.optimal.grid import stages
from policies.optimal.lattice import exact_lattice

SPARSE = {
    "network": {"kind": "scale-free", "banks": 200, "links": 3},
    "flows.0.payments": 20_000,
    "flows.0.mean_amount": 22.5e6,
    "flows.0.sizes": {},
}


def five_banks():
    system = scenarios.load("paper-1").system
    seconds = best_of(3, lambda: Optimal(method="fitted").prepare(Forecast(system)))
    print(f"paper-1, fitted: {seconds:.2f} s")


def certified(name, settings):
    began = time.perf_counter()
    gap = scenarios.solve("sixteen-banks", set=settings).certificate.gap
    seconds = time.perf_counter() - began
    print(
        f"{name}, fitted and certified: {seconds:.0f} s, {peak_megabytes():.0f} MB, gap {gap:.2%}"
    )


def with_quantecon(lattice, costs, periods):
    """The same states, actions and moves, in its sparse state-action form."""
    from quantecon.markov import DiscreteDP, backward_induction
    from scipy.sparse import csr_matrix

    box, (moves, chances) = lattice.before, lattice.kernels[0]
    points = np.indices(box.shape).reshape(len(box.shape), -1).T + box.low.astype(int)
    net = points[:, :-1] * lattice.steps[0]
    net_debt = (np.abs(net).sum(axis=1) + np.abs(net.sum(axis=1))) / 2
    waits = np.flatnonzero(((points >= lattice.after.low) & (points <= lattice.after.high)).all(1))
    left = np.concatenate([points[waits], 0 * points])
    places = (left[:, None] + moves - box.low).astype(int).reshape(-1, len(box.shape))
    transitions = csr_matrix(
        (
            np.tile(chances, len(left)),
            np.ravel_multi_index(tuple(places.T), box.shape),
            np.arange(len(left) + 1) * len(chances),
        ),
        (len(left), len(points)),
    )
    holding = costs.liquidity * points[waits, -1] * lattice.steps[-1]
    rewards = -np.concatenate([holding, costs.setup + costs.coordination * net_debt])
    states = np.concatenate([waits, np.arange(len(points))])
    actions = np.repeat([0, 1], [len(waits), len(points)])
    order = np.lexsort((actions, states))
    with warnings.catch_warnings(action="ignore"):  # It warns that there is no discounting.
        program = DiscreteDP(rewards[order], transitions[order], 1, states[order], actions[order])
    return -backward_induction(program, periods)[0][0].reshape(box.shape)


def grid():
    matrices = np.random.default_rng(0).integers(0, 3, (40, 3, 3)) * ~np.eye(3, dtype=bool)
    flow = {"kind": "discrete", "matrices": matrices, "probabilities": [1 / 40] * 40}
    costs = {"setup": 20, "liquidity": 1, "coordination": 0.25}
    forecast = Forecast(
        scenarios.load({"day": {"periods": 16}, "costs": costs, "flows": [flow]}).system
    )
    lattice = exact_lattice(forecast)

    def ours():
        for stage in stages(exact_lattice(forecast), forecast.costs, keeps=False):
            values = stage.values
        return values

    def theirs():
        return with_quantecon(lattice, forecast.costs, 16)

    difference = np.abs(ours() - theirs()).max()
    own, other = best_of(3, ours), best_of(3, theirs)
    print(
        f"grid of {np.prod(lattice.before.shape):,} states: {own:.3f} s, QuantEcon {other:.3f} s "
        f"({other / own:.1f} times), values within {difference:.1e}"
    )


if __name__ == "__main__":
    in_fresh_process(five_banks)
    in_fresh_process(certified, "sixteen-banks", {})
    in_fresh_process(certified, "200 banks", SPARSE)
    in_fresh_process(grid)
