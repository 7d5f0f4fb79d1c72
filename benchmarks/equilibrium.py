"""How long the twelve banks of the scarce week take to reach their answer."""

import time

from scarce import CASES, WEEK

import scenarios

if __name__ == "__main__":
    keys = {"day": WEEK["day"], "costs": WEEK["costs"], "liquidity.funding_price": 5e-7}
    for workers in (1, 2):
        began = time.perf_counter()
        result = scenarios.equilibrium(CASES / "scarce-week.csv.gz", set=keys, workers=workers)
        print(f"{workers} workers: {time.perf_counter() - began:.0f} s. {result.finding}")
