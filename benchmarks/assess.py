"""A month of 50,000 payments with their records, from the files to the report."""

import tempfile
import time
from pathlib import Path

import scenarios
from scenarios.files.output import write_table

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, month = Path(name), scenarios.generate(banks=20, payments=2500, days=20)
        sent = month.groupby("sender", observed=True)["amount"].sum() / 20
        accounts = (0.15 * sent).round().rename("balance").rename_axis("bank").reset_index()
        write_table(accounts, folder / "accounts.csv")
        funds = {"liquidity.accounts": folder / "accounts.csv"}
        scenarios.run(month, "plain-rtgs:netting=none", set=funds, out=folder)
        began = time.perf_counter()
        found = scenarios.assess(folder / "payments.csv", set=funds, report=folder / "month.html")
        print(f"{time.perf_counter() - began:.0f} s", *found.findings, sep="\n")
