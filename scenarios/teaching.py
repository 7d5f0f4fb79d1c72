"""Serving the lessons, which are marimo notebooks, or copying them out to edit."""

import logging
import shutil
import socket
import subprocess
import sys
import threading
import webbrowser
from pathlib import Path

from netsim import InputError
from scenarios.files.output import staged

LESSONS = Path(__file__).with_name("lessons")
LOOPBACK, USUAL_PORT = "127.0.0.1", 2718


def learn(port: int | None = None, *, copy: str | Path | None = None, browser: bool = True) -> None:
    """Serve the lessons on this machine alone, until interrupted. Port 0 is any free one.

    With `copy`, write them to that folder instead.
    """
    if copy is not None:
        _copy_to(Path(copy))
        return
    try:
        import marimo
        import uvicorn
    except ModuleNotFoundError:
        raise InputError(
            'the lessons need marimo. In a clone of netsim, run: pip install ".[teach]"'
        ) from None

    apps = marimo.create_asgi_app(quiet=True, include_code=True)
    for lesson in sorted(LESSONS.glob("*.py")):
        apps = apps.with_app(
            path="" if lesson.stem == "index" else f"/{lesson.stem}", root=str(lesson)
        )
    with _listening(port) as listener:
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        logging.getLogger("netsim").warning("The lessons are at %s. Stop with Ctrl-C.", address)
        threading.Thread(target=_compile_while_they_read, daemon=True).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(uvicorn.Config(apps.build(), log_level="warning")).run([listener])


def _compile_while_they_read() -> None:
    """The last lesson needs the compiled loops. Another process leaves this one free to serve."""
    run = "import scenarios; scenarios.run('tiered', 'plain-rtgs', days=3, detail=False)"
    subprocess.run([sys.executable, "-c", run], capture_output=True, check=False)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return _listening(0)
        raise InputError(
            f"cannot serve on port {port} ({error}). Choose another with --port."
        ) from None


def _copy_to(folder: Path) -> None:
    lessons = [lesson for lesson in sorted(LESSONS.glob("*.py")) if lesson.stem != "index"]
    for lesson in lessons:
        if (folder / lesson.name).exists():
            raise InputError(
                f"{folder / lesson.name} exists, and may hold your edits. Choose another folder."
            )
    with staged(folder) as stage:
        for lesson in lessons:
            shutil.copyfile(lesson, stage / lesson.name)
