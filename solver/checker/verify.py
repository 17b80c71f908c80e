"""Check a certificate against an instance, or measure a tour."""

import math
import os
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath
from dominotsp.instances.formats.read import read_instance
from dominotsp.instances.formats.tours import read_tour
from dominotsp.instances.instance import Instance
from dominotsp.solver.checker import held_karp
from dominotsp.solver.checker.bounds import Domain
from dominotsp.solver.checker.fields import (
    RejectedError,
    flag,
    integer,
    integers,
    items,
    members,
    parse,
    read_text,
    require,
)
from dominotsp.solver.checker.graph import Graph
from dominotsp.solver.checker.proof import Proof


@dataclass(frozen=True)
class Verification:
    """What a file shows, in the user's own units. If it is not `valid`, `reason` says why.

    `constraints` are those that a certificate adds to the instance, with cities by their labels.
    It proves nothing about the instance without them.
    """

    valid: bool
    status: Literal["optimal", "bound", "infeasible", "tour", "rejected"]
    length: float | None = None
    lower_bound: float | None = None
    tolerance: float = 0
    constraints: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def verify(instance: Instance | FilePath, proof: FilePath) -> Verification:
    """Check the certificate or the tour in the file `proof`, without the solver.

    A wrong or damaged file gives a result that is not `valid`. Only a bad instance, or a file that
    cannot be opened, raises InputError.
    """
    if not isinstance(instance, Instance):
        instance = read_instance(instance)
    if not isinstance(proof, str | os.PathLike):
        raise InputError(f"the proof must be the path of a file, not {type(proof).__name__}")
    if not (os.path.isfile(proof) and os.access(proof, os.R_OK)):  # noqa: PTH113 (is_file raises)
        raise InputError(f"{proof}: there is no such file, or it cannot be read")
    try:
        text = read_text(Path(proof)).lstrip()
        require(not text.startswith('{"format":"dominotsp checkpoint"'), "this is a checkpoint")
        document = parse(text) if text.startswith("{") else {}
        if "format" in document:
            return _check_certificate(instance, document)
        return Verification(True, "tour", instance.length(read_tour(Path(proof), instance)))
    except (RejectedError, InputError) as error:
        return Verification(False, "rejected", reason=str(error))


def _check_certificate(given: Instance, document: Any) -> Verification:
    kind, version = members(document, "format version", "the certificate")
    require(kind == "dominotsp certificate", "this is not a certificate")
    require(integer(version, "the version") == 1, f"this release cannot read version {version}")
    digest, constraints, scale, order, stated_cost, stated_bound = members(
        document, "digest constraints scale order cost bound", "the certificate"
    )
    instance = _constrained(given, constraints)
    require(digest == instance.digest(), "the certificate is for another instance")
    require(type(scale) in (int, float) and scale == instance.scale, "the scale is wrong")
    graph = Graph(instance)

    length, cost = None, math.inf
    if order is not None or stated_cost is not None:
        length = instance.length(integers(order, "the tour", range(instance.n)))
        cities = np.array(order + [instance.n] * instance.path)
        cost = sum(graph.step_costs(cities, np.roll(cities, -1)).tolist())
        require(integer(stated_cost, "cost") == cost, f"the tour costs {cost}, not {stated_cost}")

    claim = math.inf if stated_bound == "infinity" else -math.inf
    if stated_bound not in ("infinity", None):
        claim = integer(stated_bound, "the bound")
    require(claim <= cost, f"the bound {claim} is above the cost of the tour, {cost}")
    _check_bound(graph, document, cost, claim)

    bound = _in_user_units(instance, claim) if math.isfinite(claim) else None
    if bound is not None and length is not None:
        bound = min(bound, length)
    added = _added_constraints(given, instance)
    if claim == math.inf:
        return Verification(True, "infeasible", constraints=added)
    status: Literal["optimal", "bound"] = "optimal" if claim == cost else "bound"
    return Verification(True, status, length, bound, instance.tolerance, added)


def _check_bound(graph: Graph, document: Any, cost: float, claim: float) -> None:
    """No tour may cost less than `claim`. That is at most `cost`, so only cheaper tours matter."""
    (method,) = members(document, "method", "the certificate")
    if method == "dynamic program":
        least = held_karp.least_cost(graph)
        require(least >= claim, f"the bound {claim} is not proved: a tour costs {least}")
        return
    require(method == "duals", "the method is unknown")
    require(graph.n >= 3, "duals prove nothing on fewer than three nodes")
    proof, domain = Proof(document, graph.n), Domain(graph, cost)
    for duals in proof.eliminations:
        if domain.eliminate(duals) >= claim:
            return
    for number, leaf in sorted(enumerate(proof.leaves), key=lambda pair: pair[1].decisions):
        bound = domain.bound(leaf.duals, leaf.decisions)
        require(bound >= claim, f"the bound {claim} is not proved: leaf {number} gives {bound}")


def _in_user_units(instance: Instance, bound: float) -> float:
    """Rounding raised each step by at most half a unit of cost, unless it changed nothing."""
    if not instance.tolerance:
        return instance.to_units(int(bound))
    exact = (int(bound) - Fraction(instance.n - instance.path, 2)) / Fraction(instance.scale)
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), -math.inf)


def _constrained(given: Instance, constraints: Any) -> Instance:
    """The instance with the certificate's constraints as well as its own."""
    path, start, end, *edges = members(constraints, "path start end fixed forbidden", "constraints")

    def labels(cities: Any, count: int) -> list[Any]:
        return [given.labels[k] for k in integers(cities, "constraints", range(given.n), count)]

    for own, stated in ((given.start, start), (given.end, end)):
        require(own in (None, stated), "the certificate is for another start or end")
    first, last = (None if city is None else labels([city], 1)[0] for city in (start, end))
    fixed, forbidden = ([labels(pair, 2) for pair in items(e, "constraints")] for e in edges)
    path = flag(path, "path")
    return given.constrained(path=path, start=first, end=last, fixed=fixed, forbidden=forbidden)


def _added_constraints(given: Instance, instance: Instance) -> dict[str, Any]:
    names = given.labels
    added: dict[str, Any] = {"path": True} if instance.path != given.path else {}
    for key in ("start", "end"):
        if getattr(instance, key) != getattr(given, key):
            added[key] = names[getattr(instance, key)]
    for key in ("fixed", "forbidden"):
        old, new = (set(map(tuple, getattr(each, key).tolist())) for each in (given, instance))
        if new - old:
            added[key] = [[names[u], names[v]] for u, v in sorted(new - old)]
    return added
