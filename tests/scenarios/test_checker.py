import json

import pytest

import agents
import scenarios

PLUGINS = """\
import random, secrets, threading
import numpy as np
from netsim import ClearTo, vectorized

RNG, SEEN, LOCK = np.random.default_rng(1), [], threading.Lock()

def sound_agent(desk):
    while True:
        desk.pay(desk.rng.choice(desk.counterparties), desk.rng.exponential())
        yield desk.next_period()

def sound_but_terse(x):
    return x.amounts < 5

def coin(state):
    return random.random() < 0.5

def secret(state):
    return secrets.randbelow(2) == 1

def seeded(desk):
    desk.pay(1, RNG.random(), sender=0)

def reseeded(desk):
    desk.pay(1, np.random.default_rng(0).random(), sender=0)

def remembers(state):
    SEEN.append(state.period)
    return len(SEEN) % 5 == 0

class Budget:
    left = 3
    def __call__(self, outbox):
        self.left -= 1
        return self.left > 0

def greedy(state):
    return ClearTo(2 * state.net_positions)

def forgets(state):
    if state.total_debt > 1:
        return True

def divides(state):
    return state.net_debt / state.total_debt < 0.2

def locked(state):
    with LOCK:
        return True

def sleepless(desk):
    while True:
        desk.pay(1, 1, sender=0)

def idles(desk):
    yield

def hasty(desk):
    for _ in range(3):
        desk.pay(desk.counterparties[0], 1)
        desk.next_period()

@vectorized
def lumps(state):
    return np.sum(state.total_debt) > 5

def careless(desk):
    while True:
        desk.pay(np.random.choice(desk.network.banks), np.random.normal(1))
        yield desk.next_period()
"""
FAULTS = {
    "sound_agent": ("agent", []),
    "sound_but_terse": ("behaviour", []),
    "coin": ("policy", ["randomness of its own"]),
    "secret": ("policy", ["randomness of its own"]),
    "seeded": ("agent", ["randomness of its own"]),
    "reseeded": ("agent", ["randomness of its own"]),
    "remembers": ("policy", ["state carried between days"]),
    "Budget": ("behaviour", ["state carried between days"]),
    "greedy": ("policy", ["an infeasible decision"]),
    "forgets": ("policy", ["an answer of the wrong form"]),
    "divides": ("policy", ["it raises"]),
    "locked": ("policy", ["not usable on workers"]),
    "sleepless": ("agent", ["it never sleeps"]),
    "idles": ("agent", ["a yield of the wrong form"]),
    "hasty": ("agent", ["it does not wait"]),
    "lumps": ("policy", ["not vectorized"]),
    "careless": (
        "agent",
        [
            "a bank paying itself",
            "a negative or missing amount",
            "an obligation off the graph",
            "randomness of its own",
        ],
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_all_that_is_wrong_is_listed_and_nothing_else(netsim, write, name):
    kind, faults = FAULTS[name]
    found = json.loads(
        netsim(f"check {write('own.py', PLUGINS)}:{name} --json", status=bool(faults)).stdout
    )
    assert (found["kind"], sorted(fault["fault"] for fault in found["faults"])) == (kind, faults)


@pytest.mark.parametrize(
    "plugin", ["fluid", "threshold", agents.Buffer, agents.Wary, lambda s: s.total_debt > 3]
)
def test_sound_plugins_pass_from_python(plugin):
    assert scenarios.check_plugin(plugin).ok
