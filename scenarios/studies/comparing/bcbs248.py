"""The Basel Committee's monitoring figures for intraday liquidity (BCBS 248, April 2013)."""

import numpy as np
import pandas as pd

# By our measure: the figure, and whether the days to report are its highest or its lowest.
FIGURES = {
    "peak_net_debit": ("largest negative net cumulative position", "highest"),
    "peak_net_credit": ("largest positive net cumulative position", "highest"),
    "opening_liquidity": ("available intraday liquidity at the start of the day", "lowest"),
    "settled_value": ("gross payments sent", "highest"),
    "received_value": ("gross payments received", "highest"),
    "time_specific_value": ("time-specific obligations", "highest"),
}


def monitoring_figures(banks: pd.DataFrame) -> pd.DataFrame:
    """From the measures by policy, day and bank: the three most extreme days, and the average."""
    tables = []
    for measure, (figure, extreme) in FIGURES.items():
        if measure in banks:
            ranked = banks.sort_values(measure, ascending=extreme == "lowest", kind="stable")
            groups = ranked.groupby(["policy", "bank"], observed=True)[measure]
            places = ranked.assign(place=groups.cumcount()).query("place < 3")
            table = places.pivot_table(
                measure, ["policy", "bank"], "place", observed=True, dropna=False
            )
            table = table.reindex(columns=np.arange(3)).set_axis(
                ["first", "second", "third"], axis=1
            )
            table.insert(0, "figure", figure)
            tables.append(table.assign(average=groups.mean()).reset_index())
    return pd.concat(tables).sort_values(["policy", "bank"], kind="stable", ignore_index=True)
