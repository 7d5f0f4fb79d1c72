"""The least liquidity at which a target still holds under a shock."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, in_steps, suggestion
from netsim.arrays import Floats
from netsim.hosting import Shock
from scenarios.files.json_text import records
from scenarios.presentation.document import Document, Setting, Table
from scenarios.presentation.presentable import Presentable
from scenarios.running.job import Job
from scenarios.running.saving import check_out, save
from scenarios.spec.disruptions import build_shock
from scenarios.spec.named_policies import (
    Policies,
)
from scenarios.spec.scenario import Scenario, ScenarioLike
from scenarios.studies.as_table import as_table
from scenarios.studies.leads import cannot_tell, differs_from_zero, highest
from scenarios.studies.options import (
    StudyOptions,
    study,
    worker_pool,
)
from scenarios.studies.stressing.charts import least_liquidity_chart
from scenarios.studies.stressing.setting import (
    largest_senders,
    shock_keys,
    stress_setting,
    values_paid,
)
from scenarios.wording import count, figure, in_words, listing, shock_in_words

STEPS, HALVINGS = 20, 7
_TARGET = re.compile(r"\s*([\w:]+)\s*(<=|>=|<|>)\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Trial(NamedTuple):
    bank: str | None
    funds: float
    opening: float
    value: float
    holds: bool
    badness: Floats
    """The measure by day, with its sign such that higher is further from the target."""


@dataclass(frozen=True, repr=False)
class LeastLiquidity(Presentable):
    scenario: Scenario
    target: str
    shock: Mapping[str, Any] | None
    """None: the scenario's own."""
    table: pd.DataFrame
    rivals: Sequence[str]
    """Policies that the days cannot tell from the one that needs least."""
    notes: Sequence[str]

    @property
    def finding(self) -> str:
        table, target = self.table, in_words(self.target)
        if table["opening_liquidity"].isna().all():
            return f"None of the amounts of liquidity tried keeps {target} under the shock."
        least = table["opening_liquidity"].min()
        best = " or ".join(table["policy"][table["opening_liquidity"] == least])
        found = (
            f"To keep {target} under the shock, on the mean of {count(self.scenario.days, 'day')}, "
            f"the banks need {figure(least)} at the opening, under {best}."
        )
        if self.rivals:
            rivals = listing(self.rivals, "or")
            found += f" {cannot_tell(self.scenario)} whether {rivals} would need more."
        return found

    def to_dict(self) -> dict[str, Any]:
        return {"rows": records(self.table)}

    def save(self, folder: str | Path, format: str = "csv") -> None:
        summary = {"scenario": self.scenario.name, "target": self.target, "shock": self.shock}
        tables = {"least_liquidity": self.table}
        save(folder, summary | self.to_dict(), tables, format, self.scenario.definition)

    def describe(self) -> Document:
        table = self.table
        notes = [
            "Each row has the least level, and then cushion, at which the target holds on average.",
            f"The shock: {table.attrs['shock']}.",
        ]
        if "bank" in table:
            notes[-1] += (
                " It may strike any one bank, and the bank shown needed most on these days."
            )
        if table["level"].isna().any():
            notes.append(
                "A dash means that the target fails at each amount tried, up to all that each bank "
                "sends in the day."
            )
        return Document(
            title=f"A reverse stress test: {self.scenario.name}",
            finding=self.finding,
            tables=[Table.of(table, labels=2 if "bank" in table else 1)],
            charts=lambda: [least_liquidity_chart(table)],
            notes=[*notes, *self.notes],
            assumptions=self.scenario.assumptions,
            setting=Setting.of(self.scenario, self.scenario.days),
        )


