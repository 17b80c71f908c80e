"""An exact `method=` for networkx's `traveling_salesman_problem`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from dominotsp.common.errors import InputError, SolverError
from dominotsp.instances.adapters import EdgeWeight
from dominotsp.instances.instance import Instance
from dominotsp.solver.solve import solve

if TYPE_CHECKING:
    import networkx as nx


def networkx_tsp(
    graph: nx.Graph[Any],
    weight: EdgeWeight = "weight",
    source: Hashable | None = None,
    **options: Any,
) -> list[Hashable]:
    """A shortest cycle through all nodes, with `source` at both ends, as networkx lists one.

    `weight` is an attribute or a function, as for `Instance.from_graph`.
    `options` go to `solve`; under a `time_limit` or a `gap`, the cycle is the best one found.
    """
    instance = Instance.from_graph(graph, weight).constrained(start=source, end=source)
    result = solve(instance, **options)
    if result.status == "interrupted" and "progress" not in options:
        raise KeyboardInterrupt  # a bare list could not say that it is not optimal
    if result.status == "infeasible":
        raise InputError("the graph has no cycle that visits each node exactly once")
    if result.tour is None:
        raise SolverError("the run was stopped before it found a cycle")
    return [*result.tour, result.tour[0]]
