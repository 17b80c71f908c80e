"""A search tree as JSON, for certificates and checkpoints. Whatever recurs is written once."""

import json
from collections.abc import Iterable
from typing import Any

from dominotsp.instances.reduction import Reduction
from dominotsp.lp.domain import Constraint, Decision, EdgeBranch
from dominotsp.lp.exact import Duals
from dominotsp.separators.cut import Cut
from dominotsp.solver.search.tree import Leaf, SearchNode, Tree


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False, check_circular=False)


class Tables:
    """Numbers the sets, cuts and duals in the order in which they are first met."""

    def __init__(self) -> None:
        self._sets: dict[tuple[int, ...], int] = {}
        self._cuts: dict[Cut, int] = {}
        self._duals: dict[Duals, int] = {}

    def leaf(self, leaf: Leaf | SearchNode) -> dict[str, Any]:
        duals = None if leaf.proof is None else self._number(leaf.proof)
        return {"decisions": [self._decision(d) for d in leaf.decisions], "duals": duals}

    def rows(self, constraints: Iterable[Constraint]) -> list[Any]:
        cuts = self._cuts
        return [
            cuts.setdefault(row, len(cuts)) if isinstance(row, Cut) else self._decision(row)
            for row in constraints
        ]

    def document(
        self, reduction: Reduction, tree: Tree, leaves: list[dict[str, Any]]
    ) -> dict[str, Any]:
        """The tour and the proof. Call this last, since it closes the tables."""
        tour = tree.incumbent.tour
        head = {
            "scale": reduction.instance.scale,
            "order": None if tour is None else reduction.to_order(tour),
            "method": "dynamic program" if tree.exhausted else "duals",
        }
        if tree.exhausted:
            return head
        eliminations = [self._number(duals) for duals in tree.eliminations]
        duals = [self._multipliers(duals) for duals in self._duals]
        cuts = [self._cut(cut) for cut in self._cuts]
        tables = {"duals": duals, "cuts": cuts, "sets": list(self._sets)}
        return head | {"eliminations": eliminations, "leaves": leaves} | tables

    def _number(self, duals: Duals) -> int:
        return self._duals.setdefault(duals, len(self._duals))

    def _set(self, nodes: list[int]) -> int:
        return self._sets.setdefault(tuple(nodes), len(self._sets))

    def _decision(self, decision: Decision) -> list[Any]:
        if isinstance(decision, EdgeBranch):
            return ["edge", decision.u, decision.v, decision.used]
        ((ground, _),) = decision.cut.kernel.teeth
        return ["set", self._set(ground), decision.tight]

    def _cut(self, cut: Cut) -> list[Any]:
        teeth = [
            (self._set(ground), [(self._set(nodes), handle) for nodes, handle in halves])
            for ground, halves in cut.kernel.teeth
        ]
        return [[self._set(handle) for handle in cut.handles], teeth]

    def _multipliers(self, duals: Duals) -> dict[str, Any]:
        return {
            "shift": duals.shift,
            "ray": duals.ray,
            "nodes": duals.nodes.tolist(),
            "rows": self.rows(duals.constraints),
            "multipliers": duals.multipliers.tolist(),
        }
