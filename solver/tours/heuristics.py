"""Short tours, from scratch or from an LP point.

Effort is counted in work, so a seed gives one result unless the deadline passes; then the best tour
so far comes back. That is always a permutation of the nodes, but it may use a forbidden edge or
lack a fixed one if nothing better was found: `Problem.length` tells.
"""

import numpy as np

from dominotsp.instances._native import Deadline
from dominotsp.instances.arrays import Edges, Floats, Nodes, as_edges
from dominotsp.instances.problem import Problem
from dominotsp.solver.tours import _native

WIDTH = 5  # candidate edges per node in Lin-Kernighan
GUIDED_WIDTH = 6
TOURS_PER_EFFORT = 16
MAX_POPULATION_NODES = 10_000_000  # summed over the tours, at 16 bytes each


def neighbour_edges(problem: Problem, k: int, deadline: Deadline) -> Edges:
    """Each node's k cheapest usable edges, the fixed edges, and edges that join clusters.

    The last go to the nearest cities in each quadrant or, without coordinates, form a minimum
    spanning tree. A depot is joined to every city. No edge is forbidden, and none comes twice.
    """
    return _native.neighbours(problem.costs, problem.fixed, k, deadline)


def first_tour(
    problem: Problem, neighbours: Edges, effort: float, seed: int, deadline: Deadline
) -> Nodes:
    """The greedy tour, improved by chained Lin-Kernighan with `effort` kicks per node."""
    tour = _native.greedy(problem.costs, problem.fixed, as_edges(neighbours), deadline)
    return improve_tour(problem, tour, neighbours, None, effort, seed, deadline)


def improve_tour(
    problem: Problem,
    tour: Nodes,
    candidates: Edges,
    ranks: Floats | None,
    effort: float,
    seed: int,
    deadline: Deadline,
    target: int | None = None,
) -> Nodes:
    """A tour no longer than `tour`, by chained Lin-Kernighan with `effort` kicks per node.

    Each node tries its candidate edges of least rank, or of least cost if there are no ranks.
    The search ends as soon as the tour is no longer than `target`.
    """
    return _native.lin_kernighan(
        problem.costs,
        problem.fixed,
        _nodes(tour),
        as_edges(candidates),
        _floats(ranks),
        WIDTH,
        round(effort * problem.n),
        seed % 2**64,
        deadline,
        _goal(target),
    )


def guided_tour(
    problem: Problem,
    incumbent: Nodes | None,
    candidates: Edges,
    x: Floats,
    reduced_costs: Floats,
    effort: float,
    seed: int,
    deadline: Deadline,
    target: int | None = None,
) -> Nodes:
    """A tour no longer than `incumbent`, bred from random roundings of the LP point `x`.

    Each rounding is improved by Lin-Kernighan on the edges of least reduced cost, and the results
    are merged by edge assembly crossover. Their number is proportional to `effort`.
    """
    ranks = np.where(x > 1e-6, -x, np.maximum(reduced_costs, 0))
    size = min(round(TOURS_PER_EFFORT * effort), MAX_POPULATION_NODES // problem.n)
    return _native.guided(
        problem.costs,
        problem.fixed,
        _nodes(incumbent),
        as_edges(candidates),
        _floats(x),
        _floats(ranks),
        GUIDED_WIDTH,
        max(size, 2),
        seed % 2**64,
        deadline,
        _goal(target),
    )


def _nodes(tour: Nodes | None) -> Nodes:
    return np.ascontiguousarray(() if tour is None else tour, np.int32)


def _floats(values: Floats | None) -> Floats:
    return np.ascontiguousarray(() if values is None else values, np.float64)


def _goal(target: int | None) -> int:
    """The target within 64 bits: every tour's length lies strictly between -2**61 and 2**61."""
    return -(2**61) if target is None else min(max(target, -(2**61)), 2**61)
