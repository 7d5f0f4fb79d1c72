"""An operator's month: 20 dates of 400,000 payments with their records, under three designs."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import in_fresh_process, peak_megabytes

import scenarios
from scenarios.files.output import write_table


def write_month(folder):
    payments = scenarios.generate(banks=100, payments=400_000, days=20)
    rng = np.random.default_rng(0)
    waits = pd.to_timedelta(rng.integers(60, size=len(payments)), unit="s")
    settled = (payments["time"] + waits).clip(upper=pd.Timedelta("17h"))
    write_table(payments.assign(settled=settled, status="settled"), folder / "payments.csv")
    sent = payments.groupby(["date", "sender"], observed=True)["amount"].sum()
    accounts = (0.05 * sent).round().rename("balance").rename_axis(["date", "bank"])
    write_table(accounts.reset_index(), folder / "accounts.csv")


def compare(folder):
    began = time.perf_counter()
    keys = {"liquidity.accounts": folder / "accounts.csv"}
    scenarios.compare(folder / "payments.csv", "designs,recorded", set=keys).to_dict()
    print(
        f"three designs and the records: {time.perf_counter() - began:.1f} s, "
        f"{peak_megabytes():.0f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        in_fresh_process(write_month, Path(name))
        in_fresh_process(compare, Path(name))
