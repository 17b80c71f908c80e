"""Tours and instances as files. The extension chooses the format."""

import csv
import io
import json
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import chain, pairwise

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.common.files import (
    MAX_FILE_BYTES,
    FilePath,
    check_writable,
    csv_text,
    extension,
    write_atomically,
)
from dominotsp.instances.checks import warn
from dominotsp.instances.instance import Instance
from dominotsp.instances.limits import max_cost
from dominotsp.instances.metrics import METRICS

# Names under which another program would expect its own format.
_FOREIGN = re.compile(
    r"\.(xls[xmb]?|ods|json|jsonl|xml|ya?ml|gpx|km[lz]|shp|html?|png|jpe?g|gif|svg|pdf|docx?|"
    r"np[yz]|pkl|pt|mat|parquet|zip)"
)
# TSPLIB's name for a metric, where its rounding changes nothing between whole coordinates.
_SAME_ON_INTEGERS = {"manhattan": "MAN", "chebyshev": "MAX"}


def check_tour_path(path: FilePath, instance: Instance) -> None:
    """Fail before a solve if `write_tour` would fail after it."""
    check_writable(path)
    if extension(path) == ".geojson" and not instance.geographic:
        raise InputError(f"cannot write {path}: GeoJSON needs latitudes and longitudes")


def write_tour(path: FilePath, instance: Instance, order: Sequence[int]) -> None:
    """Write .sol, .csv, .tsv or .geojson, and a TSPLIB tour under any other name."""
    check_tour_path(path, instance)
    formats: dict[str, Callable[[Instance, Sequence[int]], str]] = {
        ".sol": lambda _, order: sol_text(order),
        ".csv": _csv_tour,
        ".tsv": lambda instance, order: _csv_tour(instance, order, "\t"),
        ".geojson": _geojson_tour,
    }
    write_atomically(path, formats.get(extension(path), _tsplib_tour)(instance, order))
    _warn_of_foreign_name(path, "for another format use .csv, .tsv, .geojson or .sol")


def _warn_of_foreign_name(path: FilePath, advice: str) -> None:
    if _FOREIGN.fullmatch(suffix := extension(path)):
        warn(f"{path} holds TSPLIB text, although its name ends in {suffix}; {advice}")


def tsplib_ids(instance: Instance) -> Sequence[Hashable]:
    """The labels if TSPLIB can hold them, and otherwise the positions from 1."""
    usable = all(type(label) is int and 0 <= label < 2**53 for label in instance.labels)
    return instance.labels if usable else range(1, instance.n + 1)


def sol_text(order: Sequence[int]) -> str:
    rows = (order[start : start + 10] for start in range(0, len(order), 10))
    return f"{len(order)}\n" + "".join("".join(f"{city} " for city in row) + "\n" for row in rows)


def _tsplib_tour(instance: Instance, order: Sequence[int]) -> str:
    ids = tsplib_ids(instance)
    return _lines(
        f"NAME : {_one_line(instance.name)}.tour",
        f"COMMENT : {'Path length' if instance.path else 'Length'} {instance.length(order)}",
        "TYPE : TOUR",
        f"DIMENSION : {instance.n}",
        "TOUR_SECTION",
        *(ids[city] for city in order),
        -1,
        "EOF",
    )


def _csv_tour(instance: Instance, order: Sequence[int], delimiter: str = ",") -> str:
    """One row a stop, with the distance to the next one. The last stop of a path has none."""
    axes, places = _axes(instance)
    legs = [_number(leg) for leg in instance.distances(order, np.roll(order, -1)).tolist()]
    if instance.path:
        legs[-1] = ""
    rows = (
        [stop + 1, csv_text(_plain(instance.labels[city])), *places[city], legs[stop]]
        for stop, city in enumerate(order)
    )
    return _table(["stop", "name", *axes, "distance_to_next"], rows, delimiter)


