"""The replies of routing services: OSRM's table, and Google's distance matrix and route matrix.

Distances are in metres, and durations in seconds.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from dominotsp.common.arrays import Floats
from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.checks import warn
from dominotsp.instances.formats.costs import choose_cost, with_cost
from dominotsp.instances.formats.numerals import shown
from dominotsp.instances.formats.request import Request
from dominotsp.instances.formats.tables.rows import cell_text, labels_from
from dominotsp.instances.formats.weights import matrix_instance
from dominotsp.instances.instance import Instance

_UNITS = {"distance": "m", "duration": "s", "duration_in_traffic": "s"}
_SAME_PLACES = "ask for the same places, in the same order, as origins and as destinations"


def from_reply(reply: Any, request: Request) -> Instance | None:
    """Nothing if the JSON value is not from a routing service."""
    try:
        if isinstance(reply, dict) and "origin_addresses" in reply:
            return _from_distance_matrix(reply, request)
        if isinstance(reply, dict) and (
            ("code" in reply and reply.keys() & {"durations", "distances", "message"})
            or ("sources" in reply and reply.keys() & {"durations", "distances"})
        ):
            return _from_table(reply, request)
        last = reply[-1] if isinstance(reply, list) and reply else None
        if isinstance(last, dict) and last.keys() & {"originIndex", "destinationIndex"}:
            return _from_route_matrix(reply, request)
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the reply of the routing service is malformed: {fault}") from None
    return None


def cost_matrix(rows: Sequence[Sequence[Any]], what: str) -> Floats:
    """From nested lists of JSON, in which null means that there is no route."""
    n = len(rows)
    limits.check_matrix_cities(n)
    for u, row in enumerate(rows):
        if len(row) != n:
            raise InputError(
                f"{what} is not square: there are {n} rows, but row {u + 1} has {len(row)} entries"
            )
    matrix = np.empty((n, n))
    for u, row in enumerate(rows):
        try:
            plain = {int, float}.issuperset(map(type, row))
            matrix[u] = row if plain else [_cost(entry) for entry in row]
        except (ValueError, OverflowError) as error:
            raise InputError(f"row {u + 1} of {what}: {error}") from None
    return matrix


def _cost(entry: Any) -> float:
    try:
        return np.inf if entry is None else float(str(entry))
    except ValueError:
        raise ValueError(f"{shown(str(entry))} is not a number") from None


def _instance(rows: list[Any], labels: Sequence[Hashable], cost: str, request: Request) -> Instance:
    if len(labels) != len(rows):
        raise InputError(f"the reply has {len(labels)} places, but {len(rows)} rows")
    matrix = cost_matrix(rows, f"the matrix of {cost}s")
    return with_cost(matrix_instance(matrix, labels, request.name), cost, _UNITS[cost])


def _chosen(costs: list[str], request: Request) -> str:
    if not costs:
        raise InputError("the reply has neither distances nor durations for all of its routes")
    return costs[0 if request.cost is None else choose_cost(costs, request.cost)]


def _labels(names: list[Any]) -> Sequence[Hashable]:
    """A service names the nearest street, so blank and repeated names are to be expected."""
    return labels_from(list(map(cell_text, names)), quiet=True) if any(names) else range(len(names))


def _refusal(status: object, message: object) -> InputError:
    return InputError(f"the routing service answered {shown(str(status))}: {str(message)[:200]!r}")


def _from_table(reply: dict[str, Any], request: Request) -> Instance:
    if not reply.keys() & {"durations", "distances"}:
        raise _refusal(reply["code"], reply.get("message", ""))
    cost = _chosen([cost for cost in ("distance", "duration") if reply.get(cost + "s")], request)
    rows = reply[cost + "s"]
    sources = reply.get("sources") or [{}] * len(rows)
    places = [source.get("location") for source in sources]
    if [goal.get("location") for goal in reply.get("destinations") or sources] != places and any(
        places
    ):
        raise InputError(f"the sources are not the destinations; {_SAME_PLACES}")
    instance = _instance(rows, _labels([source.get("name") for source in sources]), cost, request)
    if not all(places):
        return instance
    return instance.with_places([place[1::-1] for place in places], geographic=True)


def _from_distance_matrix(reply: dict[str, Any], request: Request) -> Instance:
    if str(reply.get("status", "OK")).upper() != "OK":
        raise _refusal(reply["status"], reply.get("error_message", ""))
    origins = list(reply["origin_addresses"])
    if reply.get("destination_addresses", origins) != origins:
        raise InputError(f"the origins are not the destinations; {_SAME_PLACES}")
    table = [
        [
            element if v != u and str(element.get("status", "OK")).upper() == "OK" else None
            for v, element in enumerate(row["elements"])
        ]
        for u, row in enumerate(reply["rows"])
    ]
    routes = [element for row in table for element in row if element is not None]
    cost = _chosen([cost for cost in _UNITS if all(cost in route for route in routes)], request)
    if request.cost is None and cost != "distance" and any("distance" in r for r in routes):
        warn(f"some routes have no distance, so the {cost} is minimised")
    rows = [[element and element[cost]["value"] for element in row] for row in table]
    return _instance(rows, _labels(origins), cost, request)


def _from_route_matrix(elements: list[Any], request: Request) -> Instance:
    """One element a pair, in any order. A field whose value is 0 may be left out."""
    ends = [(e.get("originIndex", 0), e.get("destinationIndex", 0)) for e in elements]
    n = round(len(ends) ** 0.5)
    if sorted(ends) != [(u, v) for u in range(n) for v in range(n)]:
        raise InputError(f"the reply does not have each pair of places once; {_SAME_PLACES}")
    fields = {"distance": "distanceMeters", "duration": "duration"}
    cost = _chosen([c for c in fields if any(fields[c] in e for e in elements)], request)
    rows: list[list[str | None]] = [[None] * n for _ in range(n)]
    for (u, v), element in zip(ends, elements, strict=True):
        failed = element.get("status", {}).get("code")
        if element.get("condition", "ROUTE_EXISTS") == "ROUTE_EXISTS" and not failed:
            rows[u][v] = str(element.get(fields[cost], 0)).removesuffix("s")
    return _instance(rows, range(n), cost, request)
