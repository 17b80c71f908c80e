"""JSON: a matrix as nested lists, alone or under a key beside a list of places; or a table."""

import json
import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dominotsp.common.arrays import Floats
from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.formats import routing
from dominotsp.instances.formats.costs import choose_cost, cost_kind, with_cost
from dominotsp.instances.formats.doubts import doubt_diagonal
from dominotsp.instances.formats.numerals import shown
from dominotsp.instances.formats.request import Request
from dominotsp.instances.formats.tables.frames import from_frame
from dominotsp.instances.formats.tables.layout import from_rows
from dominotsp.instances.formats.tables.rows import cell_text, labels_from, rows_of
from dominotsp.instances.formats.weights import matrix_instance
from dominotsp.instances.instance import Instance

MAX_DEPTH = 32
MAX_CONTAINERS = 2**22  # lists and objects; each takes a hundred bytes of memory for two of text
_FIRST_ROW = re.compile(r"\[\s*+\[([^][{}\"]*+)")
_NAME_KEYS = ("name", "label", "city", "place", "location", "address", "stop", "node", "id")


def check_size(text: str) -> None:
    """Refuse too large a matrix or document before it is built, from as much text as is known."""
    for row in _FIRST_ROW.finditer(text, 0, 2**20):
        limits.check_matrix_cities(row[1].count(",") + 1)
    if text.count("[") + text.count("{") > MAX_CONTAINERS:
        raise InputError(f"the JSON is past the limit of {MAX_CONTAINERS:,} lists and objects")


def load_json(text: str) -> Any:
    check_size(text)
    too_deep = InputError(f"the JSON is nested past the limit of {MAX_DEPTH}")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: the file is not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None
    except RecursionError:
        raise too_deep from None
    level = [document] if isinstance(document, list | dict) else []
    for _ in range(MAX_DEPTH):
        level = [inner for outer in level for inner in _containers(outer)]
    if level:
        raise too_deep
    return document


def _containers(outer: list[Any] | dict[str, Any]) -> list[Any]:
    values = outer.values() if isinstance(outer, dict) else outer
    if {list, dict}.isdisjoint(map(type, values)):  # a row of numbers is passed over quickly
        return []
    return [value for value in values if isinstance(value, list | dict)]


def parse_json(text: str, request: Request) -> Instance:
    instance = _find(load_json(text), request)
    if instance is None:
        raise InputError(
            "the JSON holds no square matrix, no table of points or pairs, and no reply of a "
            "routing service"
        )
    return instance


def _find(value: Any, request: Request) -> Instance | None:
    """The instance in this value, or in the first of its members that has one."""
    if request.layout in (None, "matrix") and (reply := routing.from_reply(value, request)):
        return reply
    if _is_list_of(value, dict):
        return from_frame(value, request)
    if _is_matrix(value, request):
        return _matrix(value, range(len(value)), "the matrix", request)
    if _is_list_of(value, list):
        limits.check_cities(len(value))
        rows = (["inf" if cell is None else cell for cell in row] for row in value)
        try:
            return from_rows(rows_of(rows), request)
        except InputError as error:
            raise InputError(re.sub(r"\bline (?=\d)", "row ", str(error))) from None
    return _in_object(value, request) if isinstance(value, dict) and value else None


def _in_object(members: dict[str, Any], request: Request) -> Instance | None:
    keys = [
        key
        for key, value in members.items()
        if _is_matrix(value, request, key) or (cost_kind(key) and _is_list_of(value, list))
    ]
    if keys and request.layout in (None, "matrix"):
        key = keys[choose_cost(keys, request.cost)]
        if _is_matrix(members[key], request, key):
            return with_cost(_beside_places(members, key, request), key)
        instance = _find(members[key], request._replace(cost=None))  # a triangle, or with labels
        return instance and with_cost(instance, key)
    values = list(members.values())
    if _is_list_of(values, dict) and members.keys() & values[0].keys():  # {from: {to: cost}}
        pairs = [
            {"from": a, "to": b} | (to if isinstance(to, dict) else {"cost": to})
            for a, row in members.items()
            for b, to in row.items()
        ]
        return from_frame(pairs, request, missing="inf")
    columns = {key: value for key, value in members.items() if _is_flat(value)}
    faults = []
    # Costs first: a list of places beside a faulty matrix must not be solved in its stead.
    costs = [value for key, value in members.items() if _is_cost_key(key) and _is_nested(value)]
    for value in costs[:1] or filter(_is_nested, values):
        try:
            if instance := _find(value, request):
                return instance
        except InputError as error:
            faults.append(error)
    if len(columns) > 1 and not faults:
        return from_frame(columns, request)
    if faults:
        raise faults[0]
    return None


def _is_cost_key(key: str) -> bool:
    return bool(cost_kind(key) or re.search("matrix|edges", key, re.IGNORECASE))


def _is_flat(value: Any) -> bool:
    return isinstance(value, list | dict) and bool(value) and not _containers(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict) and bool(_containers(value))


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _is_matrix(value: Any, request: Request, key: str = "") -> bool:
    """Two or three points make a square too, so those sizes need an empty diagonal or a name."""
    if request.layout not in (None, "matrix") or not _is_list_of(value, list):
        return False
    if any(len(row) != len(value) for row in value) or any(
        isinstance(cell, str) and not re.match(r"(?i)[-+.\d]|inf", cell) for cell in value[0]
    ):
        return False
    hollow = not any(row[k] for k, row in enumerate(value))
    return len(value) > 3 or hollow or _is_cost_key(key) or bool(request.layout)


def _matrix(rows: list[Any], labels: Sequence[Hashable], what: str, request: Request) -> Instance:
    matrix: Floats = routing.cost_matrix(rows, what)
    if not request.layout:
        doubt_diagonal(np.nan_to_num(matrix.diagonal(), posinf=0), matrix)
    return matrix_instance(matrix, labels, request.name)


def _beside_places(members: dict[str, Any], key: str, request: Request) -> Instance:
    """Other lists with one entry a city may give the names, and the places to draw."""
    n = len(members[key])
    lists = {k: v for k, v in members.items() if isinstance(v, list) and len(v) == n}
    by_preference = sorted(lists, key=lambda k: not any(w in k.lower() for w in _NAME_KEYS))
    names = next(filter(None, (_names(k, lists[k]) for k in by_preference)), None)
    instance = _matrix(members[key], labels_from(names) if names else range(n), shown(key), request)
    for records in (value for value in lists.values() if _is_list_of(value, dict)):
        with suppress(InputError):  # the records need not have coordinates
            unnamed = [{k: v for k, v in r.items() if not isinstance(v, str)} for r in records]
            places = from_frame(unnamed, Request(request.name, "points"))
            return instance.with_places(places.points, places.geographic)
    return instance


def _names(key: str, entries: list[Any]) -> list[str] | None:
    if _is_list_of(entries, dict):
        fields = {field.lower(): field for field in entries[0]}
        key = next((fields[name] for name in _NAME_KEYS if name in fields), "")
        entries = [entry.get(key) for entry in entries]
    ids = _is_list_of(entries, int) and key.lower().removesuffix("s") in _NAME_KEYS
    return list(map(cell_text, entries)) if ids or _is_list_of(entries, str) else None
