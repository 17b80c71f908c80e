"""What there is before the first LP: a tour, a core of edges and a crude bound."""

import time

import numpy as np
from numpy.typing import NDArray

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import (
    Edges,
    Integers,
    Nodes,
    as_edges,
    edge_keys,
    key_edges,
    merged,
    ranks_at_ends,
    tour_edges,
)
from dominotsp.instances.problem import FORBIDDEN, Problem
from dominotsp.lp import exact
from dominotsp.lp.domain import Domain
from dominotsp.lp.relaxation import GRACE_SECONDS, WarmStart
from dominotsp.solver.search.tree import SearchNode
from dominotsp.solver.tours.heuristics import (
    first_tour,
    nearest_costs,
    neighbour_edges,
    quick_tour,
    rating,
)
from dominotsp.solver.tours.windows import has_points, improve_in_windows

NEIGHBOURS = 8
CORE_NEIGHBOURS = 4
BRIDGE_RANK = 12  # an edge with this many cheaper ones at both ends joins clusters
ALL_NEIGHBOURS_BELOW = 400  # nodes
SMALL_NODES = 2000  # up to here all steps together take a moment, so none is left out
# Neighbours, their ranks, the second bound, the greedy tour and a first descent of Lin-Kernighan
# take about so many times as long as the search for each city's nearest.
SETUP_IN_NEAREST_SEARCHES = 25
NO_EDGES = as_edges()
NEVER = Deadline()
TINY_NODES = 150
TINY_NEIGHBOURS = 8  # with fewer, pricing adds rounds
AMPLE_SECONDS = 0.1  # for the first LP of a tiny problem


def full_domain(problem: Problem) -> Domain:
    """All tours. It contradicts itself if a fixed edge is forbidden."""
    if len(problem.fixed) == 0:
        return Domain()
    ones = merged(edge_keys(problem.fixed))
    return Domain(ones, zeros=ones[problem.costs.of(key_edges(ones)) == FORBIDDEN])


def root_node(
    problem: Problem, tour_effort: float, seed: int, deadline: Deadline
) -> tuple[SearchNode, Nodes]:
    """The root, and an order of the nodes that is a tour unless it breaks a constraint.

    A rough tour and a rough bound come first, whatever the deadline. Each later step improves on
    them, and is left out when there is no time for it.
    """
    if problem.n < TINY_NODES and deadline.remaining > AMPLE_SECONDS:
        return _tiny_root(problem, tour_effort, seed, deadline)
    rough_tour = quick_tour(problem)
    began = time.monotonic()
    duals, bound = _nearest_neighbour_bound(problem, deadline)
    setup_seconds = SETUP_IN_NEAREST_SEARCHES * (time.monotonic() - began)

    def root_with(tour: Nodes, near: Edges = NO_EDGES) -> tuple[SearchNode, Nodes]:
        return SearchNode((), bound, duals, bound, _first_lp(problem, tour, near)), tour

    is_large = problem.n > SMALL_NODES
    if is_large and (deadline.passed or rating(problem, rough_tour) == (0, bound)):
        return root_with(rough_tour)
    if is_large and has_points(problem) and deadline.remaining < setup_seconds:
        return root_with(improve_in_windows(problem, rough_tour, seed, deadline))

    neighbours = neighbour_edges(problem, NEIGHBOURS, deadline)
    if is_large and deadline.passed:
        return root_with(rough_tour)
    costs = problem.costs.of(neighbours)
    ranks = ranks_at_ends(neighbours, costs)
    if is_large and deadline.passed:
        return root_with(rough_tour)
    crude = _two_neighbour_bound(problem, neighbours, ranks, costs, deadline)
    if crude is not None and crude.bound >= bound:
        duals, bound = crude.duals, crude.bound
    if is_large and deadline.passed:
        return root_with(rough_tour)
    tour = first_tour(problem, neighbours, tour_effort, seed, deadline)
    if deadline.passed:  # the tour may be half made, and no LP will want a core
        return root_with(min(tour, rough_tour, key=lambda order: rating(problem, order)))
    return root_with(tour, neighbours[_is_in_core(problem.n, ranks.min(axis=1))])


def _tiny_root(
    problem: Problem, tour_effort: float, seed: int, deadline: Deadline
) -> tuple[SearchNode, Nodes]:
    """The first LP is only a moment away, so nothing rough is needed in the meantime."""
    duals, bound = _nearest_neighbour_bound(problem, NEVER)
    neighbours = neighbour_edges(problem, TINY_NEIGHBOURS, NEVER)
    tour = first_tour(problem, neighbours, tour_effort, seed, deadline)
    return SearchNode((), bound, duals, bound, _first_lp(problem, tour, neighbours)), tour


def _first_lp(problem: Problem, tour: Nodes, near: Edges) -> WarmStart:
    keys = merged(edge_keys(near), edge_keys(tour_edges(tour)))
    return WarmStart((), keys[problem.costs.of(key_edges(keys)) != FORBIDDEN])


def _is_in_core(n: int, ranks: Integers) -> NDArray[np.bool_]:
    """More columns save rounds of pricing, but slow a large LP.

    Without bridges the LP would pay for the long edges of the first tour, and give wild duals.
    """
    return (n < ALL_NEIGHBOURS_BELOW) | (ranks < CORE_NEIGHBOURS) | (ranks >= BRIDGE_RANK)


def _nearest_neighbour_bound(problem: Problem, deadline: Deadline) -> tuple[exact.Duals, float]:
    """Give each city half the cost of its cheapest edge, and a depot minus the most of these.

    Then no reduced cost is negative, so the bound is the duals' constant without any pricing, which
    would take twice as long. A checker that prices them finds at least as much.
    """
    doubled = nearest_costs(problem, _with_grace(problem, deadline))
    if problem.depot:
        spokes = np.column_stack([np.arange(problem.n - 1), np.full(problem.n - 1, problem.n - 1)])
        costs = np.minimum(problem.costs.of(as_edges(spokes)), 0)
        doubled = np.append(doubled, (2 * costs - doubled).min())
    return exact.Duals(1, doubled, (), np.empty(0, np.int64)), int(doubled.sum())


def _two_neighbour_bound(
    problem: Problem, edges: Edges, ranks: Integers, costs: Integers, deadline: Deadline
) -> exact.Pricing | None:
    """Half the two cheapest edges of each node: its dual is half the cost of the second."""
    doubled = np.zeros(problem.n, np.int64)
    for rank in (0, 1):
        edge, end = np.nonzero(ranks == rank)
        doubled[edges[edge, end]] = costs[edge]
    if problem.n > SMALL_NODES and not doubled.any():
        return None  # all cities stand in crowds: there is nothing to gain, and many ties to price
    duals = exact.Duals(1, doubled, (), np.empty(0, np.int64))
    return exact.price(problem, full_domain(problem), duals, _with_grace(problem, deadline))


def _with_grace(problem: Problem, deadline: Deadline) -> Deadline:
    """A small problem gets its bound even when time is up."""
    is_late = deadline.remaining < GRACE_SECONDS
    return Deadline(GRACE_SECONDS) if is_late and problem.n <= SMALL_NODES else deadline
