"""The least liquidity at which a target still holds under a shock."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, suggestion
from netsim.model.shocks import Shock
from scenarios.report.presentable import check_report
from scenarios.running.cell import Cell
from scenarios.running.contenders import Contender, Policies
from scenarios.running.workers import Crew, Progress
from scenarios.spec.disruptions import build_shock
from scenarios.spec.scenario import ScenarioLike
from scenarios.studies.saving import check_out, records, save
from scenarios.studies.stressing import largest_senders, shock_keys, stress_setting, values_paid
from scenarios.wording import shock_in_words

STEPS, HALVINGS = 20, 7
_TARGET = re.compile(r"\s*([\w:]+)\s*(<=|>=|<|>)\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Trial(NamedTuple):
    bank: str | None
    funds: float
    opening: float
    value: float
    holds: bool


def least_liquidity(
    scenario: ScenarioLike,
    target: str,
    policies: Policies | None = None,
    *,
    shock: str | Mapping[str, Any] | None = None,
    largest: int = 100,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """By policy, the least `level` and `cushion` that keep a mean, as in "delay_minutes<=5".

    The shock is `shock`, or else the scenario's own, or else an outage. If it names no bank, the
    target must hold whichever of the `largest` senders it strikes, and `bank` needs the most.
    """
    check_report(report)
    if not (match := _TARGET.fullmatch(target)):
        raise InputError(f'write the target like "delay_minutes<=5", not {target!r}.')
    measure, holds, limit = match[1], _TESTS[match[2]], float(match[3])
    loaded, chosen = stress_setting(
        scenario, policies, days, seed, {"liquidity.level": 1, **(set or {})}
    )
    check_out(out, format, ["least_liquidity"], loaded.definition)
    crew, system = Crew(workers, scheduler), loaded.system
    keys = shock_keys(shock or "outage") if shock or not system.shocks else None
    shocks: dict[str | None, Sequence[Shock] | None] = {None: None}
    if keys and "bank" not in keys and keys["kind"] != "clearer-outage":
        banks = largest_senders(values_paid(loaded), largest)
        shocks = {bank: [build_shock(keys | {"bank": bank}, system)] for bank in banks}
    elif keys:
        shocks = {None: [build_shock(keys, system)]}

    def search(contender: Contender) -> dict[str, Any]:
        cell = Cell.of(loaded, [contender])

        def worst(funds: float, banks: Iterable[str | None]) -> Trial:
            """From 0 to 1 the level rises, and from 1 to 2 the cushion."""
            assert system.liquidity
            liquidity = replace(system.liquidity, level=min(funds, 1), cushion=max(funds - 1, 0))
            banks, cells = list(banks), []
            for struck in map(shocks.get, banks):
                own = replace(cell, system=system, shocks=struck) if struck else cell
                cells.append(replace(own, system=replace(own.system, liquidity=liquidity)))
            trials = []
            for number, (outcome,) in crew.run(enumerate(cells)).items():
                if measure not in outcome.measures:
                    raise InputError(
                        f"there is no measure {measure!r}. {suggestion(measure, outcome.measures)}"
                    )
                opening, value = (
                    Estimate.of(outcome.measures[name]).mean
                    for name in ("opening_liquidity", measure)
                )
                trials.append(Trial(banks[number], funds, opening, value, holds(value, limit)))
            sign = 1 if "<" in target else -1
            return max(trials, key=lambda trial: (not trial.holds, sign * trial.value))

        # Few banks need the most, so search for those, and then try the answer on all.
        guarded = [worst(1, shocks).bank]
        while (least := _least(lambda funds: worst(funds, guarded))) and not (
            overall := worst(least.funds, shocks)
        ).holds:
            guarded.append(overall.bank)
        funds, opening, value = (
            (least.funds, least.opening, overall.value) if least else (np.nan,) * 3
        )
        return {
            "policy": contender.label,
            **({"bank": guarded[-1]} if guarded[-1] else {}),
            "level": np.minimum(funds, 1),
            "cushion": np.maximum(funds - 1, 0),
            "opening_liquidity": opening,
            measure: value,
        }

    rows = []
    for contender in chosen:
        rows.append(search(contender))
        if progress:
            progress(len(rows), len(chosen))
    table = pd.DataFrame(rows)
    table.attrs["shock"] = shock_in_words(keys) if keys else "the scenario's own"
    table.attrs["assumptions"] = list(loaded.assumptions)
    if out is not None:
        summary = {"scenario": loaded.name, "target": target, "shock": keys, "rows": records(table)}
        save(out, summary, {"least_liquidity": table}, format, loaded.definition)
    if report is not None:
        from scenarios.report.pages import least_liquidity_page

        least_liquidity_page(table, loaded, target).write(Path(report))
    return table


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
