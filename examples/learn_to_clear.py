"""How near to the optimum does a table of Q-values get, if it learns only from its rewards?"""

from collections import defaultdict

import numpy as np

import scenarios
from scenarios.learning import ClearerEnv

env, rng = ClearerEnv("two-banks"), np.random.default_rng(0)
values, visits = defaultdict(lambda: np.zeros(2)), defaultdict(lambda: np.zeros(2))


def cell(observation):
    """Debts go in steps of 3, and large ones are all alike."""
    periods_left, _, debt, *_ = observation
    return periods_left, min(debt // 3, 8)


def best(observation):
    return values[cell(observation)].argmax()


for episode in range(1500):
    (observation, _), closed = env.reset(seed=episode), False
    while not closed:
        here = cell(observation)
        action = rng.integers(2) if rng.random() < 0.3 else best(observation)
        observation, reward, closed, _, _ = env.step(action)
        target = reward + (0 if closed else values[cell(observation)].max())
        visits[here][action] += 1
        values[here][action] += (target - values[here][action]) / visits[here][action] ** 0.6

result = scenarios.compare("two-banks", {"learned": env.as_policy(best), "optimal": "optimal"})
learned, optimal = result.summary["total_cost"]
print(f"On the same days, the learned rule costs {learned:.1f} and the optimal one {optimal:.1f}.")
print(f"The gap is {learned / optimal - 1:.1%}.", scenarios.solve("two-banks").finding)
