"""The least liquidity at which a target still holds under a shock."""

import operator
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsim import Estimate, InputError, suggestion
from scenarios.report.presentable import check_report
from scenarios.running.cell import Cell
from scenarios.running.contenders import Contender, Policies
from scenarios.running.outcome import Outcome
from scenarios.running.workers import Crew, Progress
from scenarios.spec.disruptions import build_shock
from scenarios.spec.scenario import ScenarioLike
from scenarios.studies.saving import records, save
from scenarios.studies.stressing import shock_keys, stress, stress_setting

STEPS, HALVINGS = 20, 7
_TARGET = re.compile(r"\s*([\w:]+)\s*(<=|>=|<|>)\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*")
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


def least_liquidity(
    scenario: ScenarioLike,
    target: str,
    policies: Policies | None = None,
    *,
    shock: str | Mapping[str, Any] | None = None,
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

    The shock is `shock`, or else the scenario's own, or else an outage. One that names no bank
    strikes the bank that `stress` finds worst at level 1. More funds do not always help, so the
    search comes down from the top in tenths until the target fails, and then bisects.
    """
    check_report(report)
    if not (match := _TARGET.fullmatch(target)):
        raise InputError(f'write the target like "delay_minutes<=5", not {target!r}.')
    measure, holds, limit = match[1], _TESTS[match[2]], float(match[3])
    loaded, chosen = stress_setting(
        scenario, policies, days, seed, {"liquidity.level": 1, **(set or {})}
    )
    crew, system = Crew(workers, scheduler), loaded.system
    keys = shock_keys(shock or "outage") if shock or not system.shocks else None
    worst: Mapping[Any, Any] = {}
    if keys and "bank" not in keys and keys["kind"] != "clearer-outage":
        ranking = stress(
            loaded, policies, shock=keys, pairs_among=0, workers=workers, scheduler=scheduler
        ).ranking
        worst = ranking[ranking["rank"] == 1].set_index("policy")["bank"].to_dict()

    def search(contender: Contender) -> dict[str, Any]:
        cell, struck = (
            Cell.of(loaded, [contender]),
            {"bank": worst[contender.label]} if worst else {},
        )
        if keys:
            cell = replace(cell, system=system, shocks=[build_shock(keys | struck, system)])

        def tried(funds: float) -> Outcome | None:
            """From 0 to 1 the level rises, and from 1 to 2 the cushion."""
            assert system.liquidity
            liquidity = replace(system.liquidity, level=min(funds, 1), cushion=max(funds - 1, 0))
            ((outcome,),) = crew.run(
                [(0, replace(cell, system=replace(cell.system, liquidity=liquidity)))]
            ).values()
            if measure not in outcome.measures:
                raise InputError(
                    f"there is no measure {measure!r}. {suggestion(measure, outcome.measures)}"
                )
            return outcome if holds(Estimate.of(outcome.measures[measure]).mean, limit) else None

        enough, best = np.nan, None
        for funds in np.linspace(2, 0, STEPS + 1).round(9):
            if not (outcome := tried(funds)):
                break
            enough, best = funds, outcome
        for _ in range(HALVINGS if enough > 0 else 0):
            if outcome := tried(middle := (funds + enough) / 2):
                enough, best = middle, outcome
            else:
                funds = middle
        row = {
            "policy": contender.label,
            **struck,
            "level": np.minimum(enough, 1),
            "cushion": np.maximum(enough - 1, 0),
        }
        return row | {
            n: Estimate.of(best.measures[n] if best else []).mean
            for n in ("opening_liquidity", measure)
        }

    rows = []
    for contender in chosen:
        rows.append(search(contender))
        if progress:
            progress(len(rows), len(chosen))
    table = pd.DataFrame(rows)
    if out is not None:
        summary = {"scenario": loaded.name, "target": target, "shock": keys, "rows": records(table)}
        save(out, summary, {"least_liquidity": table}, format, loaded.definition)
    if report is not None:
        from scenarios.report.pages import least_liquidity_page

        least_liquidity_page(table, loaded, target).write(Path(report))
    return table
