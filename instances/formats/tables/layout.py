"""CSV, TSV and columns of text: find the table under any titles, and tell what it holds."""

import re

from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.formats.numerals import is_number, shown
from dominotsp.instances.formats.tables.matrices import (
    find_labels,
    from_labelled_matrix,
    from_matrix_rows,
    is_bare_matrix,
)
from dominotsp.instances.formats.tables.points import (
    find_header,
    from_bare_columns,
    from_named_columns,
)
from dominotsp.instances.formats.tables.rows import (
    BLANKS,
    Row,
    head,
    likely_delimiters,
    split_rows,
    without_footer,
    without_remarks,
)
from dominotsp.instances.instance import Instance


def parse_table(text: str, name: str) -> Instance:
    limits.check_lines(text)
    if re.match(r'\s*(\{\s*"|\[\s*[\[{]|<[?!a-z])', text):
        raise InputError("JSON and XML are not read: give a TSPLIB file or a table")
    stated = re.match(r'"?sep=([^\w\s"]|\t)"?[^\n]*', text, re.IGNORECASE)  # a hint for Excel
    if stated:
        text = text[stated.end() :]
    delimiters = [stated[1]] if stated else likely_delimiters(text)
    for delimiter in sorted(delimiters, key=BLANKS.__eq__):  # blanks would also split at tabs
        first = head(text, delimiter)
        header = find_header(first)
        if header and find_labels(first) is None:  # X and Y could be cities of a matrix
            return from_named_columns(header, list(split_rows(text, delimiter)), delimiter, name)
    delimiter = delimiters[0]
    limits.check_matrix_cities(
        max((len(row.cells) - 1 for row in head(text, delimiter)), default=1) or 1
    )
    rows = without_remarks(list(split_rows(text, delimiter)))
    return _from_unnamed_columns(without_footer(rows), delimiter, name)


def _from_unnamed_columns(rows: list[Row], delimiter: str, name: str) -> Instance:
    start = next((k for k, row in enumerate(rows) if _has_data(row, rows[-1], delimiter)), None)
    if start is None:
        raise InputError(
            f"line {rows[0].line if rows else 1}: this is neither a TSPLIB file nor a table of "
            "points or distances"
        )
    # A spreadsheet may hold its table some columns from the left.
    indent = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows[start:])
    rows = [Row(line, cells[indent:] or [""]) for line, cells, _ in rows]
    if (at := find_labels(rows)) is not None:
        return from_labelled_matrix(rows[at[0] :], at[1], delimiter, name)
    header, body = rows[start - 1] if start else None, rows[start:]
    if _counts_columns(body):
        header, body = body[0], body[1:]
    titles = list(filter(None, header.cells)) if header else []
    named = all(not is_number(row.cells[0]) for row in body[1:] or body) and body[-1].cells[0]
    if named or (header and not header.cells[0] and len(titles) == len(body)):
        if is_bare_matrix(body, 1):
            return from_matrix_rows(body, 1, [row.cells[0] for row in body], delimiter, name)
    elif is_bare_matrix(body, 0):
        return from_matrix_rows(
            body, 0, titles if len(titles) == len(body) else None, delimiter, name
        )
    if header and len(header.cells) == len(body[0].cells) and not _is_title(titles, delimiter):
        raise InputError(
            f"line {header.line}: no columns are called x and y, or lat and lon, among "
            f"{', '.join(map(shown, titles[:8]))}; and the table is not a square matrix"
        )
    return from_bare_columns(body, delimiter, name)


def _has_data(row: Row, last: Row, delimiter: str) -> bool:
    """Blanks also split a title such as "Our 20 largest shops", so there one number is too few."""
    numbers = sum(map(is_number, row.cells))
    return numbers > (delimiter == BLANKS and len(row.cells) not in (numbers, len(last.cells)))


def _counts_columns(rows: list[Row]) -> bool:
    """Whether the first row is the header 0, 1, 2, ... that pandas gives to unnamed columns."""
    cells = rows[0].cells
    numbers = cells if cells[0] else cells[1:]
    counts = [[str(k + first) for k in range(len(numbers))] for first in (0, 1)]
    if len(rows) < 2 or numbers not in counts:
        return False
    square = len(rows) == len(cells) + 1 and is_bare_matrix(rows[1:], 0)
    return not cells[0] or square or all("." in cell for row in rows[1:] for cell in row.cells)


def _is_title(titles: list[str], delimiter: str) -> bool:
    """Whether a row as wide as the table says nothing about what its columns mean."""
    return all(title.removeprefix("V").isdigit() for title in titles) or (
        delimiter == BLANKS and not re.search("lat|lon|from|to", " ".join(titles), re.IGNORECASE)
    )
