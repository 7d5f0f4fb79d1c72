"""What `check` and `generate` found, in a terminal."""

import re

import pandas as pd

from scenarios.checker.plugin_check import PluginCheck
from scenarios.cli.terminal import say, show_table
from scenarios.data.inspection import Inspection
from scenarios.data.likeness import NOT_ANONYMOUS, Likeness
from scenarios.wording import cell, count, figure, in_words

MOST_ROWS = 10


def show_inspection(found: Inspection) -> None:
    headline = [count(len(found.banks), "bank")]
    if len(found.days):
        headline += [count(len(found.days), "day"), count(found.days["payments"].sum(), "payment")]
        headline.append(f"{found.days['value'].sum():,.2f} in value")
    say(f"{found.name}: {', '.join(headline)}")
    for name, facts in found.files.items():
        say()
        show_table([name, "read as"], [[key, text] for key, text in facts.items()], left=2)
    if len(found.days):
        _show_top(found.days.drop(columns=["largest", "pairs"]), "day")
        _show_top(found.banks.sort_values("sent", ascending=False, kind="stable"), "bank")
    elif len(found.banks.columns) > 1:
        _show_top(found.banks, "bank")
    if found.network:
        say()
        show_table(
            ["network", ""],
            [[in_words(key), figure(value)] for key, value in found.network.items()],
        )


def show_likeness(found: Likeness) -> None:
    show_frame(found.closeness)
    say()
    distances = " and ".join(
        f"{value:.3f} for the {name}" for name, value in found.distances.items()
    )
    say(f"The Kolmogorov-Smirnov distance, from 0 to 1, is {distances}.")
    say(NOT_ANONYMOUS)


def show_plugin_check(found: PluginCheck) -> None:
    say(found.finding)
    for number, (fault, seen, mistake) in enumerate(found.faults.to_numpy().tolist(), 1):
        say()
        say(f"{number}. {fault.capitalize()}")
        say(seen)
        say(f"Likely mistake: {mistake}")


def show_frame(table: pd.DataFrame, left: int = 1) -> None:
    header = [in_words(re.sub(r"^liquidity_(?=.*bound)", "", str(name))) for name in table]
    rows = [list(map(cell, row)) for row in table.to_numpy(object)]
    show_table(header, rows, left)


def _show_top(table: pd.DataFrame, noun: str) -> None:
    say()
    show_frame(table.head(MOST_ROWS))
    if len(table) > MOST_ROWS:
        say(f"... and {count(len(table) - MOST_ROWS, f'more {noun}')}, which --json lists")
