"""What runs on a Dask worker."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, LifoQueue
from threading import Event, Thread
from time import perf_counter

from distributed import get_worker

from dominotsp.common._native import Deadline
from dominotsp.instances.problem import Problem
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.parallel.cluster.codec import Codec
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parallel.tasks import perform
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.settings import Settings

POLL_SECONDS = 0.1


class SearchAgent:
    """Turns a task into its outcome and the seconds that it took.

    Each thread of the worker finds a solver here, with the LP and the pool of earlier tasks.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._incumbent, self._settings = Incumbent(problem), settings
        self._idle: LifoQueue[BranchAndCut] = LifoQueue()
        self._codec = Codec()

    def __call__(self, request: bytes) -> bytes:
        start = perf_counter()
        try:
            solver = self._idle.get_nowait()
        except Empty:
            solver = BranchAndCut(self._incumbent, self._settings, Deadline(), ThreadPool())
        with on_cancel(solver.deadline.stop):
            outcome = perform(self._codec.decode(request), solver)
        if not solver.deadline.stopped:
            self._idle.put(solver)
        return self._codec.encode((outcome, perf_counter() - start))

    def __reduce__(self) -> tuple[object, ...]:
        return SearchAgent, (self._incumbent.problem, self._settings)


@contextmanager
def on_cancel(stop: Callable[[], object]) -> Iterator[None]:
    """Keep calling `stop` once this task is cancelled, its client dies or its worker closes.

    Dask cannot interrupt a running task. It only marks it, and discards its result.
    """
    worker, done = get_worker(), Event()
    task = worker.state.tasks.get(worker.get_current_task())

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            if (
                task is None
                or task.state == "cancelled"
                or worker.status.name in ("closing", "closed")
            ):
                stop()

    watcher = Thread(target=watch, name="dominotsp-cancel", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
