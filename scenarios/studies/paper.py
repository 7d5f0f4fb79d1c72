"""The paper's tables and figures, recomputed, beside what it prints."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from netsim import Estimate, Forecast
from policies import Optimal
from scenarios.report.presentable import Presentable, check_report
from scenarios.running.workers import Progress
from scenarios.spec.scenario import load
from scenarios.spec.sources import BUILT_IN
from scenarios.studies.comparison import compare
from scenarios.studies.saving import check_out, records, save
from scenarios.studies.setup_range import setup_range

DEFAULT_DAYS = 10_000
SETTING = ["process", "setup", "liquidity"]
TABLE_5 = ["total_cost", "liquidity_cost", "clearing_cost"]
TABLE_6 = ["clearing_time", "max_debt", "backlog_bank_1"]
# The paper gives no parameters for Figure 1. These lie on either side of its Corollary 3.6.
PANELS = {"a": 1.5, "b": 0.4}
# Section 4.2: the last set-up cost that it gives for one regime, and the first for the next.
BREAK_POINTS = [
    ("mainly cycles of 2", 51, 52, "clearings", 215),
    ("cycles of 2 and 3", 72, 73, "cycle", 2),
    ("mainly cycles of 3", 153, 154, "clearings", 107),
    ("mainly cycles of 4", 307, 308, "clearings", 71),
    ("every 30 minutes, from", None, 791, "cycle", 6),
    ("every 30 minutes, until", 1077, None, "cycle", 7),
    ("four times a day, from", None, 61_000, "cycle", 54),
    ("four times a day, until", 100_000, None, "cycle", 72),
    ("only at the close", None, 610_000, "cycle", 217),
]


@dataclass(frozen=True)
class Reproduction(Presentable):
    """In the two tables each measure stands as ours, `_ci95` and `_printed`."""

    days: int
    seed: int
    table_5: pd.DataFrame
    table_6: pd.DataFrame
    figure_1: pd.DataFrame
    figure_2: pd.DataFrame
    break_points: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: part for name, part in vars(self).items() if isinstance(part, pd.DataFrame)}

    @property
    def finding(self) -> str:
        breaks, costs = self.break_points, self.table_5.query("setup > 0")
        misses = (breaks["setup"] < breaks["printed_before"]) | (
            breaks["setup"] > breaks["printed_after"]
        )
        apart = (costs["total_cost"] / costs["total_cost_printed"] - 1).abs()
        precision = (costs["total_cost_ci95"] / costs["total_cost"]).max()
        return (
            f"{(~misses).sum()} of the case study's {len(breaks)} break points "
            "match. Where clearing has "
            "a set-up cost, Table 5's totals differ from ours by "
            f"{apart.median():.1%} at the median and "
            f"{apart.max():.0%} at most"
            + (f", and ours are good to ±{precision:.1%}." if precision > 0 else ".")
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        tables = {name: records(table) for name, table in self.tables.items()}
        return {"seed": self.seed, "days": self.days, **tables}

    def save(self, folder: str | Path, format: str = "csv") -> None:
        save(folder, {"seed": self.seed, "days": self.days}, self.tables, format)


def reproduce(
    *,
    days: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Recompute Tables 5 and 6, the data of Figures 1 and 2, and the case study's break points."""
    check_report(report)
    days, seed = DEFAULT_DAYS if days is None else days, seed or 0
    check_out(out, format)
    both = _experiments(days, seed, progress)

    def table(measures: list[str], *more: str) -> pd.DataFrame:
        columns = [measure + part for measure in measures for part in ("", "_ci95", "_printed")]
        return both[[*SETTING, "policy", *columns, *more]]

    cycles = setup_range("payments-canada")
    table_6 = table(TABLE_6, "cycles", "cycles_printed").query("policy != 'rtgs'")
    reproduction = Reproduction(
        days,
        seed,
        table(TABLE_5),
        table_6.reset_index(drop=True),
        _regions(),
        cycles,
        _break_points(cycles),
    )
    if out is not None:
        reproduction.save(out, format)
    if report is not None:
        reproduction.report(report)
    return reproduction


def _experiments(days: int, seed: int, progress: Progress | None) -> pd.DataFrame:
    printed = pd.read_csv(BUILT_IN / "printed-tables.csv")
    settings, rows = printed.groupby(SETTING), []
    for done, ((process, setup, liquidity), group) in enumerate(settings, 1):
        costs = {"costs.setup": setup, "costs.liquidity": liquidity}
        result = compare(f"paper-{process}", list(group["policy"]), days=days, seed=seed, set=costs)
        bank_1 = result.banks.query("bank == 'Bank 1'")["backlog"].to_numpy()
        for policy, own in result.days.assign(backlog_bank_1=bank_1).groupby(
            "policy", observed=True
        ):
            row = {"process": process, "setup": setup, "liquidity": liquidity, "policy": policy}
            for measure in TABLE_5 + TABLE_6:
                row[measure], row[f"{measure}_ci95"] = Estimate.of(own[measure])
            cycles = result.notes["fluid"].removeprefix("cycles ")
            rows.append(row | {"cycles": cycles if policy == "fluid" else None})
        if progress:
            progress(done, settings.ngroups)
    return pd.DataFrame(rows).merge(printed, on=[*SETTING, "policy"], suffixes=("", "_printed"))


def _regions() -> pd.DataFrame:
    panels = []
    for panel, coordination in PANELS.items():
        system = load("two-banks", set={"costs.coordination": coordination}).system
        region = Optimal(method="grid").solve(Forecast(system)).policy.region()
        panels.append(region.assign(panel=panel, coordination=coordination))
    return pd.concat(panels, ignore_index=True)


def _break_points(cycles: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for change, last, first, column, level in BREAK_POINTS:
        reached = cycles[column] >= level if column == "cycle" else cycles[column] < level
        rows.append((change, cycles["setup_from"][reached].iloc[0], last, first))
    return pd.DataFrame(rows, columns=["change", "setup", "printed_before", "printed_after"])
