"""The state of a search, as plain values that can go to a thread, a file or another machine."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from dominotsp.lp.domain import Decision, Domain
from dominotsp.lp.exact import Duals
from dominotsp.lp.relaxation import WarmStart
from dominotsp.solver.search.incumbent import Incumbent


@dataclass(frozen=True, eq=False)
class SearchNode:
    """The tours that obey `decisions`. `proof`, an ancestor's duals, shows that they reach `bound`.

    `estimate` is a guess at the node's own bound, for ordering only.
    """

    decisions: tuple[Decision, ...]
    bound: float
    proof: Duals | None
    estimate: float
    start: WarmStart

    def __lt__(self, other: "SearchNode") -> bool:
        return self.estimate < other.estimate


class Leaf(NamedTuple):
    """A pruned node. It has no `proof` if its decisions contradict the eliminations."""

    decisions: tuple[Decision, ...]
    proof: Duals | None


@dataclass
class Tree:
    """Every tour shorter than the incumbent lies in `domain` and in a node that is open or running.

    `eliminations` are the root duals that narrowed the domain, in order. `leaves` is None if no
    proof is wanted. `exhausted` says that the dynamic program settled the problem instead.
    """

    incumbent: Incumbent
    domain: Domain
    open: list[SearchNode] = field(default_factory=list)  # a heap
    running: list[SearchNode] = field(default_factory=list)
    leaves: list[Leaf] | None = None
    eliminations: list[Duals] = field(default_factory=list)
    root_bound: float = -math.inf
    search_nodes: int = 0
    exhausted: bool = False

    @property
    def unfinished(self) -> list[SearchNode]:
        return [] if self.exhausted else self.open + self.running

    @property
    def lower_bound(self) -> float:
        return min([self.incumbent.length, *(node.bound for node in self.unfinished)])

    @property
    def is_solved(self) -> bool:
        return self.lower_bound >= self.incumbent.length

    def push(self, node: SearchNode) -> None:
        heapq.heappush(self.open, node)

    def add(self, parts: Iterable[SearchNode | Leaf]) -> None:
        for part in parts:
            if isinstance(part, SearchNode):
                self.push(part)
            else:
                self.close(part)

    def take(self) -> SearchNode | None:
        """Move the most promising node from open to running."""
        while self.open:
            node = heapq.heappop(self.open)
            if node.bound < self.incumbent.length:
                self.running.append(node)
                return node
            self.close(Leaf(node.decisions, node.proof))
        return None

    def close(self, leaf: Leaf) -> None:
        if self.leaves is not None:
            self.leaves.append(leaf)
