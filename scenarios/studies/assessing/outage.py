"""Whose outage would hurt the others most, and the liquidity that would contain it."""

from functools import partial
from typing import Any

import numpy as np

from netsim import Estimate
from netsim.times import DAY, HOUR, MINUTE, format_time
from scenarios.files.json_text import records
from scenarios.presentation.document import Table
from scenarios.studies.assessing.part import Part, chart_of
from scenarios.studies.assessing.today import Today
from scenarios.studies.leads import cannot_tell, highest
from scenarios.studies.stressing.ranking import stress
from scenarios.studies.stressing.reverse_stress import find_least_liquidity
from scenarios.wording import count, listing, minutes, money

LARGEST, CONTAINED_MINUTES = 8, 1
KNOCK_ON = "knock_on_delay_minutes"


def outage(today: Today, funds_today: float) -> Part:
    scenario, title = today.scenario, "Whose outage would hurt the others most?"
    clock, funds = scenario.system.clock, scenario.system.liquidity
    if not funds or not funds.limited.any():
        return Part(title, needs="To test an outage, netsim needs a bank whose funds are limited.")
    length = max(MINUTE, min(2 * HOUR, (clock.close - clock.open) // 3) // MINUTE * MINUTE)
    start, end = (format_time((clock.open + n * length) % DAY).removesuffix(":00") for n in (1, 2))
    shock, policies = {"kind": "outage", "start": start, "end": end}, {"today": today.policy}
    tested = stress(scenario, policies, shock=shock, largest=LARGEST, pairs_among=0, **today.shared)
    if len(tested.failures):
        return Part(
            title, needs=f"The outages could not be run: {tested.failures['error'].iloc[0]}"
        )
    ranking = tested.ranking.sort_values(KNOCK_ON, ascending=False, kind="stable")
    by_bank = tested.table.groupby("bank", sort=False)[KNOCK_ON]
    lead = highest({str(bank): own.to_numpy(float) for bank, own in by_bank}, scenario)
    bank, harm = lead.leaders[0], Estimate(*ranking[[KNOCK_ON, f"{KNOCK_ON}_ci95"]].iloc[0])
    figures: dict[str, Any] = {
        "shock": shock,
        "bank": bank,
        "ranking": records(ranking),
        "liquidity_to_contain": None,
    }
    notes = [
        f"netsim simulated an outage at each of the {count(len(ranking), 'largest sender')}. From "
        f"{start} to {end}, the bank receives payments but sends none.",
        "The knock-on delay is what the hold-up of the other banks' payments adds to the average "
        "wait of all payments. The direct delay is what the bank's own payments add. Either can "
        "be negative, because an outage also changes the order in which payments settle.",
    ]
    finding = f"No bank's outage from {start} to {end} would hold up the others"
    adds = f"would add {minutes(harm.mean)} minutes to the average wait by holding up other banks"
    if harm.mean > 0:
        rank = "more than any other outage tried"
        if lead.rivals:
            rank = f"the largest effect found, though {cannot_tell(scenario).lower()} for sure"
        elif len(lead.leaders) > 1:
            rank = f"as much as one at {listing(lead.leaders[1:], 'or')}"
        finding = f"An outage at {bank} from {start} to {end} {adds}, which is {rank}"
    keeping = f"Keeping that to {CONTAINED_MINUTES} minute would take"
    if harm.mean > CONTAINED_MINUTES:
        least = find_least_liquidity(
            scenario,
            f"{KNOCK_ON}<={CONTAINED_MINUTES}",
            policies,
            shock=shock | {"bank": bank},
            by="scale" if funds.level is None else "level",
            **today.shared,
        ).table.iloc[0]
        needed = Estimate(least["opening_liquidity"], least["opening_liquidity_ci95"])
        if np.isnan(needed.mean):
            finding += f". {keeping} more liquidity than was tried"
        else:
            times = f", or {needed.mean / funds_today:.1f} times today's" if funds_today else ""
            finding += f". {keeping} {money(needed.mean, scenario.currency)} of liquidity{times}"
            figures["liquidity_to_contain"] = needed.mean
            notes.append(
                f"To keep the knock-on delay of {bank} to {CONTAINED_MINUTES} minute, the banks "
                f"would need {money(needed, scenario.currency)} in all."
            )
    elif harm.mean > 0:
        finding += f". Today's liquidity keeps it to {CONTAINED_MINUTES} minute or less"
    table = Table.of(ranking, ["bank", KNOCK_ON, "direct_delay_minutes", "knock_on_unpaid_value"])
    return Part(title, f"{finding}.", figures, [table], partial(chart_of, tested, "ranking"), notes)
