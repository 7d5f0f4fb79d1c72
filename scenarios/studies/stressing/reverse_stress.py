"""The least liquidity at which a target holds, under a shock or with none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, in_steps
from netsim.hosting import Shock
from scenarios.files.json_text import records
from scenarios.presentation.document import Document, Setting, Table
from scenarios.presentation.presentable import Presentable
from scenarios.running.job import Job
from scenarios.running.saving import check_out, save
from scenarios.spec.disruptions import build_shock
from scenarios.spec.named_policies import Policies, named_policies
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.studies.as_table import as_table
from scenarios.studies.leads import cannot_tell, differs_from_zero, highest
from scenarios.studies.options import StudyOptions, study, worker_pool
from scenarios.studies.stressing.charts import least_liquidity_chart
from scenarios.studies.stressing.search import STEP, Search, Target, Trial, measure_of, with_funds
from scenarios.studies.stressing.setting import (
    largest_senders,
    shock_keys,
    stress_setting,
    values_paid,
)
from scenarios.wording import count, in_words, listing, money, shock_in_words, whole_percent

NO_SHOCK = {"kind": "none"}


@dataclass(frozen=True, repr=False)
class LeastLiquidity(Presentable):
    scenario: Scenario
    target: str
    shock: Mapping[str, Any] | None
    """None: the scenario's own."""
    table: pd.DataFrame
    references: Sequence[str]
    rivals: Sequence[str]
    """Policies that the days cannot tell from the one that needs least."""
    notes: Sequence[str]

    @property
    def finding(self) -> str:
        found = self.table.dropna(subset="opening_liquidity").set_index("policy")
        designs, target = found.drop(self.references, errors="ignore"), Target.read(self.target)
        aim = f"keep {in_words(self.target)}"
        if not target.is_a_number:
            aim = f"keep {in_words(target.measure)} at today's figure under {target.bound}"
        if self.shock != NO_SHOCK:
            aim += " under the shock"
        if designs.empty:
            return f"None of the amounts of liquidity tried can {aim}."
        best = designs[designs["opening_liquidity"] == designs["opening_liquidity"].min()]
        needed = Estimate(*best[["opening_liquidity", "opening_liquidity_ci95"]].iloc[0])
        sentences = [
            f"To {aim}, on the mean of {count(self.scenario.days, 'day')}, the banks need "
            f"{money(needed, self.scenario.currency)} at the opening under "
            f"{listing(list(best.index), 'or')}."
        ]
        if "saved_share" in best and best["saved_share"].iloc[0] > 0:
            sentences.append(f"That is {best['saved_share'].iloc[0]:.1%} less than today.")
        if self.rivals:
            rivals = listing(self.rivals, "or")
            sentences.append(f"{cannot_tell(self.scenario)} whether {rivals} would need more.")
        # A search that ends at its lowest setting has found no limit.
        if "floor" in found.index and found.filter(["scale", "level"]).loc["floor"].any():
            least = money(found["opening_liquidity"]["floor"], self.scenario.currency)
            sentences.append(
                f"With the funds spread in the same way, no design could do with less than {least}."
            )
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        return {"rows": records(self.table)}

    def save(self, folder: str | Path, format: str = "csv") -> None:
        summary = {"scenario": self.scenario.name, "target": self.target, "shock": self.shock}
        tables = {"least_liquidity": self.table}
        save(folder, summary | self.to_dict(), tables, format, self.scenario.definition)

    def describe(self) -> Document:
        table = self.table
        knob = "scale" if "scale" in table else "level, and then cushion,"
        notes = [f"Each row has the least {knob} at which the target holds on average."]
        if self.shock != NO_SHOCK:
            notes.append(f"The shock: {table.attrs['shock']}.")
        if "bank" in table:
            notes[-1] += (
                " It may strike any one bank, and the bank shown needed most on these days."
            )
        if table["opening_liquidity"].isna().any():
            notes.append("A dash means that the target fails at each amount tried.")
        facts = [("Funds", "varied to find the least")]
        if self.shock not in (NO_SHOCK, None):
            facts.append(("Shock", table.attrs["shock"]))
        if "saved_share" in table:
            table = table.assign(saved_share=table["saved_share"].map(whole_percent))
        shown = [name for name in table.columns if not name.endswith("_ci95")]
        return Document(
            title=f"The least liquidity: {self.scenario.name}",
            finding=self.finding,
            tables=[Table.of(table, shown, labels=2 if "bank" in table else 1)],
            charts=lambda: [least_liquidity_chart(self.table)],
            notes=[*notes, *self.notes],
            assumptions=self.scenario.assumptions,
            setting=Setting.of(self.scenario, self.scenario.days, *facts),
        )


