"""What multipliers prove, in exact arithmetic.

Let r(e) be the cost of edge e less its coefficients times the multipliers y. Every tour x has

    cost(x) >= y . rhs + r . x >= y . rhs + (r over fixed edges) + (min(0, r) over free edges).

A ray takes every cost as 0, so if its right side is positive there is no tour.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dominotsp.common.arrays import Integers
from dominotsp.solver.checker.graph import ABSENT, BLOCK, Graph
from dominotsp.solver.checker.proof import Decision, Duals

CACHED_ROWS = 5000


class EdgeList:
    """Some edges with their costs. Nearby leaves use much the same cuts, so rows are kept."""

    def __init__(self, graph: Graph, keys: Integers, cached_rows: int = 0) -> None:
        self.keys, self.costs = keys, graph.costs(keys)
        self.u, self.v = u, v = np.divmod(keys, graph.n)
        self._row = lru_cache(cached_rows)(lambda cut: cut.row(u, v))

    def reduced_costs(self, duals: Duals) -> NDArray[Any]:
        """In 64 bits if the terms cannot add up to more, and else in Python's own integers."""
        unit = 0 if duals.ray else 1 << duals.shift
        most = unit * int(np.abs(self.costs).max(initial=0)) + 2 * max(map(abs, duals.nodes))
        most += sum(abs(y) * (cut.rhs + 1) for cut, y in duals.rows)
        kind = np.int64 if most < 2**63 else object
        nodes = np.array(duals.nodes, kind)
        reduced: NDArray[Any] = self.costs.astype(kind) * unit - nodes[self.u] - nodes[self.v]
        for cut, y in duals.rows:
            at, coefficients = self._row(cut)
            reduced[at] -= coefficients.astype(kind, copy=False) * y
        return reduced


class Domain:
    """Every tour that costs less than `length` uses all of `fixed`, and only edges of `alive`.

    `alive` is None while it stands for all edges.
    """

    def __init__(self, graph: Graph, length: float) -> None:
        self.graph, self.length, self.fixed = graph, length, graph.fixed
        self.alive: EdgeList | None = None

    def bound(self, duals: Duals | None, decisions: list[Decision]) -> float:
        """An integer that each tour of the domain reaches if it obeys the decisions."""
        used, unused = (
            self.graph.keys([q[1:] for q, answer in decisions if q[0] == "edge" and answer == side])
            for side in (True, False)
        )
        ones = np.union1d(self.fixed, used)
        if not self._has(ones) or np.isin(unused, ones).any():
            return math.inf
        return -math.inf if duals is None else _rounded(self._value(duals, ones, unused), duals)

    def eliminate(self, duals: Duals) -> float:
        """Narrow the domain, and return the bound that the duals gave before that.

        To use a free edge adds r to the bound if r > 0, and to avoid it adds -r if r < 0.
        """
        if not self._has(self.fixed):
            return math.inf
        value = self._value(duals, self.fixed, self.fixed[:0])
        bound = _rounded(value, duals)
        if duals.ray or not bound < self.length < math.inf:
            return bound
        room = ((int(self.length) - 1) << duals.shift) - value
        alive, fixed = [self.fixed], [self.fixed]
        for edges in self._edges_up_to(room, duals, self.fixed):
            reduced = edges.reduced_costs(duals)
            alive.append(edges.keys[reduced <= room])
            fixed.append(edges.keys[reduced < -room])
            if sum(map(len, alive)) > 200 * self.graph.n + 10**6:
                return bound  # too many to list, and it is always safe to keep edges
        self.fixed = np.unique(np.concatenate(fixed))
        self.alive = EdgeList(self.graph, np.unique(np.concatenate(alive)), CACHED_ROWS)
        return bound

    def _has(self, keys: Integers) -> bool:
        if self.alive is None:
            return ABSENT not in self.graph.costs(keys)
        return bool(np.isin(keys, self.alive.keys).all())

    def _value(self, duals: Duals, ones: Integers, zeros: Integers) -> int:
        value = duals.constant
        for edges in self._edges_up_to(0, duals, ones):
            reduced = edges.reduced_costs(duals)
            counted = np.isin(edges.keys, ones) | ((reduced < 0) & ~np.isin(edges.keys, zeros))
            value += sum(reduced[counted].tolist())
        return value

    def _edges_up_to(self, limit: int, duals: Duals, ones: Integers) -> Iterator[EdgeList]:
        """Edges of the domain, none twice, among them `ones` and all that have r <= limit."""
        if self.alive is not None:
            yield self.alive
            return
        # r(uv) >= cost(uv) - potential(u) - potential(v), which rules out most edges cheaply.
        potential = np.array(duals.nodes, object)
        for cut, y in duals.rows:
            for nodes, weight in cut.weights():
                potential[nodes] += max(y, 0) * weight
        # Round up to whole costs. A sum with a term that is capped still exceeds every cost.
        shift = 0 if duals.ray else duals.shift
        reach = np.clip(-(-potential >> shift), -(2**59), 2**61).astype(np.int64)
        spare = min(-(-limit >> shift), 2**61)
        batch = [ones]
        for keys, costs in self.graph.edges():
            u, v = np.divmod(keys, self.graph.n)
            suspects = keys[(0 if duals.ray else costs) <= reach[u] + reach[v] + spare]
            batch.append(suspects[~np.isin(suspects, ones)])
            if sum(map(len, batch)) > BLOCK:
                yield EdgeList(self.graph, np.concatenate(batch))
                batch = [ones[:0]]
        yield EdgeList(self.graph, np.concatenate(batch))


def _rounded(value: int, duals: Duals) -> float:
    if duals.ray:
        return math.inf if value > 0 else -math.inf
    return -(-value >> duals.shift)  # upwards, since tours cost whole numbers
