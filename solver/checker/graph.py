"""The undirected graph with integer costs whose tours are those of an instance.

Distance d costs floor(scale * d + 0.5). An open path gains a depot, city n, at cost 0 to and from
all. If direction matters, city i of N becomes the nodes i and N + i, joined by a fixed edge of
cost 0, and the step from i to j becomes the edge between N + i and j. A big-M weight that is set
aside is no edge, and one that is back in use has the cost of its stand-in.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from dominotsp.common.arrays import Integers
from dominotsp.instances.instance import Instance
from dominotsp.solver.checker.fields import require

ABSENT = 2**61  # the cost of an edge that does not exist
MAX_COST = 2**52
BLOCK = 2**18


class Graph:
    """Nodes 0..n-1. The edge between u < v goes by the key u * n + v."""

    def __init__(self, instance: Instance) -> None:
        self.instance, depot = instance, instance.n
        self.cities = instance.n + instance.path
        self.leave = self.cities if instance.asymmetric else 0  # N, or 0 if cities stay whole
        self.n = self.cities + self.leave
        steps = instance.fixed.tolist() + [(i, i) for i in range(self.leave)]
        if instance.path and instance.start is not None:
            steps.append((depot, instance.start))
        if instance.path and instance.end is not None:
            steps.append((instance.end, depot))
        self.fixed = np.unique(self._step_keys(steps))

    def keys(self, pairs: ArrayLike) -> Integers:
        u, v = np.sort(np.asarray(pairs, np.int64).reshape(-1, 2)).T
        return np.asarray(u * self.n + v)

    def step_costs(self, origins: Integers, targets: Integers) -> Integers:
        last = self.instance.n - 1
        distances = self.instance.distances(np.minimum(origins, last), np.minimum(targets, last))
        distances = np.where((origins > last) | (targets > last), 0.0, distances)
        exists, stand_in = distances < self.instance.big_m, self.instance.stand_in
        big = False if stand_in is None else distances == stand_in.weight
        costs = np.floor(np.where(exists ^ big, distances, 0.0) * self.instance.scale + 0.5)
        if stand_in is not None:
            costs = np.where(big, stand_in.cost, costs)
        require(np.all(np.abs(costs) <= MAX_COST), "a cost is too large")
        return np.where(exists, costs.astype(np.int64), ABSENT)

    def costs(self, keys: Integers) -> Integers:
        u, v = np.divmod(keys, self.n)
        costs = self.step_costs(v % self.cities, u % self.cities)
        return np.where((u < self.cities) & (v >= self.leave), costs, ABSENT)

    def edges(self) -> Iterator[tuple[Integers, Integers]]:
        """The key and the cost of every edge, once, in blocks."""
        for keys in self._pairs():
            costs = self.costs(keys)
            yield keys[costs != ABSENT], costs[costs != ABSENT]

    def _pairs(self) -> Iterator[Integers]:
        instance, depot = self.instance, self.instance.n
        if instance.metric == "sparse":
            steps = instance.edges.tolist() + [(i, i) for i in range(self.leave)]
            if instance.path:
                steps += [step for i in range(depot) for step in ((i, depot), (depot, i))]
            yield np.unique(self._step_keys(steps))
            return
        nodes, rows = np.arange(self.n), max(1, BLOCK // self.n)
        for first in range(0, self.cities, rows):
            u = nodes[first : first + rows, None]
            yield (u * self.n + nodes)[(u < nodes) & (nodes >= self.leave)]

    def _step_keys(self, steps: ArrayLike) -> Integers:
        return self.keys(np.asarray(steps, np.int64).reshape(-1, 2) + np.array([self.leave, 0]))
