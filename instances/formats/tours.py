"""Reading tours, in each format that we write and as bare lists of cities."""

import json
from collections.abc import Hashable, Sequence

from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath, reading
from dominotsp.instances.formats.numerals import Stream
from dominotsp.instances.formats.tables.points import name_column
from dominotsp.instances.formats.tables.rows import Row, likely_delimiters, plain_text, split_rows
from dominotsp.instances.formats.tsplib import is_tsplib, split_document
from dominotsp.instances.formats.write import tsplib_ids
from dominotsp.instances.instance import Instance


def read_tour(path: FilePath, instance: Instance) -> list[int]:
    """The positions, from 0, of the cities in a tour file.

    Whether they make a tour of the instance is for `Instance.length` to say.
    """
    with reading(path) as text:
        if text.lstrip().startswith("{"):
            return instance.order_of(_json_names(text))
        if is_tsplib(text):
            return _from_ids(split_document(text).section("TOUR_SECTION"), instance)
        stream = Stream(text.replace(",", " "))
        try:
            numbers = stream.integers().tolist()
        except InputError:
            return _from_names(text, instance)
        n = instance.n
        # Concorde's .sol starts with n; so may a list from 1, but then n comes again at its end.
        if len(numbers) == n + 1 and numbers[0] == n and all(0 <= k < n for k in numbers[1:]):
            return list(numbers[1:])
        if numbers and numbers[0] == len(numbers) - 1 != n and 0 in numbers:
            raise InputError(f"the tour has {numbers[0]} cities, but the instance has {n}")
        return _from_ids(stream, instance)


def _from_ids(stream: Stream, instance: Instance) -> list[int]:
    """The first tour, by the instance's own ids or else by positions from 1 or from 0."""
    ids: list[int] = stream.integers().tolist()
    ids = ids[: ids.index(-1)] if -1 in ids else ids
    n = instance.n
    if len(ids) == n + 1 and ids[0] == ids[-1]:
        ids.pop()
    own, seen = tsplib_ids(instance), set(ids)
    numberings: list[Sequence[Hashable]] = [own, range(1, n + 1), range(n)]
    numbering = next((other for other in numberings if seen == set(other)), own)
    position = {label: city for city, label in enumerate(numbering)}
    for k, label in enumerate(ids):
        if label not in position:
            raise InputError(f"{stream.where(k)}: there is no city {label} in {instance.name}")
    return [position[label] for label in ids]


def _from_names(text: str, instance: Instance) -> list[int]:
    """One name a line, or a table with a column of names."""
    known = set(map(str, instance.labels))
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if known.issuperset(lines):
        return instance.order_of(lines)
    for delimiter in likely_delimiters(text):
        rows = list(split_rows(text, delimiter))
        if len(rows) == 1 and known.issuperset(rows[0].cells):
            return instance.order_of(rows[0].cells)
        for k, header in enumerate(rows[:-1][:20]):
            column = name_column(header, rows[k + 1 :])
            if column is None or plain_text(header.cell(column)) in known:
                continue
            if plain_text(rows[k + 1].cell(column)) in known:
                return instance.order_of(_name(row, column, known) for row in rows[k + 1 :])
    return instance.order_of(lines)  # raises, and names the first line that is no city


def _name(row: Row, column: int, known: set[str]) -> str:
    cell = row.cell(column)
    if cell not in known and (cell := plain_text(cell)) not in known:
        raise InputError(f"line {row.line}: there is no city {cell!r}")
    return cell


def _json_names(text: str) -> list[Hashable]:
    """From a result as JSON, or from the stops of our GeoJSON."""
    try:
        document = json.loads(text)
        if "features" not in document:
            return list(document["tour"])
        stops = [feature["properties"] for feature in document["features"]]
        stops = sorted((stop for stop in stops if "stop" in stop), key=lambda stop: stop["stop"])
        return [stop["name"] for stop in stops]
    except (ValueError, RecursionError) as error:
        raise InputError(f"the file is not valid JSON: {error}") from None
    except (KeyError, TypeError):
        raise InputError("the JSON holds no tour") from None
