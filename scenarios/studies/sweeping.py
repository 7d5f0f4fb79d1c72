"""Any scenario keys, by policies, by days."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from netsim import Estimate, InputError
from scenarios.report.presentable import Presentable, check_report
from scenarios.running.cell import Cell
from scenarios.running.contenders import DEFAULT_POLICIES, Policies, contenders, references
from scenarios.running.outcome import Outcome
from scenarios.running.workers import Crew, Progress
from scenarios.spec.overrides import plain, with_days_and_seed, with_overrides
from scenarios.spec.paths import anchored
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.spec.sources import open_source
from scenarios.studies.comparison import warn_of
from scenarios.studies.saving import records, save
from scenarios.studies.study import joined, means, open_store, tidy
from scenarios.wording import count, estimate

MAX_CELLS = 100_000


@dataclass(frozen=True)
class Sweep(Presentable):
    scenario: Scenario
    """The first of those that were run."""
    keys: Sequence[str]
    table: pd.DataFrame
    """A row for each combination of values, policy and day. One that failed has an `error`."""
    summary: pd.DataFrame
    """The means over the days, with `_ci95`."""
    assumptions: Sequence[str]
    notes: Sequence[str]

    @property
    def failures(self) -> pd.DataFrame:
        return self.summary.loc[self.summary["error"].notna(), [*self.keys, "policy", "error"]]

    @property
    def finding(self) -> str:
        ran = self.summary[self.summary["error"].isna()]
        failed = f" {count(len(self.failures), 'cell')} failed." * bool(len(self.failures))
        if ran.empty:
            return failed.strip()
        settings = ran.groupby([ran[key].astype(str) for key in self.keys], sort=False)[
            "total_cost"
        ]
        is_best = ran["total_cost"] <= settings.transform("min") * (1 + 1e-12)
        wins, lowest = ran["policy"][is_best].value_counts(), ran.sort_values("total_cost").iloc[0]
        where = ", ".join(f"{key} = {lowest[key]}" for key in self.keys)
        cost = estimate(Estimate(lowest["total_cost"], lowest["total_cost_ci95"]))
        tied = " or tied" * bool(is_best.sum() > settings.ngroups)
        return (
            f"{wins.index[0]} is cheapest{tied} in {wins.iloc[0]} of "
            f"{count(settings.ngroups, 'setting')}. "
            f"The lowest cost is {cost} a day, under {lowest['policy']} at {where}.{failed}"
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        scenario = self.scenario
        found = {"scenario": scenario.name, "seed": scenario.seed, "days": scenario.days}
        return found | {
            "rows": records(self.summary),
            "notes": self.notes,
            "assumptions": self.assumptions,
        }

    def save(self, folder: str | Path, format: str = "csv") -> None:
        """Write summary.json, and the tables `sweep` and `means`."""
        tables = {"sweep": self.table, "means": self.summary}
        save(folder, self.to_dict(), tables, format, self.scenario.definition)

    def __repr__(self) -> str:
        return self.finding


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Sequence[Any]],
    policies: Policies | None = None,
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the values in `vary`, whose keys are dotted scenario keys.

    With `out`, work is stored as it finishes, and the same call goes on from there.
    """
    check_report(report)
    vary = {
        key: plain(list(values) if isinstance(values, range) else values)
        for key, values in vary.items()
    }
    if not vary or not all(isinstance(values, list) and values for values in vary.values()):
        raise InputError("give each key to vary a list of values, as in costs.setup=4,8.")
    if (size := math.prod(map(len, vary.values()))) > MAX_CELLS:
        raise InputError(f"{size:,} combinations are past the limit of {MAX_CELLS:,}.")
    crew = Crew(workers, scheduler, progress)
    fixed = with_days_and_seed(set, days, seed)
    settings = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    source = scenario.source if isinstance(scenario, Scenario) else open_source(scenario)
    keys, listed = anchored(source.keys, source.folder), references(policies)
    every = [anchored(with_overrides(keys, fixed | each), Path.cwd()) for each in settings]
    store = open_store(
        out,
        format,
        [*every, {"policies": list(listed.values())}],
        command="sweep",
        scenario=source.keys,
        settings=fixed,
        values=list(vary.items()),
        policies=list(listed.items()),
    )

    first: list[Scenario] = []
    loaded: dict[int, tuple[list[str], Sequence[str]]] = {}
    refused: dict[int, InputError] = {}
    assumptions: dict[str, None] = {}

    def cells() -> Iterator[tuple[int, Cell]]:
        for number, setting in enumerate(settings):
            try:
                own = load(scenario, set=fixed | setting)
                chosen = contenders(policies, own, DEFAULT_POLICIES)
            except InputError as error:
                refused[number] = error
                continue
            first[:] = first or [own]
            assumptions.update(dict.fromkeys(own.assumptions))
            loaded[number] = ([each.label for each in chosen], own.system.dates)
            yield number, Cell.of(own, chosen, in_a_study=True)

    outcomes = crew.run(cells(), len(settings), store)
    if not first:
        raise refused[0]
    warn_of(each for own in outcomes.values() for each in own)
    labels = next(iter(loaded.values()))[0]
    for number, error in refused.items():
        loaded[number] = (labels, ())
        outcomes[number] = [Outcome(range(1), errors={0: str(error)}) for _ in labels]

    rows = [
        (
            {key: _as_cell(value, vary[key]) for key, value in setting.items()} | {"policy": label},
            outcome,
            loaded[number][1],
        )
        for number, setting in enumerate(settings)
        for label, outcome in zip(loaded[number][0], outcomes[number], strict=True)
    ]
    notes = sorted(
        {f"{own['policy']}: {caveat}" for own, outcome, _ in rows for caveat in outcome.caveats}
    )
    summary = joined([pd.DataFrame([means(own, outcome) for own, outcome, _ in rows])])
    if "unsettled_value" in summary and (unpaid := int((summary["unsettled_value"] > 0).sum())):
        notes.append(
            f"Payments are left unsettled in {count(unpaid, 'row')}. No cost is put on that."
        )
    found = Sweep(
        first[0],
        list(vary),
        joined([tidy(*row) for row in rows]),
        summary,
        list(assumptions),
        notes,
    )
    if store and out is not None:
        store.claim()
        found.save(out, format)
    if report is not None:
        found.report(report)
    return found


def _as_cell(value: Any, among: Sequence[Any]) -> Any:
    """A column holds numbers, or else text."""
    if all(isinstance(each, int | float) for each in among) or isinstance(value, str):
        return value
    return json.dumps(value, default=str)
