"""Tables with one city a row: x and y, or latitude and longitude, and perhaps a name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.checks import degrees_fault, warn
from dominotsp.instances.formats.doubts import doubt_bare_points
from dominotsp.instances.formats.numerals import are_row_numbers, is_number, parse_numbers, shown
from dominotsp.instances.formats.request import Request
from dominotsp.instances.formats.tables.columns import Columns
from dominotsp.instances.formats.tables.rows import (
    BLANKS,
    Row,
    labels_from,
    title_words,
    without_footer,
    without_remarks,
)
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import METRICS

_AXES = {
    "lat": "lat latitude latitud latitudine breite breitengrad",
    "lon": "lon lng long longitude longitud longitudine länge laenge längengrad",
    "x": "x xcoord coordx xpos posx easting",
    "y": "y ycoord coordy ypos posy northing",
    "z": "z zcoord coordz zpos posz",
}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words.split()}
_NAMES = ("name", "label", "city", "place", "town", "location", "site")
_IDS = ("id", "node", "index", "no", "nr", "number", "code", "stop", "point")
_UNIT = re.compile(r"[(\[]?([kcm]?m|mi|ft|px|met(er|re)s|deg(rees)?|°[NE]?|units?)[)\]]?", re.I)
_DECIMALS = re.compile(r"[-+.0-9]*")
_PART = r"(\d+(?:\.\d*)?)\s*"
_ANGLE = re.compile(  # 38.72 N, W 9.14°, or 38°43'12"N
    rf"([NSEW+\-\u2212]?)\s*{_PART}(?:[°º]\s*(?:{_PART}['\u2032\u2019]\s*"
    rf"(?:{_PART}(?:\"|''|\u2033|\u201d)\s*)?)?)?([NSEW]?)"
)


class Axes(NamedTuple):
    """The columns of the coordinates, in the order that the metric takes them."""

    columns: list[int]
    geographic: bool


def _candidates(header: Row) -> dict[str, list[int]]:
    """The columns for each axis. "x" outranks "x offset"."""
    exact: dict[str, list[int]] = {}
    partial: dict[str, list[int]] = {}
    for column, title in enumerate(header.cells[:1000]):
        words = title_words(title)
        axes = {_AXIS_OF[word] for word in words if word in _AXIS_OF}
        if len(axes) == 1 and len(words) <= 3:
            (exact if len(words) == 1 else partial).setdefault(axes.pop(), []).append(column)
    return partial | exact


def find_header(rows: Sequence[Row]) -> Row | None:
    """The last row that names coordinate columns before the numbers start."""
    header = None
    for k, row in enumerate(rows):
        found = _candidates(row).keys()
        if found >= {"x", "y"} or found >= {"lat", "lon"}:
            header = header if k and _continues(rows[k - 1], row) else row
        elif header and any(cell[-1:].isdigit() for cell in row.cells):
            break
    return header


def _continues(above: Row, row: Row) -> bool:
    """Whether both have numbers, in the same columns, as when X and Y are a pair of cities."""
    numbers = list(map(is_number, row.cells))
    return any(numbers) and numbers == list(map(is_number, above.cells))


def repeats_axes(header: Row) -> bool:
    """Whether a row has the coordinates of two places, as in from_lat and to_lat."""
    return any(len(columns) > 1 for columns in _candidates(header).values())


def _axes(header: Row, table: Columns) -> Axes:
    found = _candidates(header)
    geographic = found.keys() >= {"lat", "lon"}
    wanted = ["lat", "lon"] if geographic else ["x", "y"]
    if geographic and found.keys() >= {"x", "y"}:
        twins = [(found[a][0], found[b][0]) for a, b in (("x", "lon"), ("y", "lat"))]
        if any(table.column(a) != table.column(b) for a, b in twins):
            raise InputError(
                f"line {header.line}: there are both x/y and lat/lon columns; keep or name one pair"
            )
    if not geographic and "z" in found and any(table.column(found["z"][0])):
        wanted.append("z")
    for axis in wanted:
        if len(found[axis]) > 1:
            titles = " and ".join(shown(header.cells[column]) for column in found[axis])
            raise InputError(f"line {header.line}: both {titles} could be {axis}; rename one")
    return Axes([found[axis][0] for axis in wanted], geographic)


def name_column(header: Row, table: Columns, taken: Sequence[int] = ()) -> int | None:
    """By its title, else the first with ids, else the first with text. Blank ones do not count."""
    free = {
        column: title_words(title)
        for column, title in enumerate(header.cells)
        if column not in taken and any(table.column(column))
    }
    choices = [column for name in _NAMES for column, words in free.items() if words == [name]]
    choices += [column for column, words in free.items() if "name" in words]
    if choices:
        return choices[0]
    ids = [column for column, words in free.items() if set(words) & set(_IDS)]
    texts = [column for column in free if not is_number(table.column(column)[0] or "0")]
    rest = [*ids, *texts, *(column for column, words in free.items() if not words)]
    # A column of countries or categories is text too, but does not tell the cities apart.
    return next((c for c in rest if 2 * len(set(table.column(c))) > len(table.lines)), None)


def under_header(header: Row, rows: list[Row], delimiter: str) -> tuple[Row, Columns]:
    """The rows that hold data, and the header with a title for each of their cells."""
    rows = [row for row in rows if row.line > header.line and row.cells != header.cells]
    rows = without_footer(without_remarks(rows))
    if not rows:
        raise InputError(f"line {header.line}: no cities follow the header")
    if delimiter != BLANKS and all(row.width <= header.width for row in rows):
        header = header._replace(cells=[header.cell(k) for k in range(header.width)])
    elif delimiter in (BLANKS, "\t"):
        header, rows = _aligned(header, rows, delimiter)
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(
                f"line {row.line}: there are {len(row.cells)} cells, but the header has "
                f"{len(header.cells)}; put quotes round a value that contains {delimiter!r}"
            )
    axes = [column for columns in _candidates(header).values() for column in columns][:2]
    if len(rows) > 1 and _are_units([rows[0].cell(axis) for axis in axes], rows[0]):
        rows = rows[1:]
    return header, Columns.of_rows(rows)


def from_named_columns(header: Row, table: Columns, delimiter: str, request: Request) -> Instance:
    axes = _axes(header, table)
    names = name_column(header, table, axes.columns)
    spherical = request.metric and METRICS[request.metric].spherical
    if request.metric and axes.geographic and not spherical:
        warn(f"{request.metric} takes latitudes and longitudes as points in a plane")
    if spherical and not axes.geographic and len(axes.columns) == 2:
        warn(f"{request.metric} takes x as the longitude and y as the latitude")
        axes = Axes(axes.columns[::-1], True)
    return _instance(table, axes, names, delimiter, request)


def _are_units(cells: list[str], row: Row) -> bool:
    """Dashes also stand for unknown values, so they count only in a row that names no city."""
    return (bool(cells) and all(map(_UNIT.fullmatch, cells))) or all(
        cell in ("", "-") or _UNIT.fullmatch(cell) for cell in row.cells
    )


def _aligned(header: Row, rows: list[Row], delimiter: str) -> tuple[Row, list[Row]]:
    """Match cells to titles where names contain blanks, or the first title is left out."""
    titles = header.cells
    if delimiter == BLANKS and titles[0] == "#" and len(rows[0].cells) < len(titles):
        titles = titles[1:]  # numpy writes its header as a remark
    wide = [row.cells for row in rows if len(row.cells) > len(titles)]
    if wide and all("" in cells for cells in wide):  # runs of tabs that line the columns up
        titles = list(filter(None, titles))
        rows = [Row(row.line, list(filter(None, row.cells))) for row in rows]
    if all(len(row.cells) == len(titles) + 1 for row in rows) and (
        rows[0].cells[0].isdigit() or not set(map(str.lower, titles)) & set(_NAMES)
    ):
        titles = ["", *titles]  # R gives its row names no title
    at = next((k for k, cell in enumerate(rows[0].cells) if not is_number(cell)), len(titles))
    if delimiter == BLANKS and at < len(titles) and _candidates(header):  # a pair has two names
        for k, (line, cells, _) in enumerate(rows):
            end = at + 1 + len(cells) - len(titles)
            if end > at + 1 and not any(map(is_number, cells[at + 1 : end])):
                rows[k] = Row(line, [*cells[:at], " ".join(cells[at:end]), *cells[end:]])
    return Row(header.line, titles), rows


def from_bare_columns(table: Columns, delimiter: str, request: Request) -> Instance:
    """Without a header: x y, or x y z, with a name or an id in front, or a name behind."""
    n, line = len(table.lines), table.lines[0]
    texts = table.text_columns()
    axes = [k for k in range(len(table.cells)) if k not in texts]
    names = texts[0] if texts else None
    if len(axes) > 2 and all(map(str.isdecimal, table.cells[axes[0]])):
        if not are_row_numbers(np.fromiter(map(float, table.cells[axes[0]]), np.float64)):
            raise InputError(
                f"line {line}: the first numbers could be ids or coordinates; add a header such "
                "as id,x,y or x,y,z or from,to,distance, or give a square matrix"
            )
        names, axes = (axes[0] if names is None else names), axes[1:]
    if len(axes) not in (2, 3):
        batch = delimiter == BLANKS and len(axes) > 4 and len(axes) % 2 == 0 and not texts
        raise InputError(
            f"line {line}: {n} rows of {len(axes)} numbers are neither points nor a square "
            "matrix; for points, add a header with x,y or lat,lon"
            + "; for one instance a line, use `dominotsp solve-many`"
            * batch
        )
    instance = _instance(table, Axes(axes, False), names, delimiter, request)
    points = instance.points
    degrees = texts and len(axes) == 2 and np.abs(points).max() <= 180 and np.any(points % 1)
    if degrees and not request.metric:
        warn("there is no header, so the numbers are read as x,y; for degrees, add lat,lon above")
    if names is None and not request.layout:
        doubt_bare_points(points, line)
    return instance


def _instance(
    table: Columns, axes: Axes, names: int | None, delimiter: str, request: Request
) -> Instance:
    n, width = len(table.lines), len(axes.columns)
    limits.check_cities(n)

    def where(k: int) -> str:
        return f"line {table.lines[k // width]}, column {axes.columns[k % width] + 1}"

    cells = [""] * (n * width)
    for k, column in enumerate(axes.columns):
        cells[k::width] = table.column(column)
    if axes.geographic and not _DECIMALS.fullmatch("".join(cells)):
        cells = [_decimal_angle(cell, ("NS", "EW")[k % 2]) for k, cell in enumerate(cells)]
    points = parse_numbers(cells, where, decimal_comma=delimiter == ";").reshape(-1, width)
    for k in np.flatnonzero(np.isinf(points))[:1].tolist():
        raise InputError(f"{where(k)}: a coordinate is infinite")
    if axes.geographic and (fault := degrees_fault(points)):
        raise InputError(f"line {table.lines[fault[0]]}: {fault[1]}")
    return Instance.from_points(
        points,
        request.metric or ("great_circle" if axes.geographic else "euclidean"),
        labels=range(1, n + 1) if names is None else labels_from(table.column(names)),
        name=request.name,
    )


def _decimal_angle(cell: str, compass: str) -> str:
    """Degrees never reach a thousand, so a comma in them is a decimal one."""
    text = cell.replace(",", ".")
    if text[-1:].isdigit() and not text[0].isalpha():
        return text
    match = _ANGLE.fullmatch(text.upper())
    if not match or (side := match[1] + match[5]) not in ("", "+", "-", "\u2212", *compass):
        return cell
    degrees = float(match[2]) + float(match[3] or 0) / 60 + float(match[4] or 0) / 3600
    return repr(-degrees if side in ("-", "\u2212", "S", "W") else degrees)
