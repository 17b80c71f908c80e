"""Edge assembly on one region of a tour at a time, for problems too large for one population.

A region is a patch of nearby nodes. The paths by which the tour leaves it and comes back become
fixed edges, so any tour of the region is a tour of the whole. Regions have one size, so a sweep
takes linear time, and threads can work on different ones. This is the subproblem scheme of
POPMUSIC (Taillard and Voss, 2002).
"""

from collections.abc import Iterator

import numpy as np

from dominotsp.common.arrays import (
    Edges,
    Nodes,
    as_edges,
    contains,
    edge_keys,
    key_edges,
    tour_edges,
)
from dominotsp.solver.tours._native import Candidates, exchanged
from dominotsp.solver.tours.breeding import Breeding, Threads
from dominotsp.solver.tours.heuristics import new_rounding


class Region:
    """Its nodes are numbered in the order of the tour from which it was cut."""

    def __init__(self, graph: Candidates, fixed: Edges, tour: Nodes, nodes: Nodes) -> None:
        inside = np.zeros(len(tour), bool)
        inside[nodes] = True
        positions = np.flatnonzero(inside[tour])
        self._nodes: Nodes = tour[positions]
        self._old: Nodes = np.arange(len(nodes), dtype=np.int32)
        self._new = self._old
        leaves = (np.roll(positions, -1) - positions) % len(tour) > 1
        is_fixed = contains(np.sort(edge_keys(fixed)), edge_keys(tour_edges(self._nodes)))
        self._graph = graph.restricted(self._nodes, tour_edges(self._old)[leaves | is_fixed])

    def breed(self, size: int, seed: int) -> Iterator[None]:
        breeding = Breeding(self._graph, len(self._nodes), size, seed, Threads())
        rounding = new_rounding(self._graph, as_edges(), np.empty(0))
        yield from breeding.run(rounding, lambda: self._old)
        if breeding.population.best_length() < self._graph.length(self._old):
            self._new = breeding.population.best()

    def pasted_into(self, tour: Nodes) -> Nodes | None:
        """The tour with the region's gain; None if there is none, or later changes prevent it."""
        if self._new is self._old:
            return None
        old = np.sort(edge_keys(tour_edges(self._nodes)))
        new = np.sort(edge_keys(tour_edges(self._nodes[self._new])))
        removed, added = old[~contains(new, old)], new[~contains(old, new)]
        return exchanged(tour, key_edges(removed), key_edges(added))
