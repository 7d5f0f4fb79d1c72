"""The command `learn`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

import scenarios


def learn(
    port: Annotated[
        int | None, Option(metavar="N", help="By default 2718, or else a free one.")
    ] = None,
    copy: Annotated[
        Path | None, Option(metavar="DIR", help="Copy the lessons out to edit.")
    ] = None,
    browser: Annotated[bool, Option(help="Whether to open a browser.")] = True,
) -> None:
    """Serve five interactive lessons on this machine."""
    from scenarios.cli import terminal

    with terminal.plain_errors(), suppress(KeyboardInterrupt):
        scenarios.learn(port, copy=copy, browser=browser)
    if copy is not None:
        terminal.say(f"Copied. Edit one with: marimo edit {copy / 'netting.py'}")
