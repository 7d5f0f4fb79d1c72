"""Tables of the banks' funds."""

import pandas as pd

from scenarios.files.layout import CURRENCY, Layout
from scenarios.files.options import ReadOptions
from scenarios.files.table import Table, TableSource
from scenarios.messages import located

FIGURES = {
    "balance": "balance, opening balance",
    "credit_limit": "credit limit, credit, overdraft limit",
    "collateral": "collateral, posted collateral",
    "multilateral_limit": "multilateral limit, net debit limit",
}
ACCOUNTS = Layout(
    {
        "bank": "bank, account, account id, id, participant, name",
        "owner": "owner",
        "currency": CURRENCY,
        **FIGURES,
    },
    required=["bank", "balance"],
)


class AccountsFile(Table):
    """In `rows`, an empty cell other than a balance is NaN: no credit, no collateral, no limit."""

    def __init__(self, source: TableSource, options: ReadOptions) -> None:
        super().__init__(source, ACCOUNTS, options)
        with located(self.name):
            figures = self.amounts(*FIGURES, optional=list(FIGURES)[1:])
            self.check_currency()
            table = pd.DataFrame({"bank": self.banks("bank")[0], **figures})
            if "owner" in self.columns:
                table["owner"] = self.banks("owner")[0]
        self.faults.add(
            table["bank"].duplicated().to_numpy(),
            lambda row: f"{table['bank'][row]!r} is listed twice",
        )
        self.finish()
        if self.ignored:
            self.notes.append(
                f"these columns are not read: {', '.join(self.ignored)} (read.columns)."
            )
        self.rows = table[self.faults.good]
