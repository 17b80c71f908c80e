"""The shortest tour in the union of some good tours, found by branch-and-cut.

Good tours share most of their edges. A path that lies in all of them shrinks to one node, and what
is left is a small, sparse problem, however large the whole.

Source: Cook and Seymour, "Tour merging via branch-decomposition" (2003), for the idea.
"""

from contextlib import suppress

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Nodes, as_edges, edge_keys, key_edges, tour_edges
from dominotsp.common.errors import SolverError
from dominotsp.instances.problem import Problem
from dominotsp.separators.registry import load_separators
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.search.start import full_domain, root_node
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings


def shortest_in_union(problem: Problem, tour: Nodes, edges: Edges, deadline: Deadline) -> Nodes:
    """The shortest tour within `edges` and those of `tour`, or the best found by the deadline."""
    others = key_edges(np.setdiff1d(edge_keys(edges), edge_keys(tour_edges(tour))))
    if len(others) < 2:  # a change of a tour brings in two edges or more
        return tour
    union = _Union(problem, tour, others)
    small = union.problem
    tree = Tree(Incumbent(small), full_domain(small))
    if not tree.incumbent.offer(np.arange(small.n, dtype=np.int32)):
        return tour
    tree.push(root_node(small, 0, 0, deadline)[0])
    solver = BranchAndCut(tree.incumbent, Settings(load_separators(None)), deadline, ThreadPool())
    with suppress(SolverError):  # only a tour is sought
        solver.search(tree, lambda _: None)
    return tour if tree.incumbent.tour is None else union.expand(tree.incumbent.tour)


class _Union:
    """`problem` has a node for each fork and each path between forks, numbered along `tour`."""

    def __init__(self, problem: Problem, tour: Nodes, others: Edges) -> None:
        self._tour = tour
        is_fork = np.isin(tour, others)
        self._firsts = np.flatnonzero(is_fork | np.roll(is_fork, 1))  # positions in the tour
        size = len(self._firsts)

        number = np.full(problem.n, -1, np.int32)
        number[tour[self._firsts]] = np.arange(size)
        steps = tour_edges(tour)[self._firsts]
        is_choice = is_fork[self._firsts] & np.roll(is_fork, -1)[self._firsts]
        # Every tour takes the steps to and from a shrunk path, so they may as well be free.
        step_costs = np.where(is_choice, problem.costs.of(steps), 0)
        is_fixed = is_choice & np.isin(edge_keys(steps), edge_keys(problem.fixed))
        ring = tour_edges(np.arange(size, dtype=np.int32))
        self.problem = Problem(
            size,
            "sparse",
            listed=as_edges(np.concatenate([ring, number[others]])),
            listed_costs=np.concatenate([step_costs, problem.costs.of(others)]),
            fixed=as_edges(ring[is_fixed]),
        )

    def expand(self, order: Nodes) -> Nodes:
        first = self._firsts[0]
        paths = np.split(np.roll(self._tour, -first), self._firsts[1:] - first)
        is_forward = (order - np.roll(order, 1)) % len(order) == 1
        steps = zip(order.tolist(), is_forward.tolist(), strict=True)
        return np.concatenate([paths[node][:: 1 if forward else -1] for node, forward in steps])
