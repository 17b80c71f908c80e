"""What a separator is given: the point to cut off, and how hard to try."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats
from dominotsp.separators import _native
from dominotsp.separators.cut import Cut, to_kernels

if TYPE_CHECKING:
    import networkx as nx

MIN_VIOLATION = 1e-5  # anything smaller is within the LP solver's tolerances


class Effort(IntEnum):
    QUICK = 0  # the cheap heuristics only
    NORMAL = 1  # search further only while few cuts have been found
    THOROUGH = 2  # the last word: be exact where that is possible


@dataclass(frozen=True, eq=False)
class SupportGraph:
    """A point x with degree 2 at each of the nodes 0..n-1, on the edges where it is positive.

    `cuts` are the cuts of the LP, as raw material for new ones. A separator that draws random
    numbers takes them from `seed`, which changes every round.
    """

    n: int
    edges: Edges
    x: Floats
    cuts: Sequence[Cut] = ()
    seed: int = 0
    threads: int = 1
    effort: Effort = Effort.THOROUGH
    deadline: Deadline = field(default_factory=Deadline)

    @cached_property
    def kernel(self) -> _native.SupportGraph:
        return _native.SupportGraph(self.n, self.edges, self.x)

    def with_effort(self, effort: Effort) -> "SupportGraph":
        if effort == self.effort:
            return self
        other = replace(self, effort=effort)
        other.__dict__["kernel"] = self.kernel  # built once for all separators
        return other

    def violations(self, cuts: Iterable[Cut]) -> Floats:
        """By how much x violates each unscaled inequality; negative where it has slack."""
        return _native.violations(self.kernel, to_kernels(cuts))

    def to_networkx(self) -> "nx.Graph[int]":
        """The same graph, with x as the edge attribute "weight"."""
        import networkx as nx

        graph: nx.Graph[int] = nx.empty_graph(self.n)
        for (u, v), x in zip(self.edges.tolist(), self.x.tolist(), strict=True):
            graph.add_edge(u, v, weight=x)
        return graph
