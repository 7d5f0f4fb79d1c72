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
from scenarios.studies.leads import highest
from scenarios.studies.stressing.ranking import stress
from scenarios.studies.stressing.reverse_stress import find_least_liquidity
from scenarios.wording import count, minutes, money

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
        f"In turn, each of the {len(ranking)} banks that send the most receives payments but sends "
        f"none from {start} to {end}. The knock-on delay is what the other banks' payments add to "
        f"the day's mean delay. An outage counts as contained if that is at most "
        f"{CONTAINED_MINUTES} minute."
    ]
    finding = f"No bank's outage from {start} to {end} would hold up the others"
    adds = f"adding {minutes(harm.mean)} minutes to the mean delay"
    if harm.mean > 0 and (lead.rivals or len(lead.leaders) > 1):
        finding = (
            f"With only {count(scenario.days, 'day')}, it is not clear whose outage from "
            f"{start} to {end} would hurt the "
            f"others most, "
            f"but that of {bank} has the highest mean, {adds}"
        )
    elif harm.mean > 0:
        finding = f"An outage at {bank} from {start} to {end} would hurt the others most, {adds}"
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
            finding += ", and no amount of liquidity that was tried would contain it"
        else:
            times = f", or {needed.mean / funds_today:.1f} times today's," if funds_today else ""
            finding += (
                f"; {money(needed.mean, scenario.currency)} of liquidity{times} would contain it"
            )
            figures["liquidity_to_contain"] = needed.mean
            notes.append(
                f"The liquidity that contains it is {money(needed, scenario.currency)}, with all "
                "banks' funds raised together."
            )
    elif harm.mean > 0:
        finding += ", which today's liquidity contains"
    table = Table.of(ranking, ["bank", KNOCK_ON, "direct_delay_minutes", "knock_on_unpaid_value"])
    return Part(title, f"{finding}.", figures, [table], partial(chart_of, tested, "ranking"), notes)
