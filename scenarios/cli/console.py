"""Running a command. Results go to standard output, and all else to standard error."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache, partial
from typing import Any

import pandas as pd
import typer

from netsim import InputError, NetsimWarning
from scenarios.files.json_text import to_json
from scenarios.files.output import csv_text
from scenarios.presentation.presentable import Presentable
from scenarios.presentation.progress import in_the_terminal
from scenarios.presentation.terminal import show, tell
from scenarios.spec.overrides import parse_value

SOME_WORK_FAILED = 1


def run_and_show(command: Callable[..., Any], given: dict[str, Any], as_json: bool) -> None:
    with _telling_assumptions() as assume:
        with working():
            if "set" in given:
                given["set"] = _settings(given["set"])
            found = command(**given)
        if isinstance(found, pd.DataFrame):
            sys.stdout.writelines(csv_text(found))
        if not isinstance(found, Presentable):
            return
        document = found.describe()
        for assumption in document.assumptions:
            assume(assumption)
    if as_json:
        print(to_json(found.to_dict()))
    else:
        show(document)
    for failure in document.failures:
        tell("Failed", failure)
    if document.failures or not getattr(found, "ok", True):
        raise typer.Exit(SOME_WORK_FAILED)


@contextmanager
def _telling_assumptions() -> Iterator[Callable[[str], None]]:
    """Each is told once: as soon as a study logs it, or else when it is given."""
    assume = cache(partial(tell, "Assumed"))

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            assume(record.getMessage())

    logger, handler = logging.getLogger("netsim.assumed"), Handler()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield assume
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


def _settings(given: Sequence[str] | None) -> dict[str, Any]:
    pairs = [setting.partition("=") for setting in given or ()]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set {key}: write it as KEY=VALUE, as in costs.setup=8.")
    return {key.strip(): parse_value(value.strip()) for key, _, value in pairs}


@contextmanager
def working() -> Iterator[None]:
    """Explains any wait. Warnings, and a plug-in's prints, stay out of the results."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with plain_errors(), warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.simplefilter("default", NetsimWarning)
        warnings.showwarning = lambda message, *_, **__: tell("Warning", str(message))
        with in_the_terminal():
            yield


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
