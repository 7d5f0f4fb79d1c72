"""Results as tables that fit 80 columns."""

import math
import re
from collections.abc import Sequence

import pandas as pd
from rich.console import Console

from netsim import Estimate
from scenarios.cli.terminal import say, show_table
from scenarios.report.measures import measure_rows
from scenarios.spec.scenario import Scenario
from scenarios.studies.result import Result
from scenarios.studies.solution import Solution
from scenarios.wording import count, estimate, figure, in_words

MOST_BANKS_SHOWN = 10


def show_heading(scenario: Scenario, day_count: int) -> None:
    system = scenario.system
    sizes = [
        (len(system.network), "bank"),
        (system.clock.periods, "period"),
        (day_count, "day"),
    ]
    banks, periods, days = (count(*size) for size in sizes)
    hours = re.sub(r"(:\d\d):00\b", r"\1", str(system.clock))
    drawn = f", {days}, seed {scenario.seed}" if day_count else ""
    say(f"{scenario.name}: {banks}, {periods} from {hours}{drawn}")
    say()


def show_result(result: Result) -> None:
    show_heading(result.scenario, result.scenario.days)
    labels = list(result.summary.index)
    _show_in_groups(labels, measure_rows(result))
    if len(labels) == 1:
        _show_largest(result.banks, "bank")
        if result.scenario.owners:
            _show_largest(result.owners, "owner")
    if result.scenario.days > 1:
        say(
            "Means per day ± 95% intervals"
            + (", paired for differences." if len(labels) > 1 else ".")
        )
    if result.unshocked:
        say("Direct, knock-on and extra are less the same days without the shocks.")
    for label, note in result.notes.items():
        say(f"{label}: {note}")
    say(result.finding)


def _show_in_groups(labels: Sequence[str], rows: dict[str, list[str]]) -> None:
    """A column for each policy, and another table for those that do not fit."""
    room = Console().width - max(map(len, rows))
    groups: list[list[int]] = []
    used = room
    for column, label in enumerate(labels):
        width = 2 + max(min(len(label), 24), *(len(cells[column]) for cells in rows.values()))
        if used + width > room:
            groups.append([])
            used = 0
        groups[-1].append(column)
        used += width
    for group in groups:
        body = [[name, *(cells[column] for column in group)] for name, cells in rows.items()]
        show_table(["", *(labels[column] for column in group)], body)
        say()


def _show_largest(table: pd.DataFrame, who: str) -> None:
    by_bank = table.groupby(who, sort=False)
    names = list(table.columns.drop(["policy", "date", who]))[:3]
    if "delay_minutes" in table:
        names = ["backlog", "peak_net_debit", "delay_minutes", "unsettled_value"]
    largest = by_bank["backlog"].mean().nlargest(MOST_BANKS_SHOWN).index
    rows = [
        [bank, *(estimate(Estimate.of(by_bank.get_group(bank)[name])) for name in names)]
        for bank in largest
    ]
    show_table([who, *(in_words(name) for name in names)], rows)
    if hidden := by_bank.ngroups - len(largest):
        say(f"... and {count(hidden, who)} with less backlog")
    say()


def show_solution(solution: Solution) -> None:
    found = solution.certificate
    show_heading(solution.scenario, found.days)
    rows = [
        ["expected cost", estimate(found.expected_cost)],
        [f"lower bound for {found.bound_covers}", estimate(found.lower_bound)],
        ["gap", "-" if math.isnan(found.gap) else f"{found.gap:.2%}"],
    ]
    if found.all_policies_bound != found.lower_bound:
        rows.append(["lower bound for all policies", estimate(found.all_policies_bound)])
    show_table([f"method: {solution.policy.description}", ""], rows)
    say()
    for sentence in (*solution.notes, solution.finding):
        say(sentence)


def show_setup_ranges(ranges: pd.DataFrame) -> None:
    if ranges.empty:
        say(
            "At no set-up cost does the best schedule clear that often. "
            "Leave out --every and --at to see those that are best."
        )
        return
    rows = [
        [
            row["best_schedule"],
            figure(row["setup_from"]),
            figure(row["setup_to"]),
            str(row["clearings"]),
        ]
        for row in ranges.to_dict("records")
    ]
    show_table(["best schedule", "set-up cost from", "to", "clearings"], rows)
    if "excess" in ranges:
        low, high = ranges["setup_from"].min(), ranges["setup_to"].max()
        until = f"to {figure(high)}" if math.isfinite(high) else "upward"
        say()
        say(
            f"Clearing that often is best for set-up costs from {figure(low)} {until}. There your "
            f"own schedule costs at most {ranges['excess'].max():.1%} more than the best."
        )
