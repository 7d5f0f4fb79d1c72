"""Everyday work, timed under release 0.1.0 and under this checkout in the same run.

Give words to run only the rows whose names hold one of them. It needs the git history.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_of, in_fresh_process, write_day

ROOT, RELEASE = Path(__file__).parents[1], "e466e90"
AGENT = """\
def bursty(desk):
    busy = False
    while True:
        busy = desk.rng.random() < (0.8 if busy else 0.1)
        for _ in range(desk.rng.poisson(6 if busy else 1)):
            desk.pay(desk.rng.choice(desk.counterparties), desk.rng.lognormal(2, 0.7))
        yield desk.next_period()
"""
SCENARIO = """\
day = { periods = 18 }
costs = { setup = 60, liquidity = 0.2, coordination = 0.05 }
network = { banks = 4 }
flows = [{ kind = "agent.py:bursty", banks = "each" }]
"""
SCARCE_DAY = """
import sys, timeit, scenarios
keys = {"day.periods": int(sys.argv[2]), "liquidity.level": 0.1}
day = scenarios.load(sys.argv[1], set=keys)
run = lambda: scenarios.run(day, "rtgs-with-netting:every=1", detail=False)
print(min(timeit.repeat(run, number=1, repeat=int(sys.argv[3]))))
"""
COMMAND = "from scenarios.cli import main; main()"


def python(code, *arguments, checkout, folder):
    """Its output, its seconds and its peak megabytes."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    began = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return output, time.perf_counter() - began, usage.ru_maxrss / 1e3


def command(line, repeats=1):
    def measure(**where):
        runs = [python(COMMAND, *line.split(), "--json", **where) for _ in range(repeats)]
        output, seconds, megabytes = min(runs, key=lambda run: run[1])
        found, remark = json.loads(output), ""
        if "gap" in found:
            remark = f", gap {found['gap']:.3%}"
        elif "optimal" in found["policies"]:
            remark = f", optimal costs {found['policies']['optimal']['total_cost']['mean']:.6g}"
        return seconds, f"{megabytes:.0f} MB{remark}"

    return measure


def scarce_day(file, periods, repeats):
    def measure(**where):
        output, _, megabytes = python(SCARCE_DAY, file, periods, repeats, **where)
        return float(output), f"{megabytes:.0f} MB"

    return measure


ROWS = {
    "gridlock, whole process": command("run gridlock", repeats=5),
    "scarce day of 25,000": scarce_day("small.csv", 228, 60),
    "scarce day of 100,000": scarce_day("medium.csv", 540, 20),
    "scarce day of 1,000,000": scarce_day("large.csv", 540, 8),
    "compare on 5 dates": command(f"compare {ROOT}/tests/cases/scarce-week.csv.gz"),
    "compare on 20 dates": command("compare month.csv"),
    "20 dates, plain-rtgs": command(
        "run month.csv --policy plain-rtgs --set liquidity.level=0.1", 2
    ),
    "200 dates, plain-rtgs": command("run year.csv --policy plain-rtgs --set liquidity.level=0.1"),
    "a user's agent": command("compare agent.toml --days 100 --policies fluid,optimal"),
    "sixteen-banks, certified": command("solve sixteen-banks"),
}


def bare_loop(senders, receivers, amounts, funds):
    """The floor: each payment settles if it is funded, and else is only counted."""
    waiting = 0
    for row in range(len(amounts)):
        if amounts[row] <= funds[senders[row]]:
            funds[senders[row]] -= amounts[row]
            funds[receivers[row]] += amounts[row]
        else:
            waiting += 1
    return waiting


def time_the_bare_loop(path):
    import numba

    loop, table = numba.njit(bare_loop), pd.read_csv(path)
    ends = [
        table[end].str.removeprefix("Bank ").to_numpy(np.int64) for end in ("sender", "receiver")
    ]
    amounts = (100 * table["amount"]).to_numpy(np.int64)
    seconds = best_of(5, lambda: loop(*ends, amounts, np.full(21, 10**8)))
    print(f"a bare Numba loop over 1,000,000 payments, with no queues: {seconds:.4f} s")


def write_inputs(folder):
    import scenarios

    (folder / "agent.py").write_text(AGENT)
    (folder / "agent.toml").write_text(SCENARIO)
    for file, payments in (("small", 25_000), ("medium", 10**5), ("large", 10**6)):
        write_day(folder / f"{file}.csv", payments, 20)
    for file, days in (("month", 20), ("year", 200)):
        scenarios.generate(banks=12, payments=20_000, days=days, out=folder / f"{file}.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, release = Path(name), Path(name, "release")
        release.mkdir()
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "x"], cwd=release, input=archive.stdout, check=True)
        in_fresh_process(write_inputs, folder)
        in_fresh_process(time_the_bare_loop, folder / "large.csv")
        for checkout in (release, ROOT):  # So that no row waits for the compiler.
            python(SCARCE_DAY, "small.csv", 228, 1, checkout=checkout, folder=folder)
        for row, measure in ROWS.items():
            if not sys.argv[1:] or any(word in row for word in sys.argv[1:]):
                (old, then), (new, now) = (
                    measure(checkout=c, folder=folder) for c in (release, ROOT)
                )
                print(
                    f"{row}: {old:.4g} s ({then}) -> {new:.4g} s ({now}), {old / new:.1f} times",
                    flush=True,
                )
