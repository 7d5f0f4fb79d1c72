"""A study's cells, packed so that a worker needs none of the user's files."""

import hashlib
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from netsim import InputError
from netsim.errors import is_the_users
from scenarios.running.cell import Cell, Plans, Task, one_thread
from scenarios.running.outcome import Outcome
from scenarios.spec.plugins import MODULE_PREFIX


@dataclass
class Parcel:
    name: str = field(default_factory=lambda: f"netsim-{uuid.uuid4().hex}")
    cells: dict[int, tuple[bytes, list[str]]] = field(default_factory=dict)
    arrays: dict[str, bytes] = field(default_factory=dict)
    """By their hash, so that payments which many cells share are held once."""

    def add(self, number: int, cell: Cell) -> None:
        keys = []

        def keep(buffer: pickle.PickleBuffer) -> None:
            keys.append(key := hashlib.sha256(buffer.raw()).hexdigest())
            if key not in self.arrays:
                self.arrays[key] = bytes(buffer.raw())

        self.cells[number] = (packed(cell, keep), keys)

    def cell(self, number: int) -> Cell:
        pickled, keys = self.cells[number]
        cell: Cell = pickle.loads(pickled, buffers=[bytearray(self.arrays[key]) for key in keys])
        return cell


def packed(thing: Any, keep: Callable[[pickle.PickleBuffer], None] | None = None) -> bytes:
    """`keep` takes the large arrays, if they are to travel apart."""
    try:
        with _plugin_files_by_value():
            return bytes(cloudpickle.dumps(thing, 5, keep))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"a plug-in cannot be sent to workers: {error}. Open files, locks and connections "
            "inside `prepare` or the function itself, and not beside it."
        ) from error


@contextmanager
def _plugin_files_by_value() -> Iterator[None]:
    """Those files, and the ones that they import from beside them."""
    files = {
        module: Path(file)
        for module in list(sys.modules.values())
        if (file := getattr(module, "__dict__", {}).get("__file__"))
    }
    folders = {
        path.parent for module, path in files.items() if module.__name__.startswith(MODULE_PREFIX)
    }
    own = [
        module
        for module, path in files.items()
        if module.__name__ in sys.modules
        and any(
            path.is_relative_to(folder / module.__name__.partition(".")[0]) or path.parent == folder
            for folder in folders
        )
        and is_the_users(path)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


class Bench:
    """A worker's hold on a parcel, with the cell that it last unpacked."""

    # Warnings and standard output belong to the process, so its threads take turns.
    _turn = threading.Lock()

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel
        self._last: dict[int, Cell] = {}
        self._plans: Plans = {}

    def run(self, task: Task) -> tuple[Task, list[Outcome]]:
        with self._turn, one_thread():
            if task.cell not in self._last:
                self._last = {task.cell: self._parcel.cell(task.cell)}
            return task, self._last[task.cell].run(task, self._plans)
