"""A large day under `t2-style`, and `bypass` where bilateral limits bind."""

import tempfile
from functools import partial
from pathlib import Path

from measure import best_of, write_day

import scenarios


def timed(path, design, funds):
    day = scenarios.load(path, set={"day.period": "1min", "liquidity": funds})
    run = partial(scenarios.run, day, design, detail=False)
    longest = run().summary["max_queue_length"].item()
    return f"{best_of(2, run):.2f} s, up to {longest:,.0f} queued"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.csv")
        write_day(path, 400_000, 1000, priorities=3)
        for design in ("t2-style", "rits-style"):
            for level in (0.1, 0):
                print(
                    f"400,000 payments, 1,000 banks, {design}, level {level}:",
                    timed(path, design, {"level": level}),
                )
        for payments in (40_000, 400_000):
            write_day(path, payments, 20)
            funds = {"level": 1, "bilateral_limit": 20_000}
            print(
                f"{payments:,} payments, bypass under limits:",
                timed(path, "plain-rtgs:queue=bypass", funds),
            )
