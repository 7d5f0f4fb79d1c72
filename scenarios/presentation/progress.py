"""What a wait is for, how far it is and how long is left: in a terminal, or in a lesson."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.live import Live
from rich.text import Text

from netsim.hosting import Stage, watching
from scenarios.wording import inert

SECONDS_BEFORE_SHOWING, SECONDS_BETWEEN_UPDATES = 1.0, 0.25
# A stage inside another is shown once it has itself lasted this long, or lines would flicker.
SECONDS_OF_AN_INNER_STAGE = 0.3


def in_words(stages: Sequence[Stage]) -> str:
    lines: list[str] = []
    for stage in list(stages):
        seconds, left = monotonic() - stage.began, stage.seconds_left
        if lines and seconds < SECONDS_OF_AN_INNER_STAGE:
            break
        if stage.total and left is not None:
            state = f"{stage.done / stage.total:.0%}, about {_duration(left)} left"
        else:
            state = f"{_duration(seconds)} so far"
        lines.append(f"{'  ' * len(lines)}{inert(stage.label)}: {state}")
    return "\n".join(lines)


@contextmanager
def in_the_terminal() -> Iterator[None]:
    """On standard error, and only if that is a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield
        return
    under_way: list[Stage] = []

    def note(stages: list[Stage]) -> None:
        under_way[:] = stages

    live = Live(
        console=console,
        get_renderable=lambda: Text(in_words(under_way)),
        transient=True,
        redirect_stdout=False,
    )
    delay = threading.Timer(SECONDS_BEFORE_SHOWING, live.start)
    delay.start()
    try:
        with watching(note):
            yield
    finally:
        delay.cancel()
        delay.join()
        live.stop()


@contextmanager
def in_a_lesson() -> Iterator[None]:
    """As the output of the running cell, if this is a marimo notebook."""
    marimo = sys.modules.get("marimo")
    if marimo is None or not marimo.running_in_notebook():
        yield
        return
    first_due = due = monotonic() + SECONDS_BEFORE_SHOWING

    def show(stages: list[Stage]) -> None:
        nonlocal due
        if stages and monotonic() >= due:
            due = monotonic() + SECONDS_BETWEEN_UPDATES
            marimo.output.replace(marimo.plain_text(in_words(stages)))

    try:
        with watching(show):
            yield
    finally:
        if due != first_due:
            marimo.output.clear()


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, seconds):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
