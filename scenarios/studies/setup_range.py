"""For an operator who does not know K: the set-up costs that would justify a schedule."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from netsim import Forecast
from policies import Periodic
from policies.setup_costs import best_by_setup_cost, line_of
from scenarios.messages import located
from scenarios.spec.scenario import ScenarioLike, load

COLUMNS = ["setup_from", "setup_to", "cycle", "clearings", "best_schedule"]


def setup_range(
    scenario: ScenarioLike,
    *,
    every: int | str | None = None,
    at: str | Sequence[str] | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row for each range of set-up costs, with the best schedule in it for the mean flows.

    `cycle` is its mean cycle in periods, rounded down: for steady flows, the shorter of its two.
    With `every`, only the rows of that cycle are kept, and with `at`, those of as many clearings.
    `excess` is then the most that the given schedule costs over the best, as a share of that.
    """
    loaded = load(scenario, seed=seed, set=set)
    forecast = Forecast(loaded.system, loaded.seed)
    periods = forecast.clock.periods
    with located(loaded.name):
        timetable = Periodic.model_validate({"every": every, "at": at})
        given = None if every is None and at is None else timetable.prepare(forecast)
        ranges = best_by_setup_cost(forecast)
    rows = [
        (low, high, periods // (best.clearings + 1), best.clearings, best.schedule.description)
        for low, high, best in ranges
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    if given is None:
        return table

    own = line_of(given, forecast)
    table["excess"] = [
        max(
            own.cost(k) / best.cost(k) - 1 if best.cost(k) else 0
            for k in (low, high if best.clearings else low)
        )
        for low, high, best in ranges
    ]
    alike = (
        table["clearings"] == own.clearings if every is None else table["cycle"] == given.cycles[0]
    )
    return table[alike].reset_index(drop=True)
