"""Saying what a long wait is for. Whoever hosts the engine decides how that is shown."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class Stage:
    label: str
    total: float | None = None
    done: float = 0
    began: float = field(default_factory=monotonic)

    def reach(self, done: float) -> None:
        self.done = done
        _notify()

    @property
    def seconds_left(self) -> float | None:
        if not self.total or not self.done:
            return None
        return max(0, monotonic() - self.began) * max(0, self.total / self.done - 1)


Watcher = Callable[[list[Stage]], None]
"""Is shown the stages that are under way, the outermost first, whenever one changes."""

_watched: ContextVar[tuple[Watcher, list[Stage]] | None] = ContextVar("watched", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watched.set((watcher, []))
    try:
        yield
    finally:
        _watched.reset(token)


@contextmanager
def stage(label: str, total: float | None = None) -> Iterator[Stage]:
    own, watched = Stage(label, total), _watched.get()
    stages = watched[1] if watched else []
    stages.append(own)
    _notify()
    try:
        yield own
    finally:
        stages.remove(own)
        _notify()


def in_steps(items: Collection[Item], label: str) -> Iterator[Item]:
    """The items, one by one. If that takes a while, the user sees the label and how far it is."""
    with stage(label, len(items)) as own:
        for done, item in enumerate(items, 1):
            yield item
            own.reach(done)


def _notify() -> None:
    if watched := _watched.get():
        watched[0](watched[1])
