"""Tours that start from the LP's solution."""

import math
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import edge_keys, key_edges, merged, tour_edges
from dominotsp.common.clock import Clock
from dominotsp.lp import exact
from dominotsp.lp.relaxation import Relaxation
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parameters import Stage
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.tours.heuristics import guided_tour


class GuidedTours:
    def __init__(
        self, lp: Relaxation, incumbent: Incumbent, seed: int, threads: ThreadPool, clock: Clock
    ) -> None:
        self._lp, self._incumbent, self._seed = lp, incumbent, seed
        self._threads, self._clock = threads, clock
        self.is_relieved = False  # while a longer search for tours goes on
        self._occasions = self._plateaus = 0
        self._aside: tuple[Future[None], Deadline] | None = None

    def search(self, stage: Stage, on_plateau: bool) -> None:
        """Look for a shorter tour after a stage. If cutting follows, an idle thread may do it."""
        if stage.tour_effort == 0 or self.is_relieved:
            return
        if stage.tour_every > 1 and not self._is_due(stage.tour_every, on_plateau):
            return
        self._join()
        if stage.branch_depth is None and self._threads.idle:
            deadline = Deadline(parent=self._lp.deadline)
            self._aside = self._threads.submit(self._prepare(stage.tour_effort, deadline)), deadline
            return
        with self._clock.timing("tours"):
            self._prepare(stage.tour_effort, self._lp.deadline)()

    def cancel(self) -> None:
        """End any search that another thread is doing."""
        if self._aside is not None:
            self._aside[1].stop()
        self._join()

    def _is_due(self, period: int, on_plateau: bool) -> bool:
        """A bound that stands still may be the optimum, and then only a tour can end the search.

        So the 1st, 2nd, 4th, 8th... such node gets a search out of turn.
        """
        self._occasions += 1
        self._plateaus += on_plateau
        return self._occasions % period == 0 or (on_plateau and self._plateaus.bit_count() == 1)

    def _join(self) -> None:
        aside, self._aside = self._aside, None
        if aside is not None:
            aside[0].result()

    def _prepare(self, effort: float, deadline: Deadline) -> Callable[[], None]:
        """A search from the LP's present point, which another thread may run later."""
        lp, pricing, incumbent = self._lp, self._lp.last_pricing, self._incumbent
        if pricing is None or pricing.duals.ray:
            return lambda: None
        parts = [lp.core.keys, pricing.keys]
        if incumbent.tour is not None:
            parts.append(edge_keys(tour_edges(incumbent.tour)))
        keys = merged(*parts)
        edges = key_edges(keys)
        x = np.zeros(len(keys))
        x[np.searchsorted(keys, edge_keys(lp.support))] = lp.x
        target = int(pricing.bound) if math.isfinite(pricing.bound) else None
        self._seed += 1
        seed = self._seed

        def run() -> None:
            reduced = exact.reduced_costs(lp.problem, pricing.duals, edges) / 2**pricing.duals.shift
            incumbent.offer(
                guided_tour(
                    lp.problem, incumbent.tour, edges, x, reduced, effort, seed, deadline, target
                )
            )

        return run