def _geojson_tour(instance: Instance, order: Sequence[int]) -> str:
    """The route, then a point for each stop."""
    assert instance.display is not None
    places = instance.display[list(order)].tolist()
    places = [[lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat] for lon, lat in places]
    parts = _cut_at_antimeridian(
        places if instance.path and instance.n > 1 else places + places[:1]
    )
    route = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
    features = [_feature(*route, name=instance.name, length=instance.length(order))]
    features += [
        _feature("Point", places[stop], name=_plain(instance.labels[city]), stop=stop + 1)
        for stop, city in enumerate(order)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    return text.replace("<", "\\u003c") + "\n"  # a name cannot close a <script> that embeds this


def _feature(kind: str, coordinates: object, **properties: object) -> dict[str, object]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_antimeridian(places: list[list[float]]) -> list[list[list[float]]]:
    """GeoJSON draws straight in longitude, so an uncut leg would go round the globe (RFC 7946)."""
    parts = [[places[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(places):
        if abs(next_lon - lon) > 180:
            side = 180.0 if lon > 0 else -180.0
            share = (side - lon) / (next_lon + 2 * side - lon or 1)
            crossing = lat + share * (next_lat - lat)
            parts[-1].append([side, crossing])
            parts.append([[-side, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts


def write_instance(path: FilePath, instance: Instance) -> None:
    text = instance_text(instance, extension(path))
    if instance.metric != "matrix" and len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        raise InputError(
            f"cannot write {path}: past {MAX_FILE_BYTES >> 20} MiB, it could not be read"
        )
    write_atomically(path, text)
    _warn_of_foreign_name(path, "for a table use .csv or .tsv")


def instance_text(instance: Instance, suffix: str = ".tsp") -> str:
    """A table for .csv and .tsv, and otherwise TSPLIB. Refuses what the format would lose."""
    if instance.path or len(instance.forbidden) or instance.metric == "sparse":
        raise InputError("a file cannot hold an open path, forbidden edges or a sparse graph")
    if suffix in (".csv", ".tsv"):
        return _csv_instance(instance, "," if suffix == ".csv" else "\t")
    lines = [
        f"NAME : {_one_line(instance.name)}",
        f"TYPE : {'ATSP' if instance.directed else 'TSP'}",
        f"DIMENSION : {instance.n}",
    ]
    if instance.metric == "matrix":
        lines += [
            "EDGE_WEIGHT_TYPE : EXPLICIT",
            f"EDGE_WEIGHT_FORMAT : {'FULL_MATRIX' if instance.directed else 'UPPER_ROW'}",
            "EDGE_WEIGHT_SECTION",
        ]
        for city, row in enumerate(instance.weights):
            lines.append(
                " ".join(map(_number, row[0 if instance.directed else city + 1 :].tolist()))
            )
    else:
        lines += [f"EDGE_WEIGHT_TYPE : {_weight_type(instance)}", "NODE_COORD_SECTION"]
        for city, point in enumerate(instance.points.tolist(), start=1):
            lines.append(" ".join([str(city), *map(_number, point)]))
    if len(instance.fixed):
        lines += ["FIXED_EDGES_SECTION", *(f"{u + 1} {v + 1}" for u, v in instance.fixed), "-1"]
    return _lines(*filter(None, lines), "EOF")


def _weight_type(instance: Instance) -> str:
    """One of TSPLIB's if it gives the same distances, and otherwise our own name."""
    points = instance.points
    whole = not np.any(points % 1) and 2 * np.ptp(points, axis=0).sum() <= max_cost(instance.n)
    if whole and instance.metric in _SAME_ON_INTEGERS:
        return f"{_SAME_ON_INTEGERS[instance.metric]}_{points.shape[1]}D"
    if METRICS[instance.metric].rounding is None:
        warn(
            f"TSPLIB has no metric that is not rounded, so other programs will not know "
            f"{instance.metric.upper()}"
        )
    return instance.metric.upper()


def _csv_instance(instance: Instance, delimiter: str) -> str:
    if len(instance.fixed) or instance.metric not in ("matrix", "euclidean", "great_circle"):
        lost = "fixed edges" if len(instance.fixed) else f"the metric {instance.metric}"
        raise InputError(f"a table cannot hold {lost}: write a .tsp file")
    names = [csv_text(_plain(label)) for label in instance.labels]
    if instance.metric == "matrix":
        header = ["", *names]
        cells: Iterable[Iterable[str]] = (map(_number, row.tolist()) for row in instance.weights)
    else:
        axes, cells = _axes(instance)
        header = ["name", *axes]
    return _table(header, ([name, *row] for name, row in zip(names, cells, strict=True)), delimiter)


def _axes(instance: Instance) -> tuple[list[str], list[list[str]]]:
    """The names of the coordinate columns, and each city's cells in them."""
    places = instance.display
    if places is None:
        return [], [[]] * instance.n
    if instance.geographic:
        axes, places = ["lat", "lon"], places[:, ::-1]
    else:
        places = instance.points if instance.metric in METRICS else places
        axes = ["x", "y", "z"][: places.shape[1]]
    return axes, [list(map(_number, place)) for place in places.tolist()]


def _table(header: Sequence[object], rows: Iterable[Sequence[object]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(chain([header], rows))
    return text.getvalue()


def _number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(value).removesuffix(".0")


def _plain(label: Hashable) -> int | str:
    return label if type(label) is int else str(label)


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _lines(*lines: object) -> str:
    return "".join(f"{line}\n" for line in lines)
