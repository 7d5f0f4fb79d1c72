"""What a file or scenario holds, before any policy is run on it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsim import Network, Stream
from netsim.engine.running import rehearse
from netsim.settlement.obligations import Obligations
from scenarios.data.network_statistics import network_statistics
from scenarios.files.accounts import AccountsFile
from scenarios.files.edges import EdgesFile
from scenarios.files.layout import MissingColumnsError
from scenarios.report.presentable import Presentable
from scenarios.spec.inputs import Inputs
from scenarios.spec.networks import from_edges
from scenarios.spec.overrides import with_overrides
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.studies.saving import records
from scenarios.wording import count

MOST_DAYS_DRAWN = 20


@dataclass(frozen=True)
class Inspection(Presentable):
    name: str
    files: Mapping[str, Mapping[str, str]]
    """How each was read."""
    assumptions: Sequence[str]
    banks: pd.DataFrame
    """For payments, a day's mean for each bank. For a table of accounts, its rows."""
    days: pd.DataFrame = field(default_factory=pd.DataFrame)
    network: Mapping[str, float] = field(default_factory=dict)
    """Of the pairs that paid each other."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return vars(self) | {"banks": records(self.banks), "days": records(self.days)}


def check(
    scenario: ScenarioLike,
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
) -> Inspection:
    """Read a scenario, or a table of payments, accounts or edges, and describe it."""
    try:
        loaded = load(scenario, days=days, seed=seed, set=set)
    except MissingColumnsError:
        if isinstance(scenario, str | Path | pd.DataFrame) and (
            other := _other_table(scenario, set)
        ):
            return other
        raise
    assumptions = [*loaded.assumptions]
    days = loaded.days if days or loaded.system.dates else min(loaded.days, MOST_DAYS_DRAWN)
    if not loaded.system.dates:
        assumptions.append(f"The figures are from {count(days, 'drawn day')}.")
    by_day, by_bank, used = summarise(loaded, drawn_days(loaded, days))
    return Inspection(
        loaded.name, loaded.files, assumptions, by_bank, by_day, network_statistics(used)
    )


def drawn_days(scenario: Scenario, days: int) -> Iterator[Obligations]:
    for day in range(days):
        yield rehearse(scenario.system, Stream.judged(scenario.seed), day).obligations


def summarise(
    scenario: Scenario, days: Iterable[Obligations]
) -> tuple[pd.DataFrame, pd.DataFrame, Network]:
    """Figures by day, a day's mean by bank, and the network of the pairs that paid."""
    from netsim.settlement.positions import liquidity_bounds

    system = scenario.system
    names, scale = system.network.banks, system.money.scale
    rows, by_bank, pairs = [], pd.DataFrame(), np.empty(0, np.int64)
    for day, found in enumerate(days):
        amounts = found.amount / scale
        lower, upper = liquidity_bounds(found.sender, found.receiver, found.amount, len(names))
        today = pd.DataFrame(
            {
                "payments": np.bincount(found.sender, minlength=len(names)),
                "sent": np.bincount(found.sender, amounts, len(names)),
                "received": np.bincount(found.receiver, amounts, len(names)),
                "liquidity_lower_bound": lower / scale,
                "liquidity_upper_bound": upper / scale,
            }
        )
        by_bank = by_bank + today if day else today
        edges = pd.unique(found.sender.astype(np.int64) * len(names) + found.receiver)
        pairs = pd.unique(np.concatenate([pairs, edges]))
        rows.append(
            {
                "date": system.dates[day] if system.dates else str(day + 1),
                "payments": len(amounts),
                "value": found.amount.sum() / scale,
                "largest": amounts.max(initial=0),
                "banks": len(pd.unique(np.concatenate([found.sender, found.receiver]))),
                "pairs": len(edges),
                "liquidity_lower_bound": lower.sum() / scale,
                "liquidity_upper_bound": upper.sum() / scale,
            }
        )
    by_bank = by_bank / len(rows)
    by_bank.insert(0, "bank", names)
    return pd.DataFrame(rows), by_bank, Network(names, *np.divmod(pairs, len(names)))


def _other_table(source: Any, settings: Mapping[str, Any] | None) -> Inspection | None:
    if not isinstance(source, pd.DataFrame) and Path(source := str(source)).suffix.lower() in (
        ".toml",
        ".json",
    ):
        return None
    for kind in (AccountsFile, EdgesFile):
        inputs = Inputs(with_overrides({}, settings or {}).get("read", {}))
        try:
            table: Any = inputs.open(kind, source, {})
        except MissingColumnsError:
            continue
        if kind is EdgesFile and table.ignored and "weight" not in table.headers:
            return None  # More likely payments, with a header that we do not know.
        inputs.set_aside([source] if isinstance(source, str) else [])
        files = {table.name: table.description}
        if kind is AccountsFile:
            return Inspection(table.name, files, inputs.notes, table.rows)
        network = from_edges(table.rows)
        banks = pd.DataFrame({"bank": network.banks})
        return Inspection(
            table.name, files, inputs.notes, banks, network=network_statistics(network)
        )
    return None
