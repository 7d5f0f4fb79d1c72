"""Tables of the banks' funds."""

from pathlib import Path

import pandas as pd

from scenarios.files.layout import Layout
from scenarios.files.table import Table

FIGURES = {
    "balance": ("balance", "opening_balance"),
    "credit_limit": ("credit_limit", "credit", "overdraft_limit"),
    "collateral": ("collateral", "posted_collateral"),
    "multilateral_limit": ("multilateral_limit", "net_debit_limit"),
}
LAYOUT = Layout(
    {"bank": ("bank", "account", "id", "participant"), **FIGURES}, required=["bank", "balance"]
)


def read_accounts(path: Path) -> pd.DataFrame:
    """An empty cell, other than a balance, is NaN: no credit, no collateral, no limit."""
    table = Table(path, LAYOUT)
    banks = pd.Series(table.labels("bank"))
    table.refuse(banks.duplicated().to_numpy(), lambda row: f"{banks[row]!r} is listed twice")
    figures = {
        role: table.amounts(role, optional=role != "balance")
        for role in FIGURES
        if role in table.columns
    }
    table.raise_faults()
    return pd.DataFrame({"bank": banks, **figures})
