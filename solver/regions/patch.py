"""A dual solution with a point and a basis, as regions and the whole hand it to each other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dominotsp.common.arrays import (
    NO_KEYS,
    Edges,
    Floats,
    as_edges,
    contains,
    edge_keys,
    key_edges,
    merged,
    ranks_at_ends,
)
from dominotsp.instances.problem import FORBIDDEN, Problem
from dominotsp.lp import exact
from dominotsp.lp.exact import Duals
from dominotsp.lp.program import Flags
from dominotsp.lp.relaxation import Relaxation, WarmStart
from dominotsp.separators.cut import Cut
from dominotsp.solver.search.tree import SearchNode
from dominotsp.solver.starting_cuts import is_admitted
from dominotsp.solver.tours.heuristics import Point

NEIGHBOURS = 7  # of each node, from which its core edges are chosen
CORE_EDGES = 6  # at each node, by their reduced costs; with 4, pricing takes thrice as long
ROOM = 4  # for duals and their sums, in spans


class Patch(NamedTuple):
    """Only the `duals` prove anything. The rest is what the LPs that gave them knew.

    `x` is the last point on the `edges`, and `is_basic` tells those that were in its basis.
    """

    duals: Duals
    edges: Edges = as_edges()
    x: Floats = np.empty(0)
    is_basic: Flags = np.empty(0, bool)

    @classmethod
    def of_root(cls, problem: Problem, root: SearchNode, max_handles: int | None) -> "Patch":
        """A new root or a resumed one. Cuts that its proof does not use come with multiplier 0."""
        duals = root.proof
        if duals is None or duals.ray:
            duals = Duals(0, np.zeros(problem.n, np.int64), (), NO_KEYS)
        y = dict.fromkeys(root.start.constraints, 0)
        y.update(zip(duals.constraints, duals.multipliers.tolist(), strict=True))
        y = {row: y[row] for row in y if is_admitted(row, max_handles)}
        duals = Duals(duals.shift, duals.nodes, tuple(y), np.array(list(y.values()), np.int64))
        basic = NO_KEYS if root.start.basic_keys is None else root.start.basic_keys
        return cls(duals, key_edges(basic), np.zeros(len(basic)), np.ones(len(basic), bool))

    @classmethod
    def of_lp(cls, lp: Relaxation, duals: Duals) -> "Patch":
        basic, support = lp.warm_start().basic_keys, edge_keys(lp.last.support)
        assert basic is not None
        keys = merged(basic, support)
        x = np.zeros(len(keys))
        x[np.searchsorted(keys, support)] = lp.last.x
        return cls(duals, key_edges(keys), x, contains(basic, keys))

    @property
    def cuts(self) -> list[Cut]:
        return [row for row in self.duals.constraints if isinstance(row, Cut)]

    @property
    def point(self) -> Point:
        return Point(self.edges[self.x > 0], self.x[self.x > 0])

    def warm_start(self) -> WarmStart:
        duals, keys = self.duals, edge_keys(self.edges)
        rows = np.zeros(len(duals.nodes) + len(duals.constraints), bool)
        return WarmStart(duals.constraints, merged(keys), merged(keys[self.is_basic]), rows, duals)

    def core(self, problem: Problem, near: Edges) -> WarmStart:
        """A warm start that also has the best of the `near` edges."""
        start = self.warm_start()
        keys = merged(start.keys, edge_keys(near))
        keys = keys[problem.costs.of(key_edges(keys)) != FORBIDDEN]
        edges = key_edges(keys)
        ranks = ranks_at_ends(edges, exact.reduced_costs(problem, self.duals, edges))
        return replace(
            start, keys=keys[(ranks.min(axis=1) < CORE_EDGES) | contains(start.keys, keys)]
        )

    def for_regions(self, problem: Problem) -> "Patch":
        """In a unit that suits any region. A depot would hold all duals down, so it yields."""
        span, old = span_of(problem), self.duals
        shift = exact.finest_shift(ROOM * span)
        up, down = max(0, shift - old.shift), max(0, old.shift - shift)
        duals = Duals(
            shift, old.nodes << up >> down, old.constraints, old.multipliers << up >> down
        )
        patch = self._replace(duals=duals)
        return patch._with_depot_moved(-int(span) << shift) if problem.depot else patch

    def with_depot_settled(self, problem: Problem) -> "Patch":
        """The best dual for a path's depot: as many of its edges are negative as it has free."""
        if not problem.depot:
            return self
        spokes, fixed = spokes_of(problem.n - 1), merged(edge_keys(problem.fixed))
        is_fixed = contains(fixed, edge_keys(spokes))
        reduced = exact.reduced_costs(problem, self.duals, spokes[~is_fixed])
        rank = max(0, 1 - int(is_fixed.sum()))
        least = int(np.partition(reduced, rank)[rank])
        return self._with_depot_moved(least if least < exact.LARGEST else 0)

    def _with_depot_moved(self, change: int) -> "Patch":
        nodes = self.duals.nodes.copy()
        nodes[-1] += change
        return self._replace(duals=replace(self.duals, nodes=nodes))


def span_of(problem: Problem) -> float:
    """About the cost of the longest edge."""
    return max(1.0, float(np.ptp(problem.costs.places(), axis=0).sum()))


def spokes_of(size: int) -> Edges:
    """The edges from each of so many nodes to the one after them."""
    return as_edges(np.column_stack([np.arange(size), np.full(size, size)]))
