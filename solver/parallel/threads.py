"""The open nodes of a search, processed by the threads of this process."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from queue import Empty, SimpleQueue

from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parallel.tasks import Outcome, Task, perform


class ThreadWorkers:
    """Each task borrows an idle solver. With one thread the order of the nodes is repeatable."""

    budget = 1

    def __init__(
        self, threads: ThreadPool, first: BranchAndCut, make: Callable[[], BranchAndCut]
    ) -> None:
        self._threads, self._make = threads, make
        self._idle: SimpleQueue[BranchAndCut] = SimpleQueue()
        self._idle.put(first)
        self._tasks: dict[Future[Outcome], Task] = {}

    def capacity(self) -> int:
        return self._threads.size

    def submit(self, task: Task) -> None:
        self._tasks[self._threads.submit(lambda: self._perform(task))] = task

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        done, _ = wait(self._tasks, timeout, FIRST_COMPLETED)
        return [(self._tasks.pop(future), future.result()) for future in done]

    def close(self) -> None:
        wait(self._tasks)

    def _perform(self, task: Task) -> Outcome:
        try:
            solver = self._idle.get_nowait()
        except Empty:
            solver = self._make()
        outcome = perform(task, solver)
        self._idle.put(solver)
        return outcome