@study
def find_least_liquidity(
    scenario: ScenarioLike,
    target: str,
    policies: Policies | None = None,
    *,
    shock: str | Mapping[str, Any] | None = None,
    largest: int = 100,
    banks: Sequence[str] | None = None,
    **options: Unpack[StudyOptions],
) -> LeastLiquidity:
    """By policy, the least `level` and `cushion` that keep a mean, as in "delay_minutes<=5".

    The shock is `shock`, or else the scenario's own, or else an outage. If it names no bank, the
    target must hold whichever of the `largest` senders it strikes, and `bank` needs the most.
    """
    if not (match := _TARGET.fullmatch(target)):
        raise InputError(f'write the target like "delay_minutes<=5", not {target!r}.')
    measure, holds, limit = match[1], _TESTS[match[2]], float(match[3])
    options["set"] = {"liquidity.level": 1, **(options["set"] or {})}
    scenario, chosen = stress_setting(scenario, policies, options)
    check_out(options["out"], options["format"], ["least_liquidity"], scenario.definition)
    pool, system = replace(worker_pool(options), progress=None), scenario.system
    keys = shock_keys(shock or "outage") if shock or not system.shocks else None
    shocks: dict[str | None, Sequence[Shock] | None] = {None: None}
    if keys and "bank" not in keys and keys["kind"] != "clearer-outage":
        banks = banks or largest_senders(scenario, values_paid(scenario), largest)
        shocks = {bank: [build_shock(keys | {"bank": bank}, system)] for bank in banks}
    elif keys:
        shocks = {None: [build_shock(keys, system)]}

    jobs = {policy.label: Job.of(scenario, [policy]) for policy in chosen}

    def trials(label: str, funds: float, banks: Iterable[str | None]) -> list[Trial]:
        """The worst first. From 0 to 1 the level rises, and from 1 to 2 the cushion."""
        assert system.liquidity
        liquidity = replace(system.liquidity, level=min(funds, 1), cushion=max(funds - 1, 0))
        banks, struck, job = list(banks), [], jobs[label]
        for bank in banks:
            own = job.with_day(system=system, shocks=shocks[bank]) if shocks[bank] else job
            struck.append(own.with_day(system=replace(own.day.system, liquidity=liquidity)))
        found = []
        for number, (result,) in pool.run(enumerate(struck)).items():
            if measure not in result.measures:
                hint = suggestion(measure, result.measures)
                raise InputError(f"there is no measure {measure!r}. {hint}")
            by_day = result.measures[measure]
            opening = Estimate.of(result.measures["opening_liquidity"]).mean
            value, badness = Estimate.of(by_day).mean, by_day if "<" in target else -by_day
            found.append(Trial(banks[number], funds, opening, value, holds(value, limit), badness))
        return sorted(found, key=lambda trial: (trial.holds, -Estimate.of(trial.badness).mean))

    def search(label: str) -> tuple[str | None, Trial | None]:
        """Few banks need the most, so search for those, and then try the answer on all."""
        guarded = [trials(label, 1, shocks)[0].bank]
        while least := _least(lambda funds: trials(label, funds, guarded)[0]):
            overall = trials(label, least.funds, shocks)[0]
            if overall.holds:
                return guarded[-1], overall
            guarded.append(overall.bank)
        return guarded[-1], None

    rows, answers, notes = [], {}, []
    for label in in_steps(jobs, "Seeking the least liquidity"):
        bank, answer = search(label)
        row: dict[str, Any] = {"policy": label, "bank": bank} if bank else {"policy": label}
        row |= dict.fromkeys(["level", "cushion", "opening_liquidity", measure], np.nan)
        if answer:
            answers[label] = answer
            row |= {"level": min(answer.funds, 1.0), "cushion": max(answer.funds - 1, 0.0)}
            row |= {"opening_liquidity": answer.opening, measure: answer.value}
        if answer and bank and answer.funds:
            short = trials(label, max(0, answer.funds - 2 / STEPS), shocks)
            lead = highest({str(each.bank): each.badness for each in short}, scenario)
            if lead.rivals:
                banks_told = listing(lead.leaders + lead.rivals)
                notes.append(f"{label}: {cannot_tell(scenario)} which of {banks_told} needs most.")
        rows.append(row)
        if options["progress"]:
            options["progress"](len(rows), len(chosen))

    rivals: list[str] = []
    if len(answers) > 1:
        # The lead is tested with the same funds for all, by how well each then keeps the target.
        best = min(answers, key=lambda label: answers[label].opening)
        for label, answer in answers.items():
            if answer.opening > answers[best].opening:
                with_less = trials(label, answers[best].funds, shocks)[0]
                if not differs_from_zero(
                    Estimate.of(with_less.badness - answers[best].badness), scenario
                ):
                    rivals.append(label)
    table = pd.DataFrame(rows)
    table.attrs["shock"] = shock_in_words(keys) if keys else "the scenario's own"
    table.attrs["assumptions"] = list(scenario.assumptions)
    return LeastLiquidity(scenario, target, keys, table, rivals, notes)


least_liquidity = as_table(find_least_liquidity, "least_liquidity")


def _least(tried: Callable[[float], Trial]) -> Trial | None:
    """More funds do not always help, so come down in tenths until it stops holding, then bisect."""
    best = None
    for funds in np.linspace(2, 0, STEPS + 1).round(9).tolist():
        if (trial := tried(funds)).holds:
            best = trial
        elif best:
            break
    if best is None or best.funds == 0:
        return best
    for _ in range(HALVINGS):
        if (trial := tried((funds + best.funds) / 2)).holds:
            best = trial
        else:
            funds = trial.funds
    return best
