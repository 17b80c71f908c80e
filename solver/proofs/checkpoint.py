"""Save a search, and take it up again.

A checkpoint is a proof in progress, with a warm start for each open node. It holds duals and no
conclusions: eliminations and bounds are derived anew, so no file can cause a wrong answer.
"""

import hashlib
import math
from pathlib import Path
from typing import Any

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Integers, as_edges, edge_keys, key_edges, merged, tour_edges
from dominotsp.common.errors import InputError, InvalidCutError
from dominotsp.instances.problem import FORBIDDEN, Problem
from dominotsp.instances.reduction import Reduction
from dominotsp.lp import exact
from dominotsp.lp.domain import Constraint, Decision, EdgeBranch, SetBranch
from dominotsp.lp.relaxation import WarmStart
from dominotsp.separators.cut import Cut, Half, Tooth
from dominotsp.solver.checker import fields
from dominotsp.solver.checker.fields import RejectedError, require
from dominotsp.solver.checker.proof import Proof, check_cover
from dominotsp.solver.proofs.tables import Tables, compact
from dominotsp.solver.search.tree import Leaf, SearchNode, Tree
from dominotsp.solver.tours import dynamic_program

FORMAT, VERSION = "dominotsp checkpoint", 1
HUGE = 1e300  # JSON has no infinity


def checkpoint_text(reduction: Reduction, tree: Tree) -> str | None:
    """None if the tree does not cover every tour, as when an error came before its root."""
    tables = Tables()
    starts: dict[WarmStart, int] = {}
    leaves = [tables.leaf(leaf) for leaf in tree.leaves or ()]
    for node in tree.unfinished:
        start = starts.setdefault(node.start, len(starts))
        estimate = max(-HUGE, min(float(node.estimate), HUGE))
        leaves.append(tables.leaf(node) | {"start": start, "estimate": estimate})
    try:
        if not tree.exhausted:
            check_cover([(tuple(d[:-1]), d[-1]) for d in leaf["decisions"]] for leaf in leaves)
    except RejectedError:
        return None
    search = {
        "search_nodes": tree.search_nodes,
        "root_bound": int(tree.root_bound) if math.isfinite(tree.root_bound) else None,
        "starts": [_start_json(start, tables) for start in starts],
    }
    body = compact(search | tables.document(reduction, tree, leaves))
    digest = reduction.instance.digest()
    head = {"format": FORMAT, "version": VERSION, "digest": digest, "checksum": _checksum(body)}
    return f"{compact(head)}\n{body}\n"


def resume(path: Path, reduction: Reduction, tree: Tree) -> None:
    """Put the saved search into a tree that has no nodes yet."""
    try:
        _restore(_body(fields.read_text(path), reduction), reduction, tree)
    except (RejectedError, InputError, InvalidCutError, OSError) as error:
        reason = str(error).removeprefix(f"{path}: ")
        raise InputError(
            f"cannot resume from the checkpoint {path}: {reason}. It was left as it is; "
            "to start again, delete it or name another file"
        ) from None


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()


def _start_json(start: WarmStart, tables: Tables) -> dict[str, Any]:
    basis = None
    if start.basic_keys is not None and start.basic_rows is not None:
        basis = [
            key_edges(start.basic_keys).ravel().tolist(),
            start.basic_rows.astype(int).tolist(),
        ]
    edges = key_edges(start.keys).ravel().tolist()
    return {"rows": tables.rows(start.constraints), "edges": edges, "basis": basis}


def _body(text: str, reduction: Reduction) -> Any:
    first, _, body = text.rstrip().partition("\n")
    require(f'"{FORMAT}"' in first[:100], "it is not a checkpoint, or is damaged")
    head = fields.parse(first)
    (version,) = fields.members(head, "version", "its first line")
    fields.integer(version, "the version")
    require(version == VERSION, f"this release cannot read version {version}")
    digest, checksum = fields.members(head, "digest checksum", "its first line")
    require(checksum == _checksum(body), "it is damaged or cut short")
    require(
        digest == reduction.instance.digest(), "it is for another instance or other constraints"
    )
    return fields.parse(body)


def _restore(body: Any, reduction: Reduction, tree: Tree) -> None:
    problem, keys = reduction.problem, "scale order method search_nodes root_bound"
    scale, order, method, search_nodes, root_bound = fields.members(body, keys, "the search")
    require(scale == reduction.instance.scale, "its distances were rounded differently")
    if order is not None:
        tree.incumbent.offer(reduction.to_tour(fields.integers(order, "the tour")))
    if method == "duals":
        require(problem.n > 3, "the method does not suit the instance")
        _replay(_Saved(body, problem), tree)
    else:
        tiny = problem.n <= dynamic_program.MAX_NODES
        require(method == "dynamic program" and tiny, "the method does not suit the instance")
        if problem.n > 3:  # the search does the smaller ones again anyway
            tree.incumbent.offer(dynamic_program.shortest_tour(problem, Deadline(math.inf)))
        tree.exhausted = True
    tree.search_nodes = max(1, fields.integer(search_nodes, "search_nodes"))
    if root_bound is not None:
        tree.root_bound = min(fields.integer(root_bound, "root_bound"), tree.lower_bound)


