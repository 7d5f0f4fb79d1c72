"""The sentences of a comparison's finding and notes."""

from collections.abc import Mapping, Sequence

import numpy as np

from netsim import Estimate, Settlement
from netsim.arrays import Floats
from scenarios.running.policy_result import PolicyResult
from scenarios.spec.scenario import Scenario
from scenarios.studies.leads import Lead, added_minutes, cannot_tell, highest, lowest
from scenarios.wording import claim, count, listing, money, percent

MOST_BANKS_NAMED = 8


def finding(results: Mapping[str, PolicyResult], scenario: Scenario) -> str:
    """Of the policies that may win."""
    settled = {label: result.measures["settled_value"] for label, result in results.items()}
    fullest = highest(settled, scenario).leaders
    sentences = []
    priced = bool(scenario.system.liquidity and scenario.system.liquidity.unsettled_price)
    if len(fullest) < len(results):
        sentences.append(_settle_differently(settled, priced, scenario.currency))
    if priced:
        fullest = list(results)
    costs = {label: results[label].measures["total_cost"] for label in fullest}
    lead = lowest(costs, scenario)
    verdict = _cheapest(costs, lead, scenario)
    if 1 < len(fullest) < len(results):
        verdict = f"Only the {len(fullest)} that settle the most are compared. {verdict}"
    leader = lead.leaders[0]
    sentences += [verdict, _shocks(leader, results[leader], scenario)]
    sentences += [_unpaid(leader, results[leader], priced, scenario.currency), _match(results)]
    return " ".join(filter(None, sentences))


def _settle_differently(settled: Mapping[str, Floats], priced: bool, currency: str) -> str:
    most, *_, least = sorted(settled, key=lambda label: -settled[label].mean())
    less = Estimate.of(settled[most] - settled[least])
    so = (
        "and their costs include the price of what is left"
        if priced
        else "so their costs do not compare"
    )
    return (
        f"The policies settle different values, {so}: on these days, "
        f"{most} settles {money(settled[most].mean(), currency)} a day, "
        f"and {least} settles {money(less.mean, currency)} less."
    )


def _cheapest(costs: Mapping[str, Floats], lead: Lead, scenario: Scenario) -> str:
    leaders, cost = (
        listing(lead.leaders),
        money(Estimate.of(costs[lead.leaders[0]]), scenario.currency),
    )
    if len(costs) == 1:
        return f"{leaders} costs {cost} a day."
    if lead.runner_up is None:
        return f"{leaders} cost the same on the days that were run, {cost} a day."
    if lead.rivals:
        return (
            f"{cannot_tell(scenario)} which of {listing(lead.leaders + lead.rivals)} costs least. "
            f"The lowest mean is that of {leaders}, at {cost} a day, but the lead is within the "
            "sampling error."
        )
    share = 100 * lead.gap.mean / costs[lead.runner_up].mean()
    return (
        f"{leaders} {'is' if len(lead.leaders) == 1 else 'are'} cheapest, at {cost} a day: "
        f"{money(lead.gap, scenario.currency)} ({share:.3g}%) less than {lead.runner_up}."
    )


def _shocks(label: str, result: PolicyResult, scenario: Scenario) -> str:
    if not result.baseline:
        return ""
    direct, knock_on = (
        added_minutes(Estimate.of(result.measures[f"{kind}_delay_minutes"]), scenario)
        for kind in ("direct", "knock_on")
    )
    return f"Under {label}, the shocks add {direct} directly, and {knock_on} as a knock-on."


def _unpaid(label: str, result: PolicyResult, priced: bool, currency: str) -> str:
    value = result.measures["rejected_value"].mean()
    if not priced:
        value += result.measures["unsettled_value"].mean()
    if not value:
        return ""
    return (
        f"{label} leaves {money(float(value), currency)} a day unpaid, which its cost does not "
        f"price."
    )


def _match(results: Mapping[str, PolicyResult]) -> str:
    shares = {
        label: Estimate.of(result.measures["matched_share"]).mean
        for label, result in results.items()
        if "matched_share" in result.measures
    }
    if not shares:
        return ""
    best = [label for label, share in shares.items() if share == max(shares.values())]
    verb = "matches" if len(best) == 1 else "match"
    found = f"{listing(best)} {verb} the records on {percent(shares[best[0]])} of the value"
    return f"{found}, which is the closest match." if len(best) < len(results) else f"{found}."


def of_a_reference(label: str, result: PolicyResult, currency: str) -> str:
    if all(np.isnan(values).all() for values in result.measures.values()):
        return f"{label} has no figures here."
    if "total_cost" in result.measures:
        return f"{label} costs {money(Estimate.of(result.measures['total_cost']), currency)} a day."
    return (
        f"Under {label}, the mean delay is "
        f"{claim(Estimate.of(result.measures['delay_minutes']))} minutes."
    )


def note(
    result: PolicyResult, banks: Sequence[str], rules: Settlement | None, currency: str
) -> str:
    said = sorted(result.descriptions)
    if len(said) > 1:
        said = ["prepared for each day from the file's other days"]
    said += sorted(result.caveats)
    closing = result.measures.get("closing_netting_value")
    if (
        closing is not None
        and rules
        and rules.netting != "none"
        and not result.measures["clearings"].any()
    ):
        nets = "it nets the queues at the close (netting=none turns that off)"
        if closing.any():
            nets = f"{money(closing.mean(), currency)} a day settles only because {nets}"
        said.append(nets)
    if "exact_nettings" in result.measures:
        said.append(_max_value(result.measures))
    if "failure_round" in result.bank_measures:
        said.append(_who_failed(np.nan_to_num(result.bank_measures["failure_round"]), banks))
    return "; ".join(said)


def _max_value(measures: Mapping[str, Floats]) -> str:
    exact, others, bound, gap = (
        measures[name].sum()
        for name in (
            "exact_nettings",
            "heuristic_nettings",
            "netting_bound_value",
            "netting_gap_value",
        )
    )
    if not others:
        return f"max-value was exact in all {count(int(exact), 'clearing')}"
    return (
        f"max-value settled within {gap / bound:.2%} of what divisible payments would allow, and "
        f"was exact in {exact:,.0f} of {count(int(exact + others), 'clearing')}"
    )


def above_the_floor(results: Mapping[str, PolicyResult], floor: PolicyResult) -> str:
    least = floor.measures["delay_minutes"]
    above = {
        label: Estimate.of(result.measures["delay_minutes"] - least)
        for label, result in results.items()
        if "delay_minutes" in result.measures
    }
    if not above or np.isnan(least).any():
        return ""
    each = [f"{claim(extra)} under {label}" for label, extra in above.items()]
    return (
        f"With these funds no design can delay payments by less than {claim(Estimate.of(least))} "
        f"minutes. The minutes above that floor are {listing(each, most=6)}."
    )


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
