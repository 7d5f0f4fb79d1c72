"""The sentences of a comparison's finding and notes."""

from collections.abc import Mapping, Sequence

import numpy as np

from netsim import Estimate
from netsim.arrays import Floats
from scenarios.running.policy_result import PolicyResult
from scenarios.wording import estimate, figure

MOST_BANKS_NAMED = 8


def cheapest(costs: Mapping[str, Estimate], extra: Mapping[str, Estimate]) -> str:
    """Which policy is cheapest and by how much. `extra` is each cost less the cheapest, paired."""
    best, *others = sorted(costs, key=lambda label: costs[label].mean)
    if not others:
        return f"{best} costs {estimate(costs[best])} a day."
    tied = [label for label in others if extra[label].mean <= 1e-12 * costs[best].mean]
    winners = " and ".join([best, *tied])
    opening = f"{winners} {'are' if tied else 'is'} cheapest, at {estimate(costs[best])} a day"
    if len(tied) == len(others):
        return f"{winners} cost the same, {estimate(costs[best])} a day."
    runner_up = next(label for label in others if label not in tied)
    gap = extra[runner_up]
    share = f"{100 * gap.mean / costs[runner_up].mean:.3g}%"
    doubt = ", which is within the sampling error" if gap.ci95 >= gap.mean else ""
    return f"{opening}: {estimate(gap)} ({share}) less than {runner_up}{doubt}."


def shocks(result: PolicyResult) -> str:
    if not result.baseline:
        return ""
    direct = estimate(Estimate.of(result.measures["direct_delay_minutes"]))
    knock_on = estimate(Estimate.of(result.measures["knock_on_delay_minutes"]))
    return (
        f"The shocks add {direct} minutes to its mean delay directly, and {knock_on} as a knock-on."
    )


def unpaid(result: PolicyResult) -> str:
    value = np.mean(result.measures["unsettled_value"] + result.measures["rejected_value"])
    if not value:
        return ""
    return f"It leaves {figure(float(value))} a day unpaid, which its cost does not price."


def note(result: PolicyResult, banks: Sequence[str]) -> str:
    said = sorted(result.descriptions)
    if len(said) > 1:
        said = ["prepared for each day from the file's other days"]
    said += sorted(result.caveats)
    if "exact_nettings" in result.measures:
        exact = result.measures["exact_nettings"].sum()
        heuristic = result.measures["heuristic_nettings"].sum()
        said.append(
            f"max-value was exact in {exact:,.0f} clearings and heuristic in {heuristic:,.0f}"
        )
    if "failure_round" in result.bank_measures:
        said.append(_who_failed(np.nan_to_num(result.bank_measures["failure_round"]), banks))
    return "; ".join(said)


def _who_failed(rounds: Floats, banks: Sequence[str]) -> str:
    """`rounds` are by day and bank."""
    often = (rounds > 0).mean(axis=0)
    hit = sorted(np.flatnonzero(often).tolist(), key=lambda bank: (-often[bank], rounds[0, bank]))
    if not hit:
        return "no bank failed in turn"
    named = hit[:MOST_BANKS_NAMED]
    if len(rounds) == 1:
        told = [f"{banks[bank]} in round {rounds[0, bank]:.0f}" for bank in named]
    else:
        told = [f"{banks[bank]} on {often[bank]:.0%} of days" for bank in named]
    more = f" and {len(hit) - len(named):,} more" if len(hit) > len(named) else ""
    return f"failed in turn: {', '.join(told)}{more}"