def _replay(saved: "_Saved", tree: Tree) -> None:
    """Eliminate again and price every leaf. One that falls short of the tour is open."""
    problem, length, never = tree.incumbent.problem, tree.incumbent.length, Deadline(math.inf)
    for duals in saved.eliminations:
        pricing = exact.price(problem, tree.domain, duals, never)
        if pricing is not None and pricing.bound >= length:
            tree.close(Leaf((), duals))
            return
        if pricing is not None and length < math.inf:
            narrow = exact.eliminate(problem, tree.domain, pricing, int(length), never)
            if narrow is not None:
                tree.domain = narrow
                tree.eliminations.append(duals)
    tour = tree.incumbent.tour
    cold = WarmStart((), merged(edge_keys(as_edges() if tour is None else tour_edges(tour))))
    for leaf, start, estimate in saved.leaves:
        domain = tree.domain.narrowed(leaf.decisions)
        bound = math.inf if domain is None else -math.inf
        if domain is not None and leaf.proof is not None:
            pricing = exact.price(problem, domain, leaf.proof, never)
            bound = bound if pricing is None else pricing.bound
        if bound >= length:
            tree.close(leaf)
        else:
            tree.push(SearchNode(leaf.decisions, bound, leaf.proof, estimate, start or cold))


class _Saved:
    """The tables of a checkpoint in the solver's types, once the checker has passed their logic."""

    def __init__(self, body: Any, problem: Problem) -> None:
        self._problem, self._proof, self._sets = problem, Proof(body, problem.n), body["sets"]
        self._cuts = [self._cut(*cut) for cut in body["cuts"]]
        self._duals = [self._multipliers(duals) for duals in body["duals"]]
        (starts,) = fields.members(body, "starts", "the search")
        self._starts = [self._start(start) for start in fields.items(starts, "starts")]
        self.eliminations = [self._duals[k] for k in body["eliminations"]]
        self.leaves = [self._leaf(leaf) for leaf in body["leaves"]]

    def _cut(self, handles: list[int], teeth: list[Any]) -> Cut:
        sets = self._sets
        return Cut(
            self._problem.n,
            [sets[s] for s in handles],
            [Tooth(sets[t], [Half(sets[s], i) for s, i in halves]) for t, halves in teeth],
        )

    def _decision(self, value: Any) -> Decision:
        (kind, *subject), answer = self._proof.decision(value)
        if kind == "edge":
            return EdgeBranch(value[1], value[2], answer)
        return SetBranch(Cut.subtour(self._problem.n, self._sets[subject[0]]), answer)

    def _row(self, value: Any) -> Constraint:
        row = self._decision(value) if type(value) is list else None
        return row if isinstance(row, SetBranch) else fields.entry(self._cuts, value, "a cut")

    def _multipliers(self, value: Any) -> exact.Duals:
        nodes, y = (np.array(value[key], np.int64) for key in ("nodes", "multipliers"))
        rows = tuple(map(self._row, value["rows"]))
        return exact.Duals(value["shift"], nodes, rows, y, value["ray"])

    def _keys(self, value: Any) -> Integers:
        ends = fields.integers(value, "edges", range(self._problem.n))
        require(len(ends) % 2 == 0, "an edge has one end")
        edges = as_edges(ends)
        require(np.all(edges[:, 0] != edges[:, 1]), "an edge joins a node to itself")
        return merged(edge_keys(edges[self._problem.costs.of(edges) != FORBIDDEN]))

    def _start(self, value: Any) -> WarmStart:
        listed, edges, basis = fields.members(value, "rows edges basis", "a start")
        rows = tuple(map(self._row, fields.items(listed, "rows")))
        if basis is None:
            return WarmStart(rows, self._keys(edges))
        basic_edges, basic_rows = fields.items(basis, "a basis", 2)
        flags = fields.integers(basic_rows, "a basis", range(2), self._problem.n + len(rows))
        return WarmStart(rows, self._keys(edges), self._keys(basic_edges), np.array(flags, bool))

    def _leaf(self, value: Any) -> tuple[Leaf, WarmStart | None, float]:
        decisions = tuple(map(self._decision, value["decisions"]))
        leaf = Leaf(decisions, None if value["duals"] is None else self._duals[value["duals"]])
        if "start" not in value:
            return leaf, None, -math.inf
        start, estimate = (
            fields.entry(self._starts, value["start"], "a start"),
            value.get("estimate"),
        )
        require(type(estimate) is float and math.isfinite(estimate), "an estimate is not a float")
        require(
            all(isinstance(row, Cut) or row in decisions for row in start.constraints),
            "a node starts from a branching decision that it has not taken",
        )
        return leaf, start, estimate
