"""Tasks on a Dask cluster."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from netsim import InputError
from scenarios.running.bundle import Bundle, Worker
from scenarios.running.job import Task
from scenarios.running.policy_result import PolicyResult

SECONDS_TO_CONNECT = 10


class _Delivery(WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands it once to every worker, also to one that joins or restarts later."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle

    def setup(self, worker: Any) -> None:
        self.worker = Worker(self.bundle)


def _work(bundle: str, task: Task) -> tuple[Task, list[PolicyResult]]:
    worker: Worker = get_worker().plugins[bundle].worker
    return worker.run(task)


def on_cluster(
    address: str, bundle: Bundle, tasks: Sequence[Task]
) -> Iterator[tuple[Task, list[PolicyResult]]]:
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            logging.getLogger("netsim").warning(
                "The scheduler has no workers yet. Waiting for one."
            )
        client.register_plugin(_Delivery(bundle), name=bundle.name)
        try:
            # Earlier tasks go first, so that a worker stays with the job that it has unpacked.
            futures = as_completed(
                [
                    client.submit(_work, bundle.name, task, pure=False, priority=-n)
                    for n, task in enumerate(tasks)
                ],
                loop=client.loop,
            )
            for future in futures:
                yield future.result()
        except KilledWorker:
            raise InputError(
                "one task killed several workers. Do they have enough memory?"
            ) from None
        finally:
            client.unregister_worker_plugin(bundle.name)
