"""Failing each bank in turn, and the worst pair."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, Network
from netsim.model.shocks import Shock
from scenarios.data.inspection import MOST_DAYS_DRAWN, drawn_days
from scenarios.messages import located
from scenarios.report.presentable import Presentable, check_report
from scenarios.running.cell import Cell
from scenarios.running.contenders import DEFAULT_POLICIES, DESIGNS, Contender, Policies, contenders
from scenarios.running.workers import Crew, Progress
from scenarios.spec.disruptions import build_shock
from scenarios.spec.plugins import parse_options
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.studies.centrality import centrality
from scenarios.studies.comparison import warn_of
from scenarios.studies.saving import records, save
from scenarios.studies.study import joined, means, open_store, tidy
from scenarios.wording import count, estimate

DAMAGE = [
    "knock_on_unpaid_value",
    "knock_on_delay_minutes",
    "direct_unpaid_value",
    "direct_delay_minutes",
]
"""Failures rank by the first of these that differs."""


@dataclass(frozen=True)
class Stress(Presentable):
    scenario: Scenario
    shock: Mapping[str, Any]
    ranking: pd.DataFrame
    """A row for each policy and bank, the most damaging first: means, `_ci95`, and centrality."""
    pairs: pd.DataFrame
    """The same for the pairs that were tried."""
    table: pd.DataFrame
    """A row for each failure, policy and day."""
    assumptions: Sequence[str]

    @property
    def failures(self) -> pd.DataFrame:
        """The cells that could not be run."""
        return self.table.loc[self.table["error"].notna(), ["bank", "policy", "error"]]

    @property
    def finding(self) -> str:
        ran = self.ranking[self.ranking["error"].isna()]
        if ran.empty:
            return f"{count(len(self.failures), 'cell')} failed."
        worst = ran.sort_values(DAMAGE, ascending=False, kind="stable").iloc[0]
        if not (ran[DAMAGE] > 0).any(axis=None):
            return "No bank's failure delays a payment or leaves one unpaid."
        unpaid, delay, direct, _ = (
            estimate(Estimate(worst[m], worst[f"{m}_ci95"])) for m in DAMAGE
        )
        opening = f"The failure of {worst['bank']} does most harm, under {worst['policy']}:"
        if worst[DAMAGE[0]] <= 0 and worst[DAMAGE[1]] <= 0:
            return f"{opening} it leaves {direct} a day unpaid. No failure spreads."
        lost = f" leaves {unpaid} a day of them unpaid, and" * bool(worst[DAMAGE[0]] > 0)
        held = f"holding up the others' payments{lost} adds {delay} minutes to the mean delay"
        return f"{opening} {held}."

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        scenario = self.scenario
        found = {
            "scenario": scenario.name,
            "seed": scenario.seed,
            "days": scenario.days,
            "shock": self.shock,
        }
        return found | {
            "ranking": records(self.ranking),
            "pairs": records(self.pairs),
            "assumptions": self.assumptions,
        }

    def save(self, folder: str | Path, format: str = "csv") -> None:
        """Write summary.json, and the tables `ranking`, `pairs` and `stress`."""
        tables = {"ranking": self.ranking, "pairs": self.pairs, "stress": self.table}
        save(folder, self.to_dict(), tables, format, self.scenario.definition)

    def __repr__(self) -> str:
        return self.finding


def stress(
    scenario: ScenarioLike,
    policies: Policies | None = None,
    *,
    shock: str | Mapping[str, Any] = "outage",
    largest: int = 100,
    pairs_among: int = 8,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Stress:
    """Strike each of the `largest` senders with `shock`, and then pairs of the most damaging.

    `shock` is a kind, perhaps with options as in "outage:start=10:00,end=12:00", or a dict of keys.
    """
    check_report(report)
    if pairs_among < 0:
        raise InputError("`pairs_among` must be 0 or more.")
    crew, (loaded, chosen) = (
        Crew(workers, scheduler, progress),
        stress_setting(scenario, policies, days, seed, set),
    )
    network, keys = loaded.system.network, shock_keys(shock)
    if "bank" in keys or keys.get("kind") == "clearer-outage":
        raise InputError(
            "a stress test strikes each bank in turn. To study one bank's failure, or the "
            "clearer's, put it in the scenario's [[shocks]] and use `compare`, or give a --target."
        )
    values = values_paid(loaded)
    banks, central = largest_senders(values, largest), centrality(values)

    def striking(*struck: str) -> Shock:
        with located("shock"):
            return build_shock({**keys, "bank": list(struck)}, loaded.system)

    striking(banks[0])
    listed = [[each.label, each.reference] for each in chosen]
    store = open_store(
        out,
        format,
        [loaded.definition, {"policies": [each.reference for each in chosen]}],
        command="stress",
        scenario=loaded.source.keys,
        policies=listed,
        shock=keys,
        banks=[largest, pairs_among],
    )
    base = replace(Cell.of(loaded, chosen, in_a_study=True), system=loaded.system)
    tables: list[pd.DataFrame] = []

    def ranked(groups: Mapping[int, Sequence[str]]) -> pd.DataFrame:
        cells = (
            (number, replace(base, shocks=[striking(*group)])) for number, group in groups.items()
        )
        outcomes, rows = crew.run(cells, len(groups), store), []
        warn_of(each for own in outcomes.values() for each in own)
        for place, contender in enumerate(chosen):
            own = [
                ({"policy": contender.label, "bank": " + ".join(group)}, outcomes[number][place])
                for number, group in groups.items()
            ]
            tables.extend(tidy(*each, loaded.system.dates) for each in own)
            table = pd.DataFrame([means(*each) for each in own])
            table = table.sort_values(
                [name for name in DAMAGE if name in table], ascending=False, kind="stable"
            )
            table.insert(1, "rank", np.arange(len(table)) + 1)
            rows.append(table)
        return joined(rows)

    ranking = ranked({number: [bank] for number, bank in enumerate(banks)}).join(central, on="bank")
    worst = ranking[ranking["rank"] <= pairs_among].groupby("policy", sort=False)["bank"]
    tried = {
        pair
        for _, own in worst
        for pair in itertools.combinations(sorted(map(banks.index, own)), 2)
    }
    groups = {
        len(banks) * (one + 1) + other: [banks[one], banks[other]] for one, other in sorted(tried)
    }
    pairs = ranked(groups) if groups else ranking.iloc[:0]

    assumptions = [*loaded.assumptions]
    if len(banks) < len(network):
        assumptions.append(f"Only the {len(banks)} banks that send most are failed (--largest).")
    if 1 < pairs_among < len(banks):
        assumptions.append(f"Pairs are of the {pairs_among} most damaging banks (--pairs-among).")
    if not loaded.system.liquidity:
        assumptions.append(
            "Funds are unlimited, so no bank runs short, and the others' payments are delayed "
            "only if the policy clears at other times. Try --set liquidity.level=0.5."
        )
    if keys["kind"] == "default" and "start" not in keys:
        assumptions.append("The default comes at the close (--shock default:start=HH:MM).")
    found = Stress(loaded, keys, ranking, pairs, joined(tables), assumptions)
    if store and out is not None:
        store.claim()
        found.save(out, format)
    if report is not None:
        found.report(report)
    return found


def stress_setting(
    scenario: ScenarioLike,
    policies: Policies | None,
    days: int | None,
    seed: int | None,
    settings: Mapping[str, Any] | None,
) -> tuple[Scenario, list[Contender]]:
    """Each failure is a run of its own, so generated days are few unless more are asked for."""
    loaded = load(scenario, days=days, seed=seed, set=settings)
    chose_days = days or "days" in (settings or {}) or isinstance(scenario, Scenario)
    if not chose_days and not loaded.system.dates and loaded.days > MOST_DAYS_DRAWN:
        loaded = load(loaded, days=MOST_DAYS_DRAWN)
    return loaded, contenders(
        policies, loaded, DESIGNS if loaded.system.liquidity else DEFAULT_POLICIES
    )


def shock_keys(shock: str | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(shock, Mapping):
        return dict(shock)
    kind, _, options = shock.partition(":")
    return {"kind": kind, **parse_options(options)}


def largest_senders(values: Network, largest: int) -> list[str]:
    if largest < 1:
        raise InputError("`largest` must be 1 or more.")
    sent = np.bincount(values.senders, values.weights, len(values))
    return list(pd.Series(sent, list(values.banks)).nlargest(largest).index)


def values_paid(scenario: Scenario) -> Network:
    banks = scenario.system.network.banks
    days = [
        Network(banks, day.sender, day.receiver, day.amount)
        for day in drawn_days(scenario, min(scenario.days, MOST_DAYS_DRAWN))
    ]
    senders, receivers, values = (
        np.concatenate([getattr(day, part) for day in days])
        for part in ("senders", "receivers", "weights")
    )
    return Network(banks, senders[values > 0], receivers[values > 0], values[values > 0])
