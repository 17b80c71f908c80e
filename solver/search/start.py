"""What there is before the first LP: a tour, a core of edges and a crude bound."""

import math

import numpy as np
from numpy.typing import NDArray

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import (
    Edges,
    Integers,
    Nodes,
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
from dominotsp.solver.tours.heuristics import first_tour, neighbour_edges

NEIGHBOURS = 8
CORE_NEIGHBOURS = 4
BRIDGE_RANK = 12  # an edge with this many cheaper ones at both ends joins clusters
ALL_NEIGHBOURS_BELOW = 400  # nodes


def full_domain(problem: Problem) -> Domain:
    """All tours. It contradicts itself if a fixed edge is forbidden."""
    ones = merged(edge_keys(problem.fixed))
    return Domain(ones, zeros=ones[problem.costs.of(key_edges(ones)) == FORBIDDEN])


def root_node(
    problem: Problem, tour_effort: float, seed: int, deadline: Deadline
) -> tuple[SearchNode, Nodes]:
    """The root, and an order of the nodes that is a tour unless it breaks a constraint."""
    neighbours = neighbour_edges(problem, NEIGHBOURS, deadline)
    costs = problem.costs.of(neighbours)
    ranks = ranks_at_ends(neighbours, costs)
    crude = _crude_bound(problem, neighbours, ranks, costs, deadline)
    tour = first_tour(problem, neighbours, tour_effort, seed, deadline)
    near = neighbours[_is_in_core(problem.n, ranks.min(axis=1))]
    keys = merged(edge_keys(near), edge_keys(tour_edges(tour)))
    start = WarmStart((), keys[problem.costs.of(key_edges(keys)) != FORBIDDEN])
    if crude is None:
        return SearchNode((), -math.inf, None, -math.inf, start), tour
    return SearchNode((), crude.bound, crude.duals, crude.bound, start), tour


def _is_in_core(n: int, ranks: Integers) -> NDArray[np.bool_]:
    """More columns save rounds of pricing, but slow a large LP.

    Without bridges the LP would pay for the long edges of the first tour, and give wild duals.
    """
    return (n < ALL_NEIGHBOURS_BELOW) | (ranks < CORE_NEIGHBOURS) | (ranks >= BRIDGE_RANK)


def _crude_bound(
    problem: Problem, edges: Edges, ranks: Integers, costs: Integers, deadline: Deadline
) -> exact.Pricing | None:
    """Half the two cheapest edges of each node: its dual is half the cost of the second."""
    doubled = np.zeros(problem.n, np.int64)
    for rank in (0, 1):
        edge, end = np.nonzero(ranks == rank)
        doubled[edges[edge, end]] = costs[edge]
    duals = exact.Duals(1, doubled, (), np.empty(0, np.int64))
    limit = Deadline(GRACE_SECONDS) if deadline.remaining < GRACE_SECONDS else deadline
    return exact.price(problem, full_domain(problem), duals, limit)
