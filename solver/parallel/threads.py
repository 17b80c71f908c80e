"""Who explores the open nodes."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from queue import Empty, SimpleQueue
from typing import Protocol

from dominotsp.solver.search.explorer import Explorer, Outcome, Task


def helper_threads(threads: int) -> AbstractContextManager[Executor | None]:
    """The threads beyond the caller's own, to which a cut loop can hand work."""
    return nullcontext() if threads == 1 else ThreadPoolExecutor(threads - 1, "dominotsp")


class Workers(Protocol):
    """Runs tasks somewhere. A task that cannot be finished is an error, never an empty outcome."""

    budget: int  # nodes per task

    def capacity(self) -> int:
        """How many tasks should be under way at once."""

    def submit(self, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        """The tasks that have finished, after waiting up to `timeout` seconds for the first."""

    def close(self) -> None:
        """Called once, after the deadline was stopped or every task was collected."""


class Threads:
    """A pool in this process. With one thread the order of the nodes is repeatable."""

    budget = 1

    def __init__(self, count: int, first: Explorer, make: Callable[[], Explorer]) -> None:
        self._count, self._make = count, make
        self._idle: SimpleQueue[Explorer] = SimpleQueue()
        self._idle.put(first)
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="dominotsp")
        self._tasks: dict[Future[Outcome], Task] = {}

    def capacity(self) -> int:
        return self._count

    def submit(self, task: Task) -> None:
        self._tasks[self._pool.submit(self._explore, task)] = task

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        done, _ = wait(self._tasks, timeout, FIRST_COMPLETED)
        return [(self._tasks.pop(future), future.result()) for future in done]

    def close(self) -> None:
        self._pool.shutdown()

    def _explore(self, task: Task) -> Outcome:
        try:
            explorer = self._idle.get_nowait()
        except Empty:
            explorer = self._make()
        outcome = explorer.explore(task)
        self._idle.put(explorer)
        return outcome
