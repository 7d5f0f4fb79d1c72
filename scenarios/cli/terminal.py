"""Results go to standard output, and all else to standard error. Users' text stays text."""

import io
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any, TypeVar

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from netsim import InputError, NetsimWarning
from scenarios.spec.overrides import parse_value
from scenarios.studies.saving import records, to_json
from scenarios.wording import inert

SECONDS_BEFORE_PROGRESS = 1.0

Shown = TypeVar("Shown", bound=Any)


def say(text: str = "") -> None:
    lines = Text(inert(text)).wrap(console := Console(highlight=False), console.width)
    print("\n".join(line.plain.rstrip() for line in lines))


def tell(kind: str, text: str) -> None:
    print(f"{kind}: {inert(text, keep=chr(10))}", file=sys.stderr, flush=True)


def assume(assumptions: Sequence[str]) -> None:
    for assumption in assumptions:
        tell("Assumed", assumption)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold text, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    widths = [max(map(len, column)) + 2 for column in zip(header, *rows, strict=True)]
    between_words = "\n" if sum(widths) - 2 > Console().width else " "  # before a cell has to break
    for number, title in enumerate(header):
        stacked = Text(inert(title).replace(" ", between_words))
        table.add_column(stacked, justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    Console().print(table)


def show(found: Shown, as_tables: Callable[[Shown], None], as_json: bool) -> None:
    if not as_json:
        as_tables(found)
    elif isinstance(found, pd.DataFrame):
        print(to_json({"rows": records(found)}))
    else:
        print(to_json(found.to_dict()))


def settings(given: Sequence[str] | None) -> dict[str, Any]:
    pairs = [setting.partition("=") for setting in given or ()]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set {key}: write it as KEY=VALUE, as in costs.setup=8.")
    return {key.strip(): parse_value(value.strip()) for key, _, value in pairs}


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, float], None]]:
    """It appears once the work has taken a while, and only on a terminal."""
    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)
    delay = threading.Timer(SECONDS_BEFORE_PROGRESS, bar.start)
    if console.is_terminal:
        delay.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        delay.cancel()
        if console.is_terminal:
            delay.join()
            bar.stop()


@contextmanager
def working() -> Iterator[Callable[[float, float], None]]:
    """Gives a progress bar. Warnings, and a plug-in's prints, stay out of the results."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with plain_errors(), warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.simplefilter("default", NetsimWarning)
        warnings.showwarning = lambda message, *_, **__: tell("Warning", str(message))
        with _progress_bar() as progress:
            yield progress


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns bad input into one message and status 2."""
    try:
        yield
    except KeyboardInterrupt:
        tell("Stopped", "a sweep or stress test with --out goes on from here if you run it again.")
        raise typer.Exit(130) from None
    except InputError as error:
        if os.environ.get("NETSIM_TRACEBACK") == "1":
            raise
        tell("Error", str(error))
        raise typer.Exit(2) from None
