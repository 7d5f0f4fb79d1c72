"""The commands `check` and `generate`."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import scenarios
from scenarios.cli.options import AsJson, Days, Format, Seed, Settings


def check(
    target: Annotated[
        str,
        Argument(
            metavar="TARGET",
            help="A scenario, a table of payments, accounts or edges, or FILE.py:NAME.",
        ),
    ],
    kind: Annotated[
        str | None, Option("--as", metavar="policy|agent|behaviour", help="What a plug-in is.")
    ] = None,
    on: Annotated[str | None, Option(metavar="SCENARIO", help="What to try a plug-in on.")] = None,
    days: Days = None,
    seed: Seed = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is read, or what is wrong with a plug-in."""
    from scenarios.cli import data_tables, terminal

    if kind or on or re.search(r"(?i)\.py(:|$)", target):
        with terminal.working():
            checked = scenarios.check_plugin(target, kind, on)
        terminal.show(checked, data_tables.show_plugin_check, as_json)
        raise Exit(0 if checked.ok else 1)
    with terminal.working():
        found = scenarios.check(target, days=days, seed=seed, set=terminal.settings(settings))
    terminal.assume(found.assumptions)
    terminal.show(found, data_tables.show_inspection, as_json)


def generate(
    banks: Annotated[int | None, Option(metavar="N", help="By default, 50.")] = None,
    payments: Annotated[
        int | None, Option(metavar="N", help="In a day. By default, 10,000.")
    ] = None,
    like: Annotated[
        str | None, Option(metavar="FILE", help="Fit a scenario to these payments.")
    ] = None,
    days: Days = None,
    seed: Seed = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="A file or a folder. By default, standard output.")
    ] = None,
    table_format: Format = "csv",
    as_json: AsJson = False,
) -> None:
    """Write synthetic payments, or a scenario like your own data."""
    from netsim import InputError
    from scenarios.cli import data_tables, terminal
    from scenarios.files.output import csv_text

    sizes = {"banks": banks, "payments": payments, "days": days}
    sizes = {name: size for name, size in sizes.items() if size is not None}
    with terminal.working():
        keys = terminal.settings(settings)
        if like is None:
            if as_json or (out is None and table_format != "csv"):
                raise InputError("synthetic payments go to standard output as CSV, or to --out.")
            keys |= sizes | {"seed": seed or 0, "out": out, "format": table_format}
            table = scenarios.generate(**keys)
        elif sizes:
            raise InputError(
                f"--{next(iter(sizes))} does not go with --like. Give it when you run the scenario."
            )
        else:
            likeness = scenarios.like(like, seed=seed, set=keys, out=out)
    if like is not None:
        terminal.assume(likeness.assumptions)
        terminal.show(likeness, data_tables.show_likeness, as_json)
        if out is None:
            terminal.tell("Note", "nothing was written. Add --out DIR to keep the scenario.")
    elif out is None:
        sys.stdout.writelines(csv_text(table))
