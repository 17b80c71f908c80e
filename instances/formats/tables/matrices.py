"""Tables that hold a distance matrix: full or triangular, with or without labels."""

from collections.abc import Sequence

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.instances.checks import warn
from dominotsp.instances.formats.numerals import are_row_numbers, is_number, parse_numbers, shown
from dominotsp.instances.formats.tables.rows import Row, labels_from, plain_text
from dominotsp.instances.instance import Instance

_EMPTY = {"", "-", "--", "\u2013", "\u2014", "x", "na", "n/a", "nan", "none", "null"}


def find_labels(rows: Sequence[Row]) -> tuple[int, int] | None:
    """The index of a row and of a column that list the same cities, as those of a matrix do."""
    texts = [k for k, cell in enumerate(rows[-1].cells) if cell and not is_number(cell)]
    for column in [0, *texts[-1:], *texts[:1]]:
        names = [_key(row.cell(column)) for row in rows]
        for k, row in enumerate(rows[: min(100, len(rows) - 1)]):
            titles = [_key(cell) for at, cell in enumerate(row.cells) if at != column]
            if is_number(row.cell(column)):
                break
            shared = set(titles) & set(names[k + 1 :]) - {""}
            if 2 * len(shared) <= len(titles):
                continue
            if shared <= {"x", "y", "z"} and len(rows) - k - 1 > len(titles):
                continue  # a table of points, some of which are called X and Y
            if not all(map(is_number, titles)) or _are_ids(rows[k:]):
                return k, column
    return None


def _are_ids(rows: Sequence[Row]) -> bool:
    """Whether the numbers in the first row are labels.

    A bare symmetric matrix with an empty diagonal also repeats its first row down the side.
    """
    row, second = rows[:2]
    corner, *titles = row.cells
    if not all(map(str.isdecimal, titles)) or len(set(titles)) < max(len(titles), len(rows) - 1):
        return False
    if are_row_numbers([float(title) for title in titles]):
        return True
    if corner == second.cell(1):
        warn(f"line {row.line} is read as distances; if it holds ids, put a title in its corner")
    return corner != second.cell(1) and corner.lower() not in _EMPTY - {""}


def _key(label: str) -> str:
    return " ".join(plain_text(label).casefold().split())


def from_labelled_matrix(rows: list[Row], labels: int, delimiter: str, name: str) -> Instance:
    """The header comes first. Rows may be in another order than columns."""
    if labels:
        rows = [
            Row(r.line, [r.cell(labels), *r.cells[:labels], *r.cells[labels + 1 :]]) for r in rows
        ]
    while len(rows[0].cells) > len(rows) and not any(
        is_number(row.cell(len(rows[0].cells) - 1)) for row in rows
    ):  # a column of remarks
        rows = [Row(line, cells[: len(rows[0].cells) - 1]) for line, cells, _ in rows]
    header, *rows = rows
    keys = [_key(row.cells[0]) for row in rows]
    cornerless = len(header.cells) == len(rows) and _key(header.cells[0]) in keys
    titles = header.cells if cornerless else header.cells[1:]
    columns = [_key(title) for title in titles]
    if keys != columns:
        column_of = {key: column for column, key in enumerate(columns)}
        row_of: dict[str, Row] = {}
        for key, row in zip(keys, rows, strict=True):
            if key not in column_of or row_of.setdefault(key, row) is not row:
                fault = "comes twice" if key in column_of else "has no column"
                raise InputError(f"line {row.line}: the row {shown(row.cells[0])} {fault}")
        for column, key in enumerate(columns):
            if key not in row_of or column_of[key] != column:
                fault = "comes twice" if key in row_of else "has no row"
                raise InputError(f"line {header.line}: the column {shown(titles[column])} {fault}")
        rows = [row_of[key] for key in columns]
    return from_matrix_rows(rows, 1, [row.cells[0] for row in rows], delimiter, name)


def is_bare_matrix(rows: Sequence[Row], skip: int) -> bool:
    """Whether the cells after the first `skip` of each row fill a square or a triangle.

    Two or three points make a square too, so those sizes need an empty diagonal.
    """
    n, widths = len(rows), [len(row.cells) - skip for row in rows]
    if not n - 1 <= max(widths) <= n or (max(widths) < n and widths[-1] < n - 1):
        return False
    if n <= 5 and any(
        all(_is_text(row.cell(column)) for row in rows) for column in range(skip, skip + n)
    ):
        return False  # as many points as columns, one of which has their names
    diagonal = [row.cell(skip + k).lower() for k, row in enumerate(rows)]
    hollow = all(cell in _EMPTY or not cell.strip("0.,") or "inf" in cell for cell in diagonal)
    if set(widths) == {n - 1}:
        return n > 3 and hollow  # a matrix that lacks its last column, and will be refused
    return n > 3 or hollow


def _is_text(cell: str) -> bool:
    return cell.lower() not in _EMPTY and not is_number(cell)


def from_matrix_rows(
    rows: Sequence[Row], skip: int, names: Sequence[str] | None, delimiter: str, name: str
) -> Instance:
    n = len(rows)
    given = np.zeros((n, n), bool)
    cells: list[str] = []
    for u, row in enumerate(rows):
        if len(row.cells) > skip + n:
            raise InputError(
                f"line {row.line}: there are {len(row.cells) - skip} values, but the matrix has "
                f"{n} rows"
            )
        filled = [
            v for v, cell in enumerate(row.cells[skip:]) if cell.lower() not in _EMPTY and v != u
        ]
        given[u, filled] = True
        cells += [row.cells[skip + v] for v in filled]

    def where(k: int) -> str:
        u, v = divmod(int(np.flatnonzero(given)[k]), n)
        return f"line {rows[u].line}, column {skip + v + 1}"

    matrix = np.zeros((n, n))
    matrix[given] = parse_numbers(cells, where, decimal_comma=delimiter == ";")
    if not (np.triu(given).any() and np.tril(given).any()):  # one triangle stands for both
        matrix, given = matrix + matrix.T, given | given.T
    for u, v in np.argwhere(~given & ~np.eye(n, dtype=bool))[:1].tolist():
        cell = rows[u].cell(skip + v)
        raise InputError(
            f"line {rows[u].line}, column {skip + v + 1}: the distance is "
            f"{shown(cell) if cell else 'missing'}; write inf for an edge that must not be used"
        )
    labels = range(1, n + 1) if names is None else labels_from(names)
    return Instance.from_matrix(matrix, labels=labels, name=name)
