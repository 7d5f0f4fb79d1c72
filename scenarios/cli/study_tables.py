"""Sweeps and stress tests in a terminal."""

import pandas as pd

from scenarios.cli.data_tables import show_frame
from scenarios.cli.tables import show_heading
from scenarios.cli.terminal import say, tell
from scenarios.studies.stressing import Stress
from scenarios.studies.sweeping import Sweep
from scenarios.wording import count, estimates, shock_in_words

MOST_ROWS, MOST_BANKS, MOST_FAILURES = 80, 5, 10


def show_sweep(found: Sweep) -> None:
    show_heading(found.scenario, found.scenario.days)
    ran = found.summary[found.summary["error"].isna()]
    if len(ran):
        measures = ["clearings", "clearing_time"]
        if "delay_minutes" in ran:
            measures = ["liquidity_used", "delay_minutes"]
        if "unsettled_value" in ran and ran["unsettled_value"].any():
            measures.append("unsettled_value")
        shown = (
            ran[[*found.keys, "policy"]]
            .astype(str)
            .assign(total_cost=estimates(ran["total_cost"], ran["total_cost_ci95"]))
        )
        show_frame(shown.join(ran[measures]).head(MOST_ROWS), left=len(found.keys) + 1)
    if len(ran) > MOST_ROWS:
        say(f"... and {count(len(ran) - MOST_ROWS, 'more row')}, which --out and --json hold")
    say()
    for sentence in (*found.notes, found.finding):
        say(sentence)


def show_stress(found: Stress) -> None:
    show_heading(found.scenario, found.scenario.days)
    columns = {
        "bank": "failure_of",
        "knock_on_unpaid_value": "knock-on_unpaid",
        "knock_on_delay_minutes": "knock-on_delay",
        "direct_unpaid_value": "direct_unpaid",
        "failed_in_turn": "failed_in_turn",
        "sinkrank": "SinkRank",
    }
    for policy, own in found.ranking[found.ranking["error"].isna()].groupby("policy", sort=False):
        pair = found.pairs[(found.pairs["policy"] == policy) & found.pairs["error"].isna()]
        shown = pd.concat([own.head(MOST_BANKS), pair.head(1)])
        say(f"Under {policy}")
        show_frame(shown[[name for name in columns if name in shown]].rename(columns=columns))
        say()
    say(f"The shock: {shock_in_words(found.shock)}.")
    say("Means per day, less the same days without the failure. Delay is in minutes.")
    say(found.finding)


def show_least_liquidity(table: pd.DataFrame) -> None:
    show_frame(table, left=1 + ("bank" in table))
    say()
    say("The least level, and then cushion, at which the target holds on average.")
    say(f"The shock: {table.attrs['shock']}." + " The bank shown needs most." * ("bank" in table))
    if table["level"].isna().any():
        say("A dash: it fails at each amount tried, up to all that each bank sends in the day.")


def tell_failures(failures: pd.DataFrame) -> bool:
    for *cell, error in failures.head(MOST_FAILURES).to_numpy().tolist():
        tell("Failed", f"{', '.join(map(str, cell))}: {error}")
    if len(failures) > MOST_FAILURES:
        tell("Failed", f"{len(failures) - MOST_FAILURES:,} more cells")
    return bool(len(failures))
