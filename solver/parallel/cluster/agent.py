"""What runs on a Dask worker."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import Empty, LifoQueue
from threading import Event, Thread
from time import perf_counter

from distributed import get_worker

from dominotsp.common._native import Deadline
from dominotsp.instances.problem import Problem
from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.parallel.cluster.codec import Codec
from dominotsp.solver.search.explorer import Explorer
from dominotsp.solver.search.incumbent import Incumbent

POLL_SECONDS = 0.1


class SearchAgent:
    """Turns a task into its outcome and the seconds that it took.

    Each thread of the worker finds an explorer here, with the LP and the pool of earlier tasks.
    """

    def __init__(self, problem: Problem, separators: Sequence[NamedSeparator], seed: int) -> None:
        self._incumbent, self._separators, self._seed = Incumbent(problem), separators, seed
        self._idle: LifoQueue[Explorer] = LifoQueue()
        self._codec = Codec()

    def __call__(self, request: bytes) -> bytes:
        start = perf_counter()
        try:
            explorer = self._idle.get_nowait()
        except Empty:
            explorer = Explorer(self._incumbent, self._separators, self._seed, Deadline())
        with on_cancel(explorer.lp.deadline.stop):
            outcome = explorer.explore(self._codec.decode(request))
        if not explorer.lp.deadline.stopped:
            self._idle.put(explorer)
        return self._codec.encode((outcome, perf_counter() - start))

    def __reduce__(self) -> tuple[object, ...]:
        return SearchAgent, (self._incumbent.problem, self._separators, self._seed)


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
