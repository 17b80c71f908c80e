"""Delimited text as rows of cells, without being told the delimiter."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from dominotsp.common.errors import InputError
from dominotsp.common.files import csv_text
from dominotsp.instances.checks import warn
from dominotsp.instances.formats.numerals import is_number, shown

BLANKS = " "
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # a tie goes to the one least common inside cells
_RULE = re.compile(r"[-=_+|:; ,\t]*[-=_]{3}[-=_+|:; ,\t]*")
_REMARK = re.compile(r"#|//|%")


class Row(NamedTuple):
    """Its cells are stripped, and the last one is not blank; `width` counts blank ones too."""

    line: int
    cells: list[str]
    width: int = 0

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not blank and not drawn rules."""
    if delimiter == BLANKS:
        text = text.replace("\t", " ").replace("\xa0", " ")
    reader = csv.reader(io.StringIO(text + "\n"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if reader.line_num > line and raw[-1].endswith("\n") and text.count('"') % 2:
                raise csv.Error("a cell runs to the end of the file")
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[-1][-1] in "-=_+|:" and _RULE.fullmatch("".join(cells))):
                yield Row(line, cells, len(raw))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quote left open?") from None


def head(text: str, delimiter: str) -> list[Row]:
    """The first rows: enough to judge a file by."""
    rows: list[Row] = []
    try:
        for row in split_rows(text[: text.find("\n", 2**14) + 1 or 2**20], delimiter):
            rows.append(row)
            if len(rows) == 100:
                break
    except InputError:
        pass  # a wrong delimiter, or a fault that reading the whole file will report
    return rows


def likely_delimiters(text: str) -> list[str]:
    """The delimiters that occur, starting with the one that makes most cells numbers."""

    def share_of_numbers(delimiter: str) -> float:
        rows = [row.cells[:20] for row in head(text, delimiter)]
        numbers = [sum(map(is_number, cells)) / len(cells) for cells in rows if len(cells) > 1]
        return sum(numbers) / (len(rows) or 1)

    present = [mark for mark in _DELIMITERS if mark in text[: 2**16]] or [","]
    return sorted(present, key=share_of_numbers, reverse=True)


def without_remarks(rows: list[Row]) -> list[Row]:
    """Drop comment lines. "#1 Pizza" with coordinates is a city; "# Pizza" is one struck out."""
    kept = []
    for row in rows:
        mark = _REMARK.match(row.cells[0])
        if mark and sum(map(is_number, row.cells[1:])) < 2:
            continue
        if mark and not row.cells[0][mark.end() :][:1].isalnum():
            warn(f"line {row.line} starts with {mark[0]!r}, and is skipped as a remark")
        else:
            kept.append(row)
    return kept


def without_footer(rows: list[Row]) -> list[Row]:
    """Drop totals and notes under a table, and say so: such a line could have been a city."""
    while len(rows) > 1:
        cells = [cell for cell in rows[-1].cells if cell]
        text = " ".join(cells)
        total = re.fullmatch(r"(grand )?(totals?|sum|summe|gesamt|average|mean):?", cells[0], re.I)
        note = sum(map(is_number, cells)) < min(2, len(cells)) and re.search(
            r"^(end|eof)$|:(?!.* [\d.,-]+$)|©|\d+ (rows|records)"
            r"|^(source|note|exported|generated|created)\b",
            text,
            re.IGNORECASE,
        )
        if not (note or (total and _sums_up(rows))):
            break
        warn(f"line {rows[-1].line}: {shown(text)} is taken as a note under the table, and skipped")
        rows = rows[:-1]
    return rows


def _sums_up(rows: list[Row]) -> bool:
    """Whether the last row can be a sum or a mean. Total is also a chain of filling stations."""
    cells = [row.cell(len(rows[-1].cells) - 1).replace(",", ".") for row in rows]
    try:
        *above, last = (float(cell) for cell in cells if is_number(cell))
    except ValueError:
        return True
    sums = (sum(above), sum(above) / (len(above) or 1))
    return not is_number(cells[-1]) or any(math.isclose(last, s, rel_tol=1e-3) for s in sums)


def plain_text(cell: str) -> str:
    """A name without the guard of `csv_text`, and spelt as it would be typed."""
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    return cell[1:] if cell.startswith("'") and csv_text(cell[1:]) == cell else cell


def labels_from(names: Sequence[str]) -> list[Hashable]:
    """Integers if all names are plain ones (007 is text). Blank and repeated names get a number."""
    taken, labels, renamed = set(names), dict[str, None](), []
    for row, name in enumerate(map(plain_text, names), start=1):
        if not name or name in labels:
            name = f"{name} (row {row})" if name else f"row {row}"
            while name in taken:
                name += "'"
            renamed.append(name)
        labels[name] = None
    if renamed:
        warn(
            f"blank or repeated names get their row number: {shown(renamed[0])}"
            + (f" and {len(renamed) - 1} more" if len(renamed) > 1 else "")
        )
    if all(re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.0)?", name) for name in labels):
        return [int(float(name)) for name in labels]
    return list(labels)
