"""The optimal policy, hindsight and the floor, where funds are scarce."""

import json
import time
from pathlib import Path

from measure import in_fresh_process, peak_megabytes

import scenarios

CASES = Path(__file__).parents[1] / "tests/cases"
WEEK = json.loads((CASES / "scarce-week.json").read_text())


def compare(name, level, on_arrival):
    source = CASES / "scarce-week.csv.gz"
    if name != "the scarce week":
        source = scenarios.generate(banks=100, payments=400_000)
    keys = {"day": WEEK["day"], "liquidity.level": level, "settlement.on_arrival": on_arrival}
    began = time.perf_counter()
    result = scenarios.compare(
        source, "optimal,hindsight,floor", set=keys | {"costs": WEEK["costs"]}
    )
    above = result.summary["total_cost"]["optimal"] / result.summary["total_cost"]["hindsight"] - 1
    print(
        f"{name}, level {level}, on arrival {on_arrival}: {time.perf_counter() - began:.1f} s, "
        f"{peak_megabytes():.0f} MB, optimal {above:.1%} above hindsight",
        flush=True,
    )


if __name__ == "__main__":
    for on_arrival in (False, True):
        in_fresh_process(compare, "the scarce week", 0.2, on_arrival)
        in_fresh_process(compare, "400,000 payments and 100 banks", 0, on_arrival)
