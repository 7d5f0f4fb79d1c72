"""Edge lists."""

from pathlib import Path

import pandas as pd

from scenarios.files.layout import PARTIES, Layout
from scenarios.files.table import Table


def read_edges(path: Path) -> pd.DataFrame:
    table = Table(path, Layout(PARTIES | {"weight": ("weight",)}, required=list(PARTIES)))
    senders, receivers = table.parties()
    weights = table.amounts("weight") if "weight" in table.columns else 1.0
    table.raise_faults()
    return pd.DataFrame({"sender": senders, "receiver": receivers, "weight": weights})
