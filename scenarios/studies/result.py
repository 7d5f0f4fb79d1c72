"""What `run` and `compare` return."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, suggestion
from scenarios.report.presentable import Presentable
from scenarios.running.contenders import Contender
from scenarios.running.outcome import Outcome
from scenarios.spec.scenario import Scenario
from scenarios.studies.bcbs248 import monitoring_figures
from scenarios.studies.saving import as_json, save
from scenarios.wording import estimate, figure, finding

TABLES = ("days", "banks", "periods", "backlog", "payments", "throughput", "bcbs248", "owners")
ADDS_UP = re.compile(r"backlog|peak_net_.*|credit_.*|.*_(value|count|bound|balance|liquidity)")


class Result(Presentable):
    """Its tables are pandas DataFrames with a `policy` column or index."""

    def __init__(
        self, scenario: Scenario, contenders: Sequence[Contender], outcomes: Sequence[Outcome]
    ) -> None:
        self.scenario, self._contenders = scenario, contenders
        self._outcomes = dict(zip((each.label for each in contenders), outcomes, strict=True))

    @cached_property
    def unshocked(self) -> "Result | None":
        """Of the same days without the scenario's shocks, if it has any."""
        calm = [outcome.unshocked for outcome in self._all if outcome.unshocked]
        return Result(self.scenario, self._contenders, calm) if calm else None

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each policy: each measure's mean over the days."""
        return self._estimates("mean")

    @cached_property
    def ci95(self) -> pd.DataFrame:
        """As `summary`, with half the width of each mean's 95% interval."""
        return self._estimates("ci95")

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each policy and day."""
        return self._stacked([pd.DataFrame({"date": self._dates} | o.measures) for o in self._all])

    @cached_property
    def banks(self) -> pd.DataFrame:
        """A row for each policy, day and bank."""
        banks = self.scenario.system.network.banks
        keys = pd.MultiIndex.from_product([self._dates, banks], names=["date", "bank"])
        tables = [{name: rows.ravel() for name, rows in o.bank_measures.items()} for o in self._all]
        return self._stacked([pd.DataFrame(table, keys).reset_index() for table in tables])

    @cached_property
    def owners(self) -> pd.DataFrame:
        """A row for each policy, day and owner of accounts."""
        if not self.scenario.owners:
            raise InputError("no owners are known. Give the accounts an `owner` column.")
        banks = self.banks
        owner = banks["bank"].map(self.scenario.owners).rename("owner")
        sums = banks[[name for name in banks if ADDS_UP.fullmatch(str(name))]]
        sums = sums.assign(delay_minutes=banks["delay_minutes"] * banks["submitted_value"])
        table = sums.groupby(
            [banks["policy"], banks["date"], owner], observed=True, sort=False
        ).sum()
        table["delay_minutes"] = (table["delay_minutes"] / table["submitted_value"]).fillna(0)
        return table.reset_index()

    @cached_property
    def periods(self) -> pd.DataFrame:
        """A row for each policy, day and period."""
        return self.table("periods")

    @cached_property
    def backlog(self) -> pd.DataFrame:
        """A row for each policy, day, period and bank."""
        return self.table("backlog")

    @cached_property
    def payments(self) -> pd.DataFrame:
        """A row for each policy and payment."""
        return self.table("payments")

    @cached_property
    def throughput(self) -> pd.DataFrame:
        """A row for each policy, day, hour and bank. Needs [liquidity] or [settlement]."""
        return self.table("throughput")

    def table(self, name: str) -> pd.DataFrame:
        """A table of the days' detail by its name, which may be a collector's own."""
        if not any(name in outcome.tables for outcome in self._all):
            raise InputError(f"no table of {name} was kept. Run with detail=True.")
        by_day = [dict(sorted(outcome.tables.get(name, {}).items())) for outcome in self._all]
        return self._stacked(
            [pd.concat(days.values()) if days else pd.DataFrame() for days in by_day]
        )

    @cached_property
    def bcbs248(self) -> pd.DataFrame:
        """A row for each policy, bank and monitoring figure."""
        return monitoring_figures(self.banks)

    @property
    def cheapest(self) -> str:
        costs = self._costs
        return min(costs, key=lambda label: costs[label].mean)

    @property
    def finding(self) -> str:
        """The result in a sentence, with its uncertainty."""
        extra = {label: self.difference(label, self.cheapest) for label in self._costs}
        unpaid = self.summary.loc[:, ["unsettled_value", "rejected_value"]].sum(axis=1)[
            self.cheapest
        ]
        caveat = f" It leaves {figure(unpaid)} a day unpaid, which its cost does not price."
        shocks = ""
        if self.unshocked:
            measures = self._outcomes[self.cheapest].measures
            direct, knock_on = (
                estimate(Estimate.of(measures[f"{kind}_delay_minutes"]))
                for kind in ("direct", "knock_on")
            )
            shocks = (
                f" The shocks add {direct} minutes to its mean delay directly, and {knock_on} as a "
                "knock-on."
            )
        return finding(self._costs, extra) + shocks + caveat * bool(unpaid)

    @property
    def notes(self) -> dict[str, str]:
        """By policy: the schedule that it chose, what its figures rest on, and who failed."""
        banks = self.scenario.system.network.banks
        notes = {
            label: "; ".join(filter(None, [o.note, _who_failed(o, banks)]))
            for label, o in self._outcomes.items()
        }
        return {label: note for label, note in notes.items() if note}

    @property
    def warnings(self) -> list[str]:
        return sorted({message for outcome in self._all for message in outcome.warnings})

    def difference(self, policy: str, other: str, measure: str = "total_cost") -> Estimate:
        """`policy` less `other`, paired day by day."""
        for name, known in (
            (policy, self._outcomes),
            (other, self._outcomes),
            (measure, self.summary),
        ):
            if name not in known:
                raise InputError(
                    f"this result has no {name!r}. {suggestion(name, map(str, known))}"
                )
        first, second = (self._outcomes[label].measures[measure] for label in (policy, other))
        return Estimate.of(first - second)

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each policy: its total cost less the cheapest's, with the paired interval."""
        rows = [self.difference(label, self.cheapest) for label in self._outcomes]
        return pd.DataFrame(rows, index=self.summary.index)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        scenario = self.scenario
        return {
            "scenario": scenario.name,
            "seed": scenario.seed,
            "days": scenario.days,
            "policies": {label: self._measures(label) for label in self._outcomes},
            **({"unshocked": self.unshocked.to_dict()["policies"]} if self.unshocked else {}),
            "cheapest": self.cheapest,
            "differences": {p: as_json(self.difference(p, self.cheapest)) for p in self._outcomes},
            "notes": self.notes,
            "rows_set_aside": len(scenario.set_aside),
            "assumptions": list(scenario.assumptions),
            "warnings": self.warnings,
        }

    def save(self, folder: str | Path, format: str = "csv") -> None:
        """Write summary.json, and each table as CSV or Parquet. Needs `detail`."""
        definition = {
            **self.scenario.definition,
            "policies": [c.reference for c in self._contenders],
        }
        names = dict.fromkeys(["periods", *sorted({name for o in self._all for name in o.tables})])
        tables = {"days": self.days, "banks": self.banks} | {
            name: self.table(name) for name in names
        }
        if "throughput" in tables:
            tables["bcbs248"] = self.bcbs248
        if self.scenario.owners:
            tables["owners"] = self.owners
        if self.unshocked:
            tables["unshocked_days"] = self.unshocked.days
        if len(self._outcomes) == 1:
            tables = {name: table.drop(columns="policy") for name, table in tables.items()}
        if len(self.scenario.set_aside):
            tables["set_aside"] = self.scenario.set_aside
        save(folder, self.to_dict(), tables, format, definition)

    def __repr__(self) -> str:
        return f"{self.finding}\n{self.summary.T}"

    @cached_property
    def _costs(self) -> dict[str, Estimate]:
        """Of the policies. A reference cannot win, unless it stands alone."""
        labels = [each.label for each in self._contenders if not each.foresees] or self._outcomes
        return {
            label: Estimate.of(self._outcomes[label].measures["total_cost"]) for label in labels
        }

    @property
    def _all(self) -> list[Outcome]:
        return list(self._outcomes.values())

    @property
    def _dates(self) -> list[str]:
        days = self.scenario.days
        return list(self.scenario.system.dates[:days]) or [str(day + 1) for day in range(days)]

    def _estimates(self, part: str) -> pd.DataFrame:
        rows = [
            {n: getattr(Estimate.of(v), part) for n, v in o.measures.items()} for o in self._all
        ]
        return pd.DataFrame(rows, index=pd.Index(list(self._outcomes), name="policy"))

    def _stacked(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        stacked = pd.concat(tables, ignore_index=True)
        codes = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        labels = pd.Categorical.from_codes(codes, pd.Index(list(self._outcomes)))
        stacked.insert(0, "policy", pd.Series(labels))
        return stacked

    def _measures(self, label: str) -> dict[str, Any]:
        outcome = self._outcomes[label]
        banks = {
            bank: {n: as_json(Estimate.of(v[:, number])) for n, v in outcome.bank_measures.items()}
            for number, bank in enumerate(self.scenario.system.network.banks)
        }
        found: dict[str, Any] = {n: as_json(Estimate.of(v)) for n, v in outcome.measures.items()}
        found["banks"] = banks
        if self.scenario.owners:
            own = self.owners[self.owners["policy"] == label].drop(columns=["policy", "date"])
            found["owners"] = {
                owner: {name: as_json(Estimate.of(days[name])) for name in days.columns[1:]}
                for owner, days in own.groupby("owner", sort=False)
            }
        return found


def _who_failed(outcome: Outcome, banks: Sequence[str]) -> str:
    if "failure_round" not in outcome.bank_measures:
        return ""
    rounds = np.nan_to_num(outcome.bank_measures["failure_round"])
    often = (rounds > 0).mean(axis=0)
    hit = sorted(np.flatnonzero(often).tolist(), key=lambda bank: (-often[bank], rounds[0, bank]))
    told = [
        f"{banks[bank]} in round {rounds[0, bank]:.0f}"
        if len(rounds) == 1
        else f"{banks[bank]} on {often[bank]:.0%} of days"
        for bank in hit[:8]
    ]
    more = f" and {len(hit) - len(told):,} more" * (len(hit) > len(told))
    return f"failed in turn: {', '.join(told)}{more}" if hit else "no bank failed in turn"
