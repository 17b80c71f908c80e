"""Check a certificate against an instance, or measure a tour."""

import math
import os
import sys
import warnings
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dominotsp.common.errors import InputError, InputWarning
from dominotsp.common.files import FilePath
from dominotsp.instances.formats.read import read_instance
from dominotsp.instances.formats.tours import read_tour
from dominotsp.instances.instance import Instance
from dominotsp.instances.library.fetch import locate
from dominotsp.solver.checker import held_karp
from dominotsp.solver.checker.bounds import Domain
from dominotsp.solver.checker.document import read_document
from dominotsp.solver.checker.fields import (
    RejectedError,
    flag,
    integer,
    integers,
    items,
    members,
    require,
)
from dominotsp.solver.checker.graph import ABSENT, Graph
from dominotsp.solver.checker.proof import Proof

MOST_NAMED = 10  # edges of one kind in a message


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


def verify(instance: Instance | FilePath, proof: FilePath, *, strict: bool = False) -> Verification:
    """Check the certificate or the tour in the file `proof`, without the solver.

    A wrong or damaged file gives a result that is not `valid`. Only a bad instance, or a file that
    cannot be opened, raises InputError. A certificate with constraints that the instance lacks
    gives an InputWarning, or is rejected if `strict`.
    """
    if not isinstance(instance, Instance):
        is_name = isinstance(instance, str) and instance != "-"
        instance = read_instance(locate(str(instance)) if is_name else instance)
    if not isinstance(proof, str | os.PathLike):
        raise InputError(f"the proof must be the path of a file, not {type(proof).__name__}")
    if not (os.path.isfile(proof) and os.access(proof, os.R_OK)):  # noqa: PTH113 (is_file raises)
        raise InputError(f"{proof}: there is no such file, or it cannot be read")
    try:
        document = read_document(Path(proof), instance.n)
        if "format" not in document:
            return Verification(True, "tour", instance.length(read_tour(Path(proof), instance)))
        result = _check_certificate(instance, document)
    except (RejectedError, InputError) as error:
        return Verification(False, "rejected", reason=str(error))
    if result.constraints:
        message = "the certificate holds only under constraints that were not given: " + _listed(
            result.constraints
        )
        if strict:
            return Verification(False, "rejected", constraints=result.constraints, reason=message)
        warnings.warn(f"{message}; a strict check rejects it", InputWarning, stacklevel=2)
    return result


def _check_certificate(given: Instance, document: Any) -> Verification:
    kind, version = members(document, "format version", "the certificate")
    require(kind == "dominotsp certificate", "this is not a certificate")
    require(integer(version, "the version") == 1, f"this release cannot read version {version}")
    digest, constraints, scale, order, stated_cost, stated_bound = members(
        document, "digest constraints scale order cost bound", "the certificate"
    )
    constrained = _constrained(given, constraints)
    instance = _stage(constrained, digest)
    require(type(scale) in (int, float) and scale == instance.scale, "the scale is wrong")
    graph = Graph(instance)

    length, cost = None, math.inf
    if order is not None or stated_cost is not None:
        length = instance.length(integers(order, "the tour", range(instance.n)))
        cities = np.array(order + [instance.n] * instance.path)
        costs = graph.step_costs(cities, np.roll(cities, -1)).tolist()
        require(ABSENT not in costs, "the tour takes a weight that the certificate sets aside")
        cost = sum(costs)
        require(integer(stated_cost, "cost") == cost, f"the tour costs {cost}, not {stated_cost}")

    claim = math.inf if stated_bound == "infinity" else -math.inf
    if stated_bound not in ("infinity", None):
        claim = integer(stated_bound, "the bound")
    require(claim <= cost, f"the bound {claim} is above the cost of the tour, {cost}")
    added = _added_constraints(given, constrained)
    if claim == math.inf:
        _check_no_tour(instance, document)
        return Verification(True, "infeasible", constraints=added)
    _check_bound(graph, document, cost, claim)

    bound = _in_user_units(instance, int(claim)) if math.isfinite(claim) else None
    if bound is not None and length is not None:
        bound = min(bound, length)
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


def _stage(instance: Instance, digest: Any) -> Instance:
    """The instance with as many of its big-M weights in use as the certificate has."""
    stage: Instance | None = instance
    while stage is not None and stage.digest() != digest:
        stage = stage.with_big_weights()
    if stage is None:
        raise RejectedError("the certificate is for another instance")
    return stage


def _check_no_tour(instance: Instance, document: Any) -> None:
    """The proof must also rule out the tours that take a weight which was set aside."""
    whole = instance
    while (following := whole.with_big_weights()) is not None:
        whole = following
    try:
        _check_bound(Graph(whole), document, math.inf, math.inf)
    except RejectedError as error:
        if whole is instance:
            raise
        raise RejectedError(
            f"the certificate says that there is no tour, but leaves out the weights of "
            f"{instance.big_m:.6g} or more, and does not hold with them; solve the instance again"
        ) from error


def _in_user_units(instance: Instance, bound: int) -> float:
    """The least length of a tour that costs `bound` or more."""
    scale = Fraction(instance.scale)
    if (stand_in := instance.stand_in) is None:
        exact = bound / scale
    else:  # it takes the big-M more than `count` times, or that often and the rest costs enough
        count = max(0, (bound + stand_in.reach) // stand_in.cost)
        rest = min(
            (bound - count * stand_in.cost) / scale, instance.n * Fraction(stand_in.ordinary)
        )
        exact = count * Fraction(stand_in.weight) + rest
    # A tour with a weight that is set aside is longer than half of that weight.
    exact = min(exact, Fraction(min(instance.big_m / 2, sys.float_info.max)))
    if instance.rounded:  # each step went up by at most half a unit of cost
        exact -= Fraction(instance.n - instance.path, 2) / scale
    if instance.integral:
        return math.ceil(exact)
    if float(exact) <= exact or not instance.tolerance:
        return float(exact)
    return math.nextafter(float(exact), -math.inf)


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


def _listed(constraints: dict[str, Any]) -> str:
    parts = ["an open path"] if "path" in constraints else []
    parts += [f"{key} at {constraints[key]!r}" for key in ("start", "end") if key in constraints]
    for key in ("fixed", "forbidden"):
        if edges := constraints.get(key):
            named = ", ".join(f"({u!r}, {v!r})" for u, v in edges[:MOST_NAMED])
            more = f" and {len(edges) - MOST_NAMED} more" if len(edges) > MOST_NAMED else ""
            parts.append(f"{key} edges {named}{more}")
    return "; ".join(parts)
