"""Tours that start from the LP's solution."""

import math
from collections.abc import Callable

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import edge_keys, key_edges, merged, tour_edges
from dominotsp.lp import exact
from dominotsp.solver.cutting.cut_loop import CutLoop
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.tours.heuristics import guided_tour


class GuidedTours:
    def __init__(self, loop: CutLoop, incumbent: Incumbent, seed: int) -> None:
        self._loop, self._incumbent, self._seed = loop, incumbent, seed

    def search(self, effort: float) -> None:
        with self._loop.statistics.timing("tours"):
            self.prepare(effort, self._loop.lp.deadline)()

    def prepare(self, effort: float, deadline: Deadline) -> Callable[[], None]:
        """A search from the LP's present point, which another thread may run later."""
        lp, pricing, incumbent = self._loop.lp, self._loop.last, self._incumbent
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
