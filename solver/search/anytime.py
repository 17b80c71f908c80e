"""A long search for tours goes on beside the cutting at the root.

It starts at once on a large problem. On a smaller one it needs a second thread, and waits until the
root has proved hard: there the LP's point is often a poor guide. It is planned to converge within
a budget, and has a thread of its own if there are two. On one thread the two take turns. When the
budget is spent it is renewed only if, of late, the tour has narrowed the gap faster than the bound.
All this goes by the clock, so it is left out of the runs that must be repeatable: those with one
thread and no time limit.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Future
from time import perf_counter
from typing import TYPE_CHECKING

from dominotsp.common._native import Deadline
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings

if TYPE_CHECKING:
    from dominotsp.solver.tours.evolution import Evolution


class TourSearch:
    def __init__(
        self, tree: Tree, settings: Settings, deadline: Deadline, threads: ThreadPool
    ) -> None:
        self._tree, self._seed, self._threads = tree, settings.seed, threads
        self._deadline = Deadline(parent=deadline)
        self._parameters = settings.parameters.anytime
        self.seconds = self._budget = 0.0
        self.is_at_work = False
        self._evolution: Evolution | None = None
        self._mark: tuple[float, float] | None = None  # the length and the bound, a while ago
        self._aside: Future[None] | None = None
        self._starts_at = perf_counter() + self._delay()
        self._start_if_due()

    def take_turn(self) -> Iterator[None]:
        """For the root to call after each round. On one thread, it steps for half of the time."""
        self._start_if_due()
        while (
            self._threads.size == 1
            and self.is_at_work
            and 2 * self.seconds < perf_counter() - self._starts_at
        ):
            self._step()
            yield

    def close(self) -> None:
        self._deadline.stop()
        if self._aside is not None:
            self._aside.result()

    def _delay(self) -> float:
        parameters, n = self._parameters, self._tree.incumbent.problem.n
        has_thread = self._threads.size > 1
        if n >= parameters.least_nodes and (has_thread or self._deadline.remaining < math.inf):
            return 0.0
        if has_thread and n >= parameters.least_late_nodes:
            return parameters.late_start * parameters.ample_seconds(n)
        return math.inf

    def _start_if_due(self) -> None:
        if self._evolution is not None or perf_counter() < self._starts_at:
            return
        # Few runs need these.
        from dominotsp.solver.search.union import shortest_in_union
        from dominotsp.solver.tours.evolution import Evolution

        parameters, incumbent = self._parameters, self._tree.incumbent
        share = parameters.share_of_time / (2 if self._threads.size == 1 else 1)
        ample = parameters.ample_seconds(incumbent.problem.n)
        self._budget = max(min(share * self._deadline.remaining, ample), 1e-3)
        self._evolution = Evolution(
            incumbent.problem, self._seed, self._budget, incumbent.tour, merge=shortest_in_union
        )
        self.is_at_work = True
        if self._threads.size > 1:
            self._aside = self._threads.submit(self._run)

    def _run(self) -> None:
        while self.is_at_work:
            self._step()

    def _step(self) -> None:
        assert self._evolution is not None
        start = perf_counter()
        self._evolution.step(self._deadline)
        self._tree.incumbent.offer(self._evolution.best)
        self.seconds += perf_counter() - start
        self.is_at_work = not self._evolution.converged and self._is_wanted()

    def _is_wanted(self) -> bool:
        if self._deadline.passed:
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
