"""Which stored results are outdated by a correction that came after them."""

from collections.abc import Sequence

import numpy as np

from policies import Optimal
from scenarios.running.job import Job
from scenarios.running.policy_result import PolicyResult

RATIOS = ("liquidity_efficiency", "throughput_")
# An amount of this many minor units or more could be rounded wrongly.
LEAST_MISROUNDED = 10**14


def is_outdated(job: Job, revision: int, results: Sequence[PolicyResult]) -> bool:
    if revision >= 1:
        return False
    system = job.day.system
    if job.day.shocks or system.shocks:
        return True
    if system.costs.liquidity_tiers and any(isinstance(p.plugin, Optimal) for p in job.policies):
        return True
    return any(_differs_now(result, system.money.scale) for result in results)


def _differs_now(result: PolicyResult, scale: int) -> bool:
    measures = result.measures
    # A day with nothing to report was stored as NaN, and is now 0.
    has_gaps = any(
        np.isnan(measures[name]).any() for name in measures if not name.startswith(RATIOS)
    )
    is_large = measures["submitted_value"].max() * scale >= LEAST_MISROUNDED
    is_fitted = any(words.startswith("fitted") for words in result.descriptions)
    return is_fitted or has_gaps or is_large or "exact_nettings" in measures
