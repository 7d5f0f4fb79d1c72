"""Where tasks run: here, in other processes, or on a cluster. The results are the same."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from netsim import InputError
from scenarios.running.cell import Cell, Plans, Task, one_thread
from scenarios.running.outcome import Outcome
from scenarios.running.parcel import Bench, Parcel
from scenarios.running.store import Store

Progress = Callable[[float, float], None]
"""Called with the work done, and the work in all."""

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Crew:
    workers: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"workers: got {self.workers}, but it should be 1 to {MAX_WORKERS:,}.")
        if self.scheduler and self.workers > 1:
            raise InputError("give `workers` or a `scheduler`, not both.")

    def run(
        self, cells: Iterable[tuple[int, Cell]], count: int = 1, store: Store | None = None
    ) -> dict[int, list[Outcome]]:
        """Each numbered cell's outcome under each policy. `count` is how many cells come."""
        outcomes: dict[int, list[Outcome]] = {}
        done = 0.0

        def absorb(task: Task, parts: Sequence[Outcome]) -> None:
            nonlocal done
            for whole, part in zip(outcomes[task.cell], parts, strict=True):
                whole.absorb(part)
            done += len(task.days) / len(outcomes[task.cell][0].days)
            if self.progress:
                self.progress(done, count)

        def left_to_do() -> Iterator[tuple[Cell, list[Task]]]:
            for number, cell in cells:
                outcomes[number] = [Outcome(range(cell.days)) for _ in cell.contenders]
                stored: set[int] = set()
                for task, parts in store.finished(number) if store else ():
                    absorb(task, parts)
                    stored.update(task.days)
                if tasks := [
                    task for task in cell.tasks(number) if not stored.issuperset(task.days)
                ]:
                    yield cell, tasks

        elsewhere = self.scheduler or self.workers > 1
        for task, parts in self._elsewhere(left_to_do()) if elsewhere else _here(left_to_do()):
            if store:
                store.keep(task, parts)
            absorb(task, parts)
        return outcomes

    def _elsewhere(
        self, work: Iterable[tuple[Cell, list[Task]]]
    ) -> Iterator[tuple[Task, list[Outcome]]]:
        parcel, tasks = Parcel(), []
        for cell, own in work:
            parcel.add(own[0].cell, cell)
            tasks += own
        if self.scheduler:
            try:
                from scenarios.running.cluster import on_cluster
            except ModuleNotFoundError:
                raise InputError(
                    'a scheduler needs Dask. In a clone, pip install ".[cluster]".'
                ) from None
            yield from on_cluster(self.scheduler, parcel, tasks)
            return

        from joblib import Parallel, delayed

        with tempfile.TemporaryDirectory(prefix="netsim-") as folder:
            path = Path(folder, "parcel")
            path.write_bytes(pickle.dumps(parcel))
            pool = Parallel(
                max(2, min(self.workers, len(tasks))), return_as="generator_unordered", batch_size=1
            )
            try:
                yield from pool(delayed(_work)(path, task) for task in tasks)
            except BrokenExecutor:
                raise InputError(
                    "a worker was killed. Is there enough memory for that many?"
                ) from None


def _here(work: Iterable[tuple[Cell, list[Task]]]) -> Iterator[tuple[Task, list[Outcome]]]:
    plans: Plans = {}
    for cell, tasks in work:
        for task in tasks:
            with one_thread():
                parts = cell.run(task, plans)
            yield task, parts


def _work(path: Path, task: Task) -> tuple[Task, list[Outcome]]:
    return _bench(path).run(task)


@lru_cache(maxsize=1)
def _bench(path: Path) -> Bench:
    return Bench(pickle.loads(path.read_bytes()))
