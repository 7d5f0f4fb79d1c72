"""Many days as arrays, two workers against one, memory against days, and a stress test."""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import best_of, in_fresh_process, peak_megabytes, write_day

import netsim
import scenarios

DAYS = 100_000


def arrays():
    rng, block = np.random.default_rng(0), np.empty((200, 16, 20))
    drawing = best_of(3, lambda: [rng.standard_normal(out=block) for _ in range(DAYS // 200)])
    ours = best_of(3, lambda: scenarios.compare("paper-1", days=DAYS).summary)
    # A collector of the user's keeps the days in SimPy.
    simpy = best_of(
        1, lambda: scenarios.compare("paper-1", days=2000, collectors=[netsim.Collector])
    )
    print(
        f"paper-1, four policies, {DAYS:,} days: {ours:.2f} s, {ours / drawing:.1f} times the "
        f"{drawing:.2f} s of drawing, {simpy / 2000 * DAYS / ours:.0f} times SimPy's rate"
    )


def memory(days):
    result = scenarios.compare("paper-1", days=days)
    peak, banks = peak_megabytes(), len(result.scenario.system.network)
    table = days * len(result.summary) * (result.summary.shape[1] + 2 * banks) * 8 / 1e6
    print(f"{days:,} days: {peak:.0f} MB, of which {table:.0f} MB are results")


def sweep(workers):
    began = time.perf_counter()
    vary = {"liquidity.level": [0, 0.1, 0.2, 0.5, 1]}
    scenarios.sweep("sixteen-banks", vary, "designs", days=350, workers=workers)
    return time.perf_counter() - began


def stress(path):
    day = scenarios.load(path, set={"liquidity.level": 0.5})
    for policy in ("plain-rtgs", "rtgs-with-netting", "deferred-net"):
        seconds = best_of(1, lambda policy=policy: scenarios.stress(day, policy))
        print(f"stress, 50 banks and 28 pairs, 200,000 payments, {policy}: {seconds:.1f} s")


if __name__ == "__main__":
    in_fresh_process(arrays)
    for days in (10_000, 100_000, 1_000_000):
        in_fresh_process(memory, days)
    one, two = sweep(1), sweep(2)
    print(f"a sweep: {one:.0f} s on one worker, {two:.0f} s on two, {one / two:.2f} times as fast")
    with tempfile.TemporaryDirectory() as folder:
        write_day(Path(folder, "day.csv"), 200_000, 50)
        stress(Path(folder, "day.csv"))
