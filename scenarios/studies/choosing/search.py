"""Finding a profile from which no bank gains by changing alone, and the planner's."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsim import in_steps
from scenarios.studies.choosing.game import Bill, Game, Profile, is_less

MOST_PROFILES, MOST_PERIODS_ENUMERATED = 2000, 500_000
MOST_ROUNDS = 30
MOST_CANDIDATES = 6
"""Of the profiles in a circle, the last so many have their regret measured."""


class Found(NamedTuple):
    profile: Profile
    ending: str
    """ "equilibrium", or why there is none: "circle" or "rounds"."""
    planner: Profile
    equilibria: list[Profile] | None
    """All of them, cheapest first, if every profile was tried."""


def search(game: Game) -> Found:
    sizes = list(map(len, game.menus))
    periods = len(game.days) * game.scenario.system.clock.periods
    if math.prod(sizes) <= min(MOST_PROFILES, MOST_PERIODS_ENUMERATED / periods):
        return _by_enumeration(game, list(itertools.product(*map(range, sizes))))
    start = (0,) * len(sizes)  # Each bank holds the most that it may.
    path, ending = _replies(
        game, start, lambda bill, bank: bill.banks[:, bank].mean(), "Banks reply"
    )
    profile = path[-1] if ending == "equilibrium" else _least_regret(game, path[-MOST_CANDIDATES:])
    path, _ = _replies(
        game, _cheapest(game), lambda bill, _: bill.total.mean(), "The planner tries"
    )
    return Found(profile, ending, _cheapest(game), None)


def _by_enumeration(game: Game, profiles: list[Profile]) -> Found:
    bills = game.bills(profiles)
    costs = np.array([bill.banks.mean(axis=0) for bill in bills]).reshape(*map(len, game.menus), -1)
    regrets = np.zeros(costs.shape[:-1])
    for bank in range(len(game.menus)):
        own = costs[..., bank]
        gain = own - own.min(axis=bank, keepdims=True)
        regrets = np.maximum(regrets, np.where(gain > 1e-9 * abs(own), gain, 0))
    ranked = sorted(profiles, key=lambda each: (regrets[each], game.known[each].total.mean()))
    equilibria = [each for each in ranked if not regrets[each]]
    return Found(ranked[0], "equilibrium" if equilibria else "circle", _cheapest(game), equilibria)


def _replies(
    game: Game, start: Profile, cost_to: Callable[[Bill, int], float], label: str
) -> tuple[list[Profile], str]:
    """The banks take turns to make the change that lowers `cost_to` most."""
    banks, path, unmoved = len(start), [start], 0
    seen: dict[tuple[Profile, int], int] = {}
    for turn in itertools.count():
        for bank in in_steps(range(banks), f"{label}, round {turn + 1}"):
            if (path[-1], bank) in seen:
                return path[seen[path[-1], bank] :], "circle"
            seen[path[-1], bank] = len(path) - 1
            options = game.deviations(path[-1], bank)
            costs = [cost_to(bill, bank) for bill in game.bills(options)]
            if is_less(min(costs), costs[path[-1][bank]]):
                path.append(options[int(np.argmin(costs))])
                unmoved = 0
            unmoved += 1
            if unmoved == banks:
                return path, "equilibrium"
        if turn + 1 == MOST_ROUNDS:
            break
    return path, "rounds"


def _least_regret(game: Game, profiles: list[Profile]) -> Profile:
    return min(profiles, key=lambda each: game.gains(each).mean(axis=0).max())


def _cheapest(game: Game) -> Profile:
    return min(game.known, key=lambda each: game.known[each].total.mean())
