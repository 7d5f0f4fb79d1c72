"""Results go to standard output, and all else to standard error. Users' text stays text."""

import io
import os
import sys
import time
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from netsim import InputError, NetsimWarning
from scenarios.spec.overrides import parse_value

SECONDS_BEFORE_PROGRESS = 1.0


def inert(text: str, keep: str = "") -> str:
    """`text` with control characters spelled out, so that a terminal does not act on them."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cf") and char not in keep
        else char
        for char in text
    )


def say(text: str = "") -> None:
    lines = Text(inert(text)).wrap(console := Console(highlight=False), console.width)
    print("\n".join(line.plain.rstrip() for line in lines))


def tell(kind: str, text: str) -> None:
    print(f"{kind}: {inert(text, keep=chr(10))}", file=sys.stderr, flush=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold text, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, title in enumerate(header):
        table.add_column(
            Text(inert(title)), justify="left" if number < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    Console().print(table)


def settings(given: Sequence[str] | None) -> dict[str, Any]:
    pairs = [setting.partition("=") for setting in given or ()]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set {key}: write it as KEY=VALUE, as in costs.setup=8.")
    return {key.strip(): parse_value(value.strip()) for key, _, value in pairs}


class _Bar:
    """A progress bar that appears once the work has taken a while."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        console = Console(stderr=True)
        columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        self.progress = Progress(
            *columns,
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=False,
        )
        self._task = self.progress.add_task("")

    def __call__(self, done: int, total: int) -> None:
        self.progress.update(self._task, completed=done, total=total)
        if time.monotonic() - self._began > SECONDS_BEFORE_PROGRESS:
            self.progress.start()


@contextmanager
def working() -> Iterator[_Bar]:
    """Turns bad input into one message and status 2. A plug-in's prints stay out of the results."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    bar = _Bar()
    try:
        with warnings.catch_warnings(), redirect_stdout(sys.stderr):
            warnings.simplefilter("default", NetsimWarning)
            warnings.showwarning = lambda message, *_, **__: tell("Warning", str(message))
            try:
                yield bar
            finally:
                if bar.progress.live.is_started:
                    bar.progress.stop()
    except InputError as error:
        if os.environ.get("NETSIM_TRACEBACK"):
            raise
        tell("Error", str(error))
        raise typer.Exit(2) from None
