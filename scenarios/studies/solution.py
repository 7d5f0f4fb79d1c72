"""Solving a scenario for its optimal policy, with a certificate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from netsim import Forecast, InputError
from policies import Certificate, Optimal, SolvedPolicy
from scenarios.messages import located
from scenarios.report.presentable import Presentable, check_report
from scenarios.running.cell import one_thread
from scenarios.running.workers import Progress
from scenarios.spec.scenario import Scenario, ScenarioLike, load
from scenarios.studies.saving import as_json, check_out, save
from scenarios.wording import estimate


@dataclass(frozen=True)
class Solution(Presentable):
    scenario: Scenario
    policy: SolvedPolicy
    certificate: Certificate
    notes: Sequence[str]

    @property
    def summary(self) -> pd.DataFrame:
        """The expected cost and its bounds, each with `mean` and `ci95`."""
        names = ["expected_cost", "lower_bound", "all_policies_bound"]
        return pd.DataFrame([getattr(self.certificate, name) for name in names], index=names)

    @cached_property
    def region(self) -> pd.DataFrame:
        """Where the policy clears. See `SolvedPolicy.region`."""
        return self.policy.region()

    @property
    def finding(self) -> str:
        found = self.certificate
        opening = f"The solved policy costs {estimate(found.expected_cost)} a day"
        if not found.days:
            return f"{opening}, which is the exact optimum."
        if math.isnan(found.gap):
            return f"{opening}."
        rivals = found.bound_covers.removeprefix("all ")
        if found.gap < -1e-4 and rivals != "policies":
            return f"{opening}, {-found.gap:.2%} below the bound for {rivals}, by keeping net debt."
        return (
            f"{opening}, within about {max(0, found.gap):.2%} of the best of {found.bound_covers}."
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = self.certificate
        return {
            "scenario": self.scenario.name,
            "seed": self.scenario.seed,
            "days": found.days,
            "method": self.policy.method,
            "expected_cost": as_json(found.expected_cost),
            "lower_bound": as_json(found.lower_bound),
            "gap": None if math.isnan(found.gap) else found.gap,
            "bound_covers": found.bound_covers,
            "all_policies_bound": as_json(found.all_policies_bound),
            "notes": list(self.notes),
            "assumptions": list(self.scenario.assumptions),
        }

    def save(self, folder: str | Path, format: str = "csv") -> None:
        """Write summary.json, region.csv and policy.npz."""
        tables, policy = {"region": self.region}, {"policy.npz": self.policy.save}
        save(folder, self.to_dict(), tables, format, self.scenario.definition, policy)

    def __repr__(self) -> str:
        return self.finding


def solve(
    scenario: ScenarioLike,
    method: str = "auto",
    *,
    days: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    step: float | None = None,
    max_debt: float | None = None,
    out: str | Path | None = None,
    format: str = "csv",
    report: str | Path | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve for the optimal policy, and certify it on about `days` fresh days."""
    check_report(report)
    loaded = load(scenario, seed=seed, set=set)
    if days is not None and days < 1:
        raise InputError(f"days: got {days}, but it should be 1 or more.")
    check_out(out, format, ["region"], loaded.definition)
    with located(loaded.name), one_thread():
        options = Optimal.model_validate({"method": method, "step": step, "max_debt": max_debt})
        solver = options.solve(
            Forecast(loaded.system, loaded.seed, range(len(loaded.system.dates)))
        )
        solution = Solution(loaded, solver.policy, solver.certificate(days, progress), solver.notes)
    if out is not None:
        solution.save(out, format)
    if report is not None:
        solution.report(report)
    return solution
