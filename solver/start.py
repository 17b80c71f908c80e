"""What there is before the first LP: a tour, a core of edges and a crude bound."""

import math

import numpy as np

from dominotsp.instances._native import Deadline
from dominotsp.instances.arrays import (
    Edges,
    Integers,
    Nodes,
    edge_keys,
    key_edges,
    merged,
    tour_edges,
)
from dominotsp.instances.problem import FORBIDDEN, Problem
from dominotsp.lp import exact
from dominotsp.lp.domain import Domain
from dominotsp.lp.relaxation import WarmStart
from dominotsp.solver.cut_loop import GRACE_SECONDS
from dominotsp.solver.tours.heuristics import first_tour, neighbour_edges
from dominotsp.solver.tree import Node

NEIGHBOURS = 8
CORE_NEIGHBOURS = 4


def full_domain(problem: Problem) -> Domain:
    """All tours. It contradicts itself if a fixed edge is forbidden."""
    ones = merged(edge_keys(problem.fixed))
    return Domain(ones, zeros=ones[problem.costs.of(key_edges(ones)) == FORBIDDEN])


def root_node(
    problem: Problem, tour_effort: float, seed: int, deadline: Deadline
) -> tuple[Node, Nodes]:
    """The root, and an order of the nodes that is a tour unless it breaks a constraint."""
    neighbours = neighbour_edges(problem, NEIGHBOURS, deadline)
    ranks, costs = _ranks(problem, neighbours)
    crude = _crude_bound(problem, neighbours, ranks, costs, deadline)
    tour = first_tour(problem, neighbours, tour_effort, seed, deadline)
    near = neighbours[ranks.min(axis=1) < CORE_NEIGHBOURS]
    keys = merged(edge_keys(near), edge_keys(tour_edges(tour)))
    start = WarmStart((), keys[problem.costs.of(key_edges(keys)) != FORBIDDEN])
    if crude is None:
        return Node((), -math.inf, None, -math.inf, start), tour
    return Node((), crude.bound, crude.duals, crude.bound, start), tour


def _ranks(problem: Problem, edges: Edges) -> tuple[Integers, Integers]:
    """For each end of each edge, how many cheaper edges it has; and the costs of the edges."""
    costs, ends = problem.costs.of(edges), edges.ravel()
    order = np.lexsort((np.repeat(costs, 2), ends))
    ranks = np.empty(len(ends), np.int64)
    ranks[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    return ranks.reshape(-1, 2), costs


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
