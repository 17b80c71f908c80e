"""An instance in the part of TSPLIB that Concorde reads correctly.

The user's file will not do: Concorde refuses some layouts, and misreads decimal weights and
asymmetric matrices without a word.
"""

from dataclasses import dataclass

import numpy as np

from dominotsp.common.arrays import Integers
from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.instances.problem import FORBIDDEN
from dominotsp.instances.reduction import reduce

# Only the metrics in which Concorde agrees with us. The others are sent as a matrix.
WEIGHT_TYPES = {"euc": "EUC_2D", "ceil": "CEIL_2D", "att": "ATT", "geo": "GEO", "geom": "GEOM"}
MOST_MATRIX_NODES = 5000


@dataclass(frozen=True)
class ConcordeInput:
    """A file's text, whose optimum is `offset` above the instance's."""

    text: str
    offset: int = 0


def concorde_input(instance: Instance) -> ConcordeInput:
    """Raises InputError with what Concorde does not take."""
    problem, n = reduce(instance).problem, instance.n
    if instance.path:
        raise InputError("open paths")
    if len(instance.fixed) or len(problem.listed) or len(instance.forbidden):
        raise InputError("fixed, forbidden or missing edges")
    if instance.scale != 1 or instance.tolerance:
        raise InputError("fractional costs")
    if n < 4:
        raise InputError("fewer than 4 cities")
    if n >= 10 and problem.metric in WEIGHT_TYPES and problem.points.shape[1] == 2:
        if np.ptp(problem.points) >= 2**30:
            raise InputError("costs beyond 32 bits")
        rows = [f"{i} {x!r} {y!r}" for i, (x, y) in enumerate(problem.points.tolist(), 1)]
        return ConcordeInput(_text(n, WEIGHT_TYPES[problem.metric], ["NODE_COORD_SECTION", *rows]))
    if problem.n > MOST_MATRIX_NODES:
        raise InputError(f"a matrix of more than {MOST_MATRIX_NODES} nodes")
    costs = np.array([instance.costs(np.full(n, i), np.arange(n)) for i in range(n)])
    np.fill_diagonal(costs, 0)
    if (costs == FORBIDDEN).any():
        raise InputError("fixed, forbidden or missing edges")
    if not instance.asymmetric:
        return ConcordeInput(_matrix_text(costs))
    doubled, offset = _doubled(costs)
    return ConcordeInput(_matrix_text(doubled), offset)


def _doubled(costs: Integers) -> tuple[Integers, int]:
    """Jonker and Volgenant's symmetric matrix, and what it adds to the length of every tour.

    The nodes are those of `instances/reduction.py`. Concorde cannot fix or forbid an edge, so each
    step costs M more, and an edge that should not exist costs 2M. With M above the length of some
    tour, it never pays to skip the free edge of a city or to use such an edge.
    """
    n, least = len(costs), int(costs.min())
    steps = costs - least
    big_m = _nearest_neighbour_length(steps) + 1
    if (n + 1) * big_m + steps.max() >= 2**31:
        raise InputError("asymmetric costs so large that a tour of its matrix passes 32 bits")
    leaving = steps + big_m
    np.fill_diagonal(leaving, 0)
    absent = np.full((n, n), 2 * big_m)
    return np.block([[absent, leaving.T], [leaving, absent]]), n * (big_m - least)


def _nearest_neighbour_length(costs: Integers) -> int:
    left, city, length = np.arange(1, len(costs)), 0, 0
    while len(left):
        nearest = int(left[np.argmin(costs[city, left])])
        length += int(costs[city, nearest])
        left, city = left[left != nearest], nearest
    return length + int(costs[city, 0])


def _matrix_text(costs: Integers) -> str:
    n = len(costs)
    limit = 2**15 if n < 10 else 2**31  # it has a routine of its own for tiny instances
    if np.abs(costs).max() >= limit:
        raise InputError(f"costs of {limit} or more on {n} nodes")
    rows = [" ".join(map(str, costs[i, i + 1 :].tolist())) for i in range(n - 1)]
    return _text(n, "EXPLICIT", ["EDGE_WEIGHT_FORMAT: UPPER_ROW", "EDGE_WEIGHT_SECTION", *rows])


def _text(n: int, weight_type: str, lines: list[str]) -> str:
    header = ["NAME: problem", "TYPE: TSP", f"DIMENSION: {n}", f"EDGE_WEIGHT_TYPE: {weight_type}"]
    return "\n".join([*header, *lines, "EOF\n"])
