"""Gross settlement with scarce funds and netting each minute (pip install pssimpy to compare)."""

import contextlib
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
from measure import best_of, in_fresh_process, peak_megabytes, write_day

import scenarios

DESIGN = "rtgs-with-netting:every=1"


def ours(path, level, options=""):
    funds = {"balance": 0} if level is None else {"level": level}
    day = scenarios.load(path, set={"day.period": "1min", "liquidity": funds})
    scenarios.run("gridlock", DESIGN + options)  # Loads the compiled loops.
    results = []
    seconds = best_of(3, lambda: results.append(scenarios.run(day, DESIGN + options, detail=False)))
    return seconds, peak_megabytes(), results[0].summary["max_queue_length"].item()


def with_pssimpy(path):
    from PSSimPy.credit_facilities import SimpleCollateralized
    from PSSimPy.queues import FIFOQueue
    from PSSimPy.simulator import BasicSim

    banks = scenarios.run(path, "plain-rtgs", set={"liquidity.level": 0.1}, detail=False).banks
    names, payments = list(banks["bank"]), pd.read_csv(path)
    accounts = {"id": names, "owner": names, "balance": list(banks["opening_liquidity"])}
    transactions = {
        "sender_account": list(payments["sender"]),
        "recipient_account": list(payments["receiver"]),
        "amount": list(payments["amount"]),
        "time": list(payments["time"].str[:5]),
    }
    with contextlib.chdir(path.parent):
        simulator = BasicSim(
            "day",
            {"name": names},
            accounts,
            transactions,
            processing_window=15,
            queue=FIFOQueue(),
            credit_facility=SimpleCollateralized(),
        )
        began = time.perf_counter()
        simulator.run()
        return time.perf_counter() - began


def report(path, payments, banks, level, options=""):
    seconds, megabytes, longest = in_fresh_process(ours, path, level, options)
    print(
        f"{payments:,} payments, {banks:,} banks, level {level}{options}: {seconds:.3f} s, "
        f"{payments / seconds / 1e6:.2f} million a second, {megabytes:.0f} MB, "
        f"up to {longest:,.0f} queued",
        flush=True,
    )
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.csv")
        for payments, banks in ((10**5, 20), (10**6, 20), (10**6, 5000), (10**7, 5000)):
            in_fresh_process(partial(write_day, priorities=3), path, payments, banks)
            seconds = report(path, payments, banks, 0.1)
            if payments == 10**5:
                theirs = in_fresh_process(with_pssimpy, path)
                print(f"PSSimPy: {theirs:.1f} s, {theirs / seconds:.0f} times as long", flush=True)
            else:
                for queue in ("fifo", "bypass", "priority"):
                    report(path, payments, banks, 0, f",queue={queue}")
            if payments == 10**6:
                report(path, payments, banks, None, ",queue=priority")
                report(path, payments, banks, 0.1, ",netting=max-value")