@study
def find_least_liquidity(
    scenario: ScenarioLike,
    target: str,
    policies: Policies | None = None,
    *,
    shock: str | Mapping[str, Any] | None = None,
    by: str | None = None,
    largest: int = 100,
    banks: Sequence[str] | None = None,
    **options: Unpack[StudyOptions],
) -> LeastLiquidity:
    """By policy, the least liquidity that keeps a mean within a bound, as in "delay_minutes<=5".

    The bound may be a policy, as in "delay_minutes<=plain-rtgs". It is then that policy's figure
    with the scenario's own funds and no shock, and the table says how much each design saves.

    The shock is `shock`, which may be "none", or else the scenario's own, or else an outage. If it
    names no bank, the target must hold whichever of the `largest` senders or the `banks` it
    strikes. The funds vary `by` "level" or by "scale".
    """
    aim = Target.read(target)
    keys = shock_keys(shock or ("outage" if aim.is_a_number else "none"))
    scenario, by = _with_a_knob(scenario, by, aim, keys == NO_SHOCK, options)
    scenario, chosen = stress_setting(scenario, policies, options, references=keys == NO_SHOCK)
    check_out(options["out"], options["format"], ["least_liquidity"], scenario.definition)
    own_shocks = bool(scenario.system.shocks) and not shock and aim.is_a_number
    if keys == NO_SHOCK:
        scenario = replace(scenario, system=replace(scenario.system, shocks=()))
        if aim.measure in ("delay_minutes", "liquidity_cost") and "floor" not in [
            each.label for each in chosen
        ]:
            chosen += named_policies("floor", scenario, ())
    shocks = _shocks(scenario, None if own_shocks else keys, largest, banks)
    pool, today = replace(worker_pool(options), progress=None), None
    if aim.is_a_number:
        bound = np.full(scenario.days, float(aim.bound))
    else:
        job = Job.of(scenario, named_policies([aim.bound], scenario, ())).with_day(shocks=())
        ((result,),) = pool.run([(0, job)]).values()
        bound, today = (
            measure_of(result, aim.measure),
            measure_of(result, "opening_liquidity").mean(),
        )

    searches = {each.label: Search(scenario, each, aim, bound, by, shocks, pool) for each in chosen}
    rows, answers, notes = [], {}, []
    for label, search in in_steps(searches.items(), "Seeking the least liquidity"):
        row: dict[str, Any] = {"policy": label}
        if answer := search.least():
            answers[label] = answer
            notes += _doubt_about_the_bank(label, search, answer, scenario)
        if None not in shocks:
            row["bank"] = answer.bank if answer else search.trials(2)[0].bank
        rows.append(row | _figures(scenario, by, aim, search, answer))
        if options["progress"]:
            options["progress"](len(rows), len(chosen))
    table = pd.DataFrame(rows)
    if today:
        table["saved_share"] = 1 - table["opening_liquidity"] / today
    table.attrs["shock"] = "the scenario's own" if own_shocks else shock_in_words(keys)
    table.attrs["assumptions"] = list(scenario.assumptions)
    references = [each.label for each in chosen if each.is_reference]
    designs = {label: answer for label, answer in answers.items() if label not in references}
    rivals = _rivals(designs, searches, scenario)
    return LeastLiquidity(
        scenario, target, None if own_shocks else keys, table, references, rivals, notes
    )


least_liquidity = as_table(find_least_liquidity, "least_liquidity")


def _with_a_knob(
    scenario: ScenarioLike, by: str | None, aim: Target, is_calm: bool, options: StudyOptions
) -> tuple[ScenarioLike, str]:
    """With no shock, a scenario's own balances are scaled. Otherwise a level replaces them."""
    if by not in (None, "level", "scale"):
        raise InputError(f"the funds vary by level or by scale, not by {by!r}.")
    if by == "scale" or is_calm or not aim.is_a_number:
        own = load(scenario, days=options["days"], seed=options["seed"], set=options["set"])
        if own.system.liquidity:
            has_balances = own.system.liquidity.level is None
            return scenario, by or ("scale" if has_balances else "level")
        if by == "scale" or not aim.is_a_number:
            raise InputError(
                "that needs today's funds. Give [liquidity] its `accounts`, `balance` or `level`."
            )
    options["set"] = {"liquidity.level": 1, **(options["set"] or {})}
    return scenario, "level"


def _shocks(
    scenario: Scenario, keys: dict[str, Any] | None, largest: int, banks: Sequence[str] | None
) -> Mapping[str | None, Sequence[Shock] | None]:
    """By the bank that is struck."""
    if keys is None:
        return {None: None}
    if keys == NO_SHOCK:
        return {None: ()}
    if "bank" in keys or keys["kind"] == "clearer-outage":
        return {None: [build_shock(keys, scenario.system)]}
    banks = banks or largest_senders(scenario, values_paid(scenario), largest)
    return {bank: [build_shock(keys | {"bank": bank}, scenario.system)] for bank in banks}


def _figures(
    scenario: Scenario, by: str, aim: Target, search: Search, answer: Trial | None
) -> dict[str, float]:
    knobs = ["scale"] if by == "scale" else ["level", "cushion"]
    figures = [np.nan] * (len(knobs) + 3)
    if answer and scenario.system.liquidity:
        funds = with_funds(scenario.system.liquidity, by, float(answer.funds))
        figures = [float(getattr(funds, knob)) for knob in knobs]
        figures += [answer.opening.mean, answer.value, search.interval(answer)]
    names = [*knobs, "opening_liquidity", aim.measure, "opening_liquidity_ci95"]
    return dict(zip(names, figures, strict=True))


def _doubt_about_the_bank(
    label: str, search: Search, answer: Trial, scenario: Scenario
) -> list[str]:
    if not answer.bank or not answer.funds:
        return []
    short = search.trials(max(0, answer.funds - STEP))
    lead = highest({str(each.bank): each.excess for each in short}, scenario)
    if not lead.rivals:
        return []
    return [
        f"{label}: {cannot_tell(scenario)} which of {listing(lead.leaders + lead.rivals)} "
        f"needs most."
    ]


def _rivals(
    answers: Mapping[str, Trial], searches: Mapping[str, Search], scenario: Scenario
) -> list[str]:
    """The lead is tested with the same funds for all, by how well each then keeps the target."""
    best = min(answers.values(), key=lambda answer: answer.opening.mean, default=None)
    rivals = []
    for label, answer in answers.items():
        if best and answer.opening.mean > best.opening.mean:
            gap = Estimate.of(searches[label].trials(best.funds)[0].excess - best.excess)
            if not differs_from_zero(gap, scenario):
                rivals.append(label)
    return rivals
