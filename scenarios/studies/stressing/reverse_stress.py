"""The least liquidity at which a target still holds under a shock."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, suggestion
from netsim.hosting import Shock
from scenarios.files.json_text import records
from scenarios.presentation.document import Document, Setting, Table
from scenarios.presentation.presentable import Presentable
from scenarios.running.job import Job
from scenarios.running.saving import check_out, save
from scenarios.spec.disruptions import build_shock
from scenarios.spec.named_policies import (
    NamedPolicy,
    Policies,
)
from scenarios.spec.scenario import Scenario, ScenarioLike
from scenarios.studies.as_table import as_table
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
from scenarios.wording import count, figure, in_words, shock_in_words

STEPS, HALVINGS = 20, 7
_TARGET = re.compile(r"\s*([\w:]+)\s*(<=|>=|<|>)\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Trial(NamedTuple):
    bank: str | None
    funds: float
    opening: float
    value: float
    holds: bool


@dataclass(frozen=True, repr=False)
class LeastLiquidity(Presentable):
    scenario: Scenario
    target: str
    shock: Mapping[str, Any] | None
    """None: the scenario's own."""
    table: pd.DataFrame

    @property
    def finding(self) -> str:
        table, target = self.table, in_words(self.target)
        if table["opening_liquidity"].isna().all():
            return f"None of the amounts of liquidity tried keeps {target} under the shock."
        least = table["opening_liquidity"].min()
        best = " or ".join(table["policy"][table["opening_liquidity"] == least])
        return (
            f"To keep {target} under the shock, on the mean of {count(self.scenario.days, 'day')}, "
            f"the banks need {figure(least)} at the opening, under {best}."
        )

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
            notes[-1] += " It may strike any one bank, and the bank shown needs most."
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
            notes=notes,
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
        banks = largest_senders(values_paid(scenario), largest)
        shocks = {bank: [build_shock(keys | {"bank": bank}, system)] for bank in banks}
    elif keys:
        shocks = {None: [build_shock(keys, system)]}

    def search(policy: NamedPolicy) -> dict[str, Any]:
        job = Job.of(scenario, [policy])

        def worst(funds: float, banks: Iterable[str | None]) -> Trial:
            """From 0 to 1 the level rises, and from 1 to 2 the cushion."""
            assert system.liquidity
            liquidity = replace(system.liquidity, level=min(funds, 1), cushion=max(funds - 1, 0))
            banks, jobs = list(banks), []
            for bank in banks:
                own = job.with_day(system=system, shocks=shocks[bank]) if shocks[bank] else job
                jobs.append(own.with_day(system=replace(own.day.system, liquidity=liquidity)))
            trials = []
            for number, (result,) in pool.run(enumerate(jobs)).items():
                if measure not in result.measures:
                    raise InputError(
                        f"there is no measure {measure!r}. {suggestion(measure, result.measures)}"
                    )
                opening, value = (
                    Estimate.of(result.measures[name]).mean
                    for name in ("opening_liquidity", measure)
                )
                trials.append(Trial(banks[number], funds, opening, value, holds(value, limit)))
            sign = 1 if "<" in target else -1
            return max(trials, key=lambda trial: (not trial.holds, sign * trial.value))

        # Few banks need the most, so search for those, and then try the answer on all.
        guarded = [worst(1, shocks).bank]
        funds = opening = value = np.nan
        while least := _least(lambda funds: worst(funds, guarded)):
            overall = worst(least.funds, shocks)
            if overall.holds:
                funds, opening, value = least.funds, least.opening, overall.value
                break
            guarded.append(overall.bank)
        return {
            "policy": policy.label,
            **({"bank": guarded[-1]} if guarded[-1] else {}),
            "level": np.minimum(funds, 1),
            "cushion": np.maximum(funds - 1, 0),
            "opening_liquidity": opening,
            measure: value,
        }

    rows = []
    for policy in chosen:
        rows.append(search(policy))
        if options["progress"]:
            options["progress"](len(rows), len(chosen))
    table = pd.DataFrame(rows)
    table.attrs["shock"] = shock_in_words(keys) if keys else "the scenario's own"
    table.attrs["assumptions"] = list(scenario.assumptions)
    return LeastLiquidity(scenario, target, keys, table)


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
