"""The chunks of a batch, on the workers of a Dask cluster.

Each thread of a Dask worker passes its chunks to a worker process of ours. Small solves are
largely Python, so threads alone would not scale; and a crash then costs Dask no worker.
"""

import pickle
import weakref
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from dominotsp.common._native import Deadline
from dominotsp.common.errors import SolverError
from dominotsp.solver.many.messages import Chunk, Reply, Settings, WorkerDiedError
from dominotsp.solver.many.processes import Worker
from dominotsp.solver.parallel.cluster.agent import on_cancel
from dominotsp.solver.parallel.cluster.connection import ClusterError, _checked, connect
from dominotsp.solver.parallel.cluster.crew import Crew, open_crew

DEPTH = 2  # chunks for each thread: the second hides the round trip of the first
CHUNK_SECONDS = 0.5
CHUNKS_PER_SECOND = 50  # from the whole cluster; on a large one the chunks grow longer instead


class ClusterPool:
    def __init__(self, crew: Crew) -> None:
        self._crew = crew

    @property
    def size(self) -> int:
        return max(1, self._crew.threads)

    @property
    def chunk_seconds(self) -> float:
        return max(CHUNK_SECONDS, self.size / CHUNKS_PER_SECOND)

    def submit(self, chunk: Chunk) -> Future[Reply]:
        reply: Future[Reply] = Future()

        def settle(task: Future[Reply | SolverError]) -> None:
            if task.cancelled():
                reply.set_exception(ClusterError("the Dask client was closed"))
            elif error := task.exception():  # the crew has tried it on several workers
                fatal = isinstance(error, ClusterError)
                reply.set_exception(error if fatal else WorkerDiedError(str(error)))
            elif isinstance(outcome := task.result(), SolverError):
                reply.set_exception(outcome)
            else:
                reply.set_result(outcome)

        self._crew.submit(pickle.dumps(chunk), pickle.loads).add_done_callback(settle)
        return reply


class _Agent:
    """Lives on a Dask worker. Its processes end when Dask frees it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Worker] = []
        weakref.finalize(self, _close_all, self._idle)

    def __call__(self, request: bytes) -> bytes:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = Worker(self._settings)
        try:
            with on_cancel(worker.dismiss):
                reply = worker.ask(pickle.loads(request))
        except SolverError as error:
            return pickle.dumps(error)  # raising it would have the crew try again
        self._idle.append(worker)
        return pickle.dumps(reply)

    def __reduce__(self) -> tuple[object, ...]:
        return _Agent, (self._settings,)


def _close_all(workers: list[Worker]) -> None:
    for worker in workers:
        worker.close()


def check_scheduler(scheduler: object) -> None:
    """Refuse what is neither an address nor an open client, without using the network."""
    if isinstance(scheduler, str):
        _checked(scheduler)
    else:
        with connect(scheduler, 1, Deadline()):
            pass


@contextmanager
def cluster_pool(settings: Settings, scheduler: object) -> Iterator[ClusterPool]:
    agent = _Agent(settings)
    with open_crew(scheduler, agent, processes=1, depth=DEPTH, deadline=Deadline()) as crew:
        assert crew is not None
        yield ClusterPool(crew)
