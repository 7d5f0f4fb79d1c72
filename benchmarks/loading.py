"""Loading a clean CSV file, beside pandas.read_csv, and how that grows with its size."""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from measure import best_of, in_fresh_process, peak_megabytes, write_day

import scenarios


def measured(name, path):
    read = scenarios.load if name == "ours" else pd.read_csv
    read(path)
    megabytes = peak_megabytes()
    return best_of(3, partial(read, path)), megabytes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.csv")
        for payments in (1_000_000, 3_000_000, 10_000_000):
            in_fresh_process(write_day, path, payments, 20)
            (ours, megabytes), (theirs, _) = (
                in_fresh_process(measured, n, path) for n in ("ours", "pandas")
            )
            print(
                f"{payments:,}: {ours:.2f} s, {megabytes:.0f} MB; pandas {theirs:.2f} "
                f"s ({ours / theirs:.2f} times)"
            )
