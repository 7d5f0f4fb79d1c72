"""Any scenario keys, by policies, by days."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from netsim import Estimate, InputError
from netsim.arrays import Floats
from scenarios.files.json_text import records
from scenarios.presentation import style
from scenarios.presentation.charts import lines_by_policy, liquidity_against_delay, with_intervals
from scenarios.presentation.document import Chart, Document, Setting, Table
from scenarios.presentation.presentable import Presentable
from scenarios.running.job import Job
from scenarios.running.policy_result import PolicyResult, warn_of
from scenarios.running.saving import save
from scenarios.spec.named_policies import DEFAULT_POLICIES, Policies, by_label, named_policies
from scenarios.spec.overrides import plain, with_days_and_seed, with_overrides
from scenarios.spec.paths import anchored
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.spec.sources import open_source
from scenarios.studies.leads import (
    cannot_tell,
    highest,
    lowest,
)
from scenarios.studies.options import (
    StudyOptions,
    study,
    worker_pool,
)
from scenarios.studies.resumable import in_sentences, joined, means, open_store, tidy
from scenarios.wording import count, listing, money

MAX_SETTINGS = 100_000
MOST_ROWS_SHOWN, MOST_PANELS = 80, 6


@dataclass(frozen=True, repr=False)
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
    references: Sequence[str] = ()
    """The rows that are no policies, and so cannot win."""

    @property
    def failures(self) -> pd.DataFrame:
        return self.summary.loc[self.summary["error"].notna(), [*self.keys, "policy", "error"]]

    @cached_property
    def finding(self) -> str:
        ran = self.table[self.table["error"].isna() & ~self.table["policy"].isin(self.references)]
        sentences = _verdict(ran, self.keys, self.scenario) if len(ran) else []
        if len(self.failures):
            sentences.append(f"{count(len(self.failures), 'run')} failed.")
        return " ".join(sentences) or "Only references were run, and those are never the cheapest."

    def to_dict(self) -> dict[str, Any]:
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

    def describe(self) -> Document:
        ran = self.summary[self.summary["error"].isna()]
        measures = ["total_cost", "clearings", "clearing_time"]
        if "delay_minutes" in ran:
            measures = ["total_cost", "liquidity_used", "delay_minutes"]
        if "unsettled_value" in ran and ran["unsettled_value"].any():
            measures.append("unsettled_value")
        labels, measures = [*self.keys, "policy"], [*measures, "matched_share"]
        shown = ran.astype(dict.fromkeys(labels, str))
        table = Table.of(shown, labels + measures, labels=len(labels), most_rows=MOST_ROWS_SHOWN)
        varied = ("Varied", f"{', '.join(self.keys)}. Below is the first setting.")
        facts = [varied]
        if "liquidity." in varied[1]:
            facts.append(("Funds", "varied"))
        return Document(
            title=f"A sweep: {self.scenario.name}",
            finding=self.finding,
            tables=[table] if len(ran) else [],
            charts=lambda: _charts(ran, self.keys) if len(ran) else (),
            notes=self.notes,
            assumptions=self.assumptions,
            failures=in_sentences(self.failures),
            setting=Setting.of(self.scenario, self.scenario.days, *facts),
        )


@study
def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Sequence[Any]],
    policies: Policies | None = None,
    **options: Unpack[StudyOptions],
) -> Sweep:
    """Run every combination of the values in `vary`, whose keys are dotted scenario keys.

    With `out`, work is stored as it finishes, and the same call goes on from there.
    """
    vary = {
        key: plain(list(values) if isinstance(values, range) else values)
        for key, values in vary.items()
    }
    if not vary or not all(isinstance(values, list) and values for values in vary.values()):
        raise InputError("give each key to vary a list of values, as in costs.setup=4,8.")
    if (size := math.prod(map(len, vary.values()))) > MAX_SETTINGS:
        raise InputError(f"{size:,} combinations are past the limit of {MAX_SETTINGS:,}.")
    pool = worker_pool(options)
    fixed = with_days_and_seed(options["set"], options["days"], options["seed"])
    settings = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    source = scenario.source if isinstance(scenario, Scenario) else open_source(scenario)
    keys, listed = anchored(source.keys, source.folder), by_label(policies)
    every = [anchored(with_overrides(keys, fixed | each), Path.cwd()) for each in settings]
    store = open_store(
        options["out"],
        [*every, {"policies": list(listed.values())}],
        command="sweep",
        scenario=source.keys,
        settings=fixed,
        values=list(vary.items()),
        policies=list(listed.items()),
    )

    first: list[Scenario] = []
    labelled: dict[int, tuple[list[str], Sequence[str]]] = {}
    refused: dict[int, InputError] = {}
    assumptions: dict[str, None] = {}
    references: set[str] = set()

    def jobs() -> Iterator[tuple[int, Job]]:
        for number, setting in enumerate(settings):
            try:
                own = load(scenario, set=fixed | setting)
                chosen = named_policies(policies, own, DEFAULT_POLICIES)
            except InputError as error:
                refused[number] = error
                continue
            if not first:
                first.append(own)
            references.update(each.label for each in chosen if each.is_reference)
            assumptions.update(dict.fromkeys(own.assumptions))
            labelled[number] = ([each.label for each in chosen], own.system.dates)
            yield number, Job.of(own, chosen, one_of_many=True)

    results = pool.run(jobs(), len(settings), store)
    if not first:
        raise refused[0]
    warn_of(each for own in results.values() for each in own)
    labels = next(iter(labelled.values()))[0]
    for number, error in refused.items():
        labelled[number] = (labels, ())
        results[number] = [PolicyResult(range(1), errors={0: str(error)}) for _ in labels]

    rows = [
        (
            {key: _in_column(value, vary[key]) for key, value in setting.items()}
            | {"policy": label},
            result,
            labelled[number][1],
        )
        for number, setting in enumerate(settings)
        for label, result in zip(labelled[number][0], results[number], strict=True)
    ]
    notes = sorted(
        {f"{own['policy']}: {caveat}" for own, result, _ in rows for caveat in result.caveats}
    )
    summary = joined([pd.DataFrame([means(own, result) for own, result, _ in rows])])
    unpriced = (summary.get("unsettled_value", 0) > 0) & (summary.get("unsettled_cost", 0) == 0)
    if unpaid := int(np.sum(unpriced)):
        notes.append(
            f"Payments are left unsettled in {count(unpaid, 'row')}. No cost is put on that "
            f"(liquidity.unsettled_price)."
        )
    if store:
        store.claim()
    return Sweep(
        first[0],
        list(vary),
        joined([tidy(*row) for row in rows]),
        summary,
        list(assumptions),
        notes,
        sorted(references),
    )


def _verdict(days: pd.DataFrame, keys: Sequence[str], scenario: Scenario) -> list[str]:
    """Each setting is a contest among its policies, and then all rows are one."""
    costs: dict[str, Floats] = {}
    wins: Counter[str] = Counter()
    unequal = unclear = shared = 0
    priced = "unsettled_cost" in days and (days["unsettled_cost"] > 0).equals(
        days["unsettled_value"] > 0
    )
    priced = priced and not days["rejected_value"].any()
    settings = days.groupby([days[key].astype(str) for key in keys], sort=False)
    for values, setting in settings:
        where = ", ".join(f"{key} = {value}" for key, value in zip(keys, values, strict=True))
        own, settled = (_by_policy(setting, name) for name in ("total_cost", "settled_value"))
        costs |= {f"{policy} at {where}": cost for policy, cost in own.items()}
        lead = lowest(own, scenario)
        differs = len(highest(settled, scenario).leaders) < len(own)
        unequal += differs
        if differs and not priced:
            continue
        if lead.rivals:
            unclear += 1
        elif len(own) > 1:
            wins.update(lead.leaders)
            shared += len(lead.leaders) > 1

    sentences, of_all = [], f"of {count(settings.ngroups, 'setting')}"
    if unequal:
        so = "and what is left is priced" if priced else "so their costs do not compare there"
        sentences.append(f"The policies settle different values in {unequal} {of_all}, {so}.")
    if wins:
        most = max(wins.values())
        winners = [policy for policy, won in wins.items() if won == most]
        verb = "is" if len(winners) == 1 else "are each"
        tied = " or tied" if shared else ""
        sentences.append(f"{listing(winners)} {verb} cheapest{tied} in {most} {of_all}.")
    if unclear:
        sentences.append(f"{cannot_tell(scenario)} which policy costs least in {unclear} {of_all}.")
    unpaid = days["unsettled_value"] + days["rejected_value"]
    if priced or (unpaid.groupby(days["date"]).nunique() == 1).all():
        sentences.append(_lowest_of_all(costs, scenario))
    elif not unequal:
        sentences.insert(
            0, "The settings leave different values unpaid, so compare costs only within one."
        )
    return sentences


def _by_policy(days: pd.DataFrame, measure: str) -> dict[str, Floats]:
    groups = days.groupby("policy", sort=False)[measure]
    return {str(policy): values.to_numpy(float) for policy, values in groups}


def _lowest_of_all(costs: Mapping[str, Floats], scenario: Scenario) -> str:
    lead = lowest(costs, scenario)
    best = lead.leaders[0]
    opening = f"{money(Estimate.of(costs[best]), scenario.currency)} a day, under {best}"
    if lead.rivals:
        return f"The lowest mean is {opening}. {cannot_tell(scenario)} it from {lead.rivals[0]}."
    ties = f", and also under {listing(lead.leaders[1:], most=2)}" if lead.leaders[1:] else ""
    return f"The lowest cost is {opening}{ties}."


def _in_column(value: Any, among: Sequence[Any]) -> Any:
    """A column holds numbers, or else text."""
    if all(isinstance(each, int | float) for each in among) or isinstance(value, str):
        return value
    return json.dumps(value, default=str)


def _charts(means: pd.DataFrame, keys: Sequence[str]) -> Iterator[Chart]:
    """Against one key, with a chart for each of the first few settings of the others."""
    key = next((each for each in keys if each.startswith("liquidity.")), keys[0])
    others, colours = [each for each in keys if each != key], style.colours(means["policy"])
    panels = means.groupby(others, sort=False) if others else [((), means)]
    for number, (values, own) in zip(range(1, MOST_PANELS + 1), panels, strict=False):
        where = "".join(f", {name} = {value}" for name, value in zip(others, values, strict=True))
        suffix = f"-{number}" if others else ""
        if "delay_minutes" in own and own["delay_minutes"].notna().any():
            yield liquidity_against_delay(own, colours, where, f"liquidity{suffix}")
        numeric = pd.api.types.is_numeric_dtype(own[key]) and own[key].dtype != bool
        own = own.dropna(subset="total_cost")
        shown = own.sort_values(key) if numeric else own.assign(**{key: own[key].map(style.text)})
        costed = {label: colour for label, colour in colours.items() if label in set(own["policy"])}
        figure = lines_by_policy(
            shown, key, "total_cost", costed, "lines+markers" if numeric else "markers"
        )
        wide = _spans_decades(own["total_cost"])
        unit = f"{style.MONEY}, log scale" if wide else style.MONEY
        style.styled(figure, 400, style.text(key), f"Cost per day ({unit})")
        figure.update_yaxes(
            type="log" if wide else "linear", rangemode="tozero", minorloglabels="complete"
        )
        figure.update_xaxes(
            type=("log" if _spans_decades(own[key]) else "linear") if numeric else "category"
        )
        yield Chart(
            f"cost{suffix}",
            f"Cost against {key}{where}",
            with_intervals("Means over the days", own["total_cost_ci95"]),
            figure,
        )


def _spans_decades(values: "pd.Series[float]") -> bool:
    return bool(values.min() > 0 and values.max() > 20 * values.min())
