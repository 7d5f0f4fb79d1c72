"""A replayed day of a million payments, and the time that `netsim --help` takes."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import best_of, in_fresh_process, peak_megabytes, write_day

PAYMENTS = 1_000_000


def replay(path):
    import scenarios

    day = scenarios.load(path, set={"day.periods": 108})
    for policy in ("rtgs", "end-of-day", "fluid"):
        seconds = best_of(3, partial(scenarios.run, day, policy, detail=False))
        print(f"{policy:12}{PAYMENTS / seconds / 1e6:5.1f} million payments a second")
    print(f"peak memory, loading included: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(write_day, Path(folder, "day.csv"), PAYMENTS, 20)
        in_fresh_process(replay, Path(folder, "day.csv"))
    command = [Path(sys.executable).with_name("netsim"), "--help"]
    seconds = best_of(5, partial(subprocess.run, command, capture_output=True, check=True))
    print(f"netsim --help: {seconds:.2f} s")
