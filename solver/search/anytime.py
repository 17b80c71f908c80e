"""On a large problem, a long search for tours goes on beside the cutting at the root.

It is planned to converge within a budget, and has a thread of its own if there are two. On one
thread the two take turns. When the budget is spent it is renewed only if, of late, the tour has
narrowed the gap faster than the bound. All this goes by the clock, so it is left out of the runs
that must be repeatable: those with one thread and no time limit.
"""

import math
from concurrent.futures import Future
from time import perf_counter

from dominotsp.common._native import Deadline
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings


def is_worthwhile(n: int, settings: Settings, deadline: Deadline) -> bool:
    may_vary = settings.threads > 1 or deadline.remaining < math.inf
    return may_vary and n >= settings.parameters.anytime.least_nodes


class TourSearch:
    def __init__(
        self, tree: Tree, settings: Settings, deadline: Deadline, threads: ThreadPool
    ) -> None:
        from dominotsp.solver.tours.evolution import Evolution  # few runs need it

        self._tree, self._deadline = tree, Deadline(parent=deadline)
        self._parameters = parameters = settings.parameters.anytime
        problem = tree.incumbent.problem
        share = parameters.share_of_time / (2 if threads.size == 1 else 1)
        self._budget = min(share * deadline.remaining, parameters.ample_seconds(problem.n))
        self._evolution = Evolution(
            problem, settings.seed, max(self._budget, 1e-3), tree.incumbent.tour
        )
        self.seconds = 0.0
        self._started = perf_counter()
        self._mark: tuple[float, float] | None = None  # the length and the bound, a while ago
        self._aside: Future[None] | None = threads.submit(self._run) if threads.size > 1 else None

    @property
    def is_behind(self) -> bool:
        """Whether the caller should now give it a `step`, having had more than half the time."""
        has_had_half = 2 * self.seconds >= perf_counter() - self._started
        return self._aside is None and not has_had_half and self._is_wanted()

    def close(self) -> None:
        self._deadline.stop()
        if self._aside is not None:
            self._aside.result()

    def _run(self) -> None:
        while self._is_wanted():
            self.step()

    def step(self) -> None:
        start = perf_counter()
        self._evolution.step(self._deadline)
        self._tree.incumbent.offer(self._evolution.best)
        self.seconds += perf_counter() - start

    def _is_wanted(self) -> bool:
        if self._deadline.passed or self._evolution.converged:
            return False
        length, bound = self._tree.incumbent.length, self._tree.root_bound
        if self._mark is None and self.seconds > self._parameters.recent * self._budget:
            self._mark = length, bound
        if self._mark is None or self.seconds < self._parameters.overrun * self._budget:
            return True
        if self._mark[0] - length <= bound - self._mark[1]:
            return False
        self._budget *= self._parameters.renewal
        self._mark = None
        return True
