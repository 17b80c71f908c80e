"""Short tours, from scratch or from an LP point.

Effort is counted in work, so a seed gives one result unless the deadline passes; then the best tour
so far comes back. That is always a permutation of the nodes, but it may use a forbidden edge or
lack a fixed one if nothing better was found: `Problem.length` tells.
"""

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Nodes, as_edges, edge_keys, key_edges, merged
from dominotsp.instances.problem import Problem
from dominotsp.solver.tours import _native

WIDTH, SMALL_WIDTH = 8, 5  # candidate edges per node in Lin-Kernighan
GUIDED_WIDTH = 7  # the same where there is an LP point to rank them
GUIDED_NEIGHBOURS = 8
TOURS_PER_EFFORT = 12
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

    Each node tries its candidate edges of least rank; without ranks, those of least alpha-nearness.
    The search ends as soon as the tour is no longer than `target`.
    """
    if ranks is None:
        ranks = _native.alpha(problem.costs, problem.fixed, as_edges(candidates))
    return _native.lin_kernighan(
        problem.costs,
        problem.fixed,
        _nodes(tour),
        as_edges(candidates),
        np.ascontiguousarray(ranks, np.float64),
        WIDTH if problem.n >= 100 else SMALL_WIDTH,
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

    Each rounding is improved by Lin-Kernighan, and the results are merged by edge assembly
    crossover. Their number is proportional to `effort`. With x = 0, the costs alone are the guide.
    """
    if incumbent is not None and deadline.passed:
        return incumbent
    edges, x, ranks = _widened(problem, as_edges(candidates), x, reduced_costs, deadline)
    size = min(round(TOURS_PER_EFFORT * effort), MAX_POPULATION_NODES // problem.n)
    return _native.guided(
        problem.costs,
        problem.fixed,
        _nodes(incumbent),
        edges,
        x,
        ranks,
        GUIDED_WIDTH,
        max(size, 2),
        seed % 2**64,
        deadline,
        _goal(target),
    )


def _widened(
    problem: Problem, candidates: Edges, x: Floats, reduced_costs: Floats, deadline: Deadline
) -> tuple[Edges, Floats, Floats]:
    """The candidates and the neighbour edges, with their x and their ranks.

    An LP's core may hold little more than two edges per node, too few for local search. The support
    ranks first. Reduced cost and alpha-nearness both estimate what it costs to force any other edge
    into the tour, so the more hopeful of them counts.
    """
    if not len(candidates) == len(x) == len(reduced_costs):
        raise ValueError("one value per candidate edge is needed")
    given = edge_keys(candidates)
    keys = merged(given, edge_keys(neighbour_edges(problem, GUIDED_NEIGHBOURS, deadline)))
    edges, index = key_edges(keys), np.searchsorted(keys, given)
    point = np.zeros(len(keys))
    point[index] = np.where(x > 1e-6, x, 0)
    ranks = _native.alpha(problem.costs, problem.fixed, edges)
    ranks[index] = np.clip(reduced_costs, 0, ranks[index])
    return edges, point, np.where(point > 0, -point, ranks)


def _nodes(tour: Nodes | None) -> Nodes:
    return np.ascontiguousarray(() if tour is None else tour, np.int32)


def _goal(target: int | None) -> int:
    """The target within 64 bits: every tour's length lies strictly between -2**61 and 2**61."""
    return -(2**61) if target is None else min(max(target, -(2**61)), 2**61)
