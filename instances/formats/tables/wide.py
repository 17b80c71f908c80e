"""The rows of a large matrix, with their numbers parsed as the text goes by.

A cell takes sixty bytes as a string and eight as a number. The first rows and columns, where
titles and labels can be, stay text; the code that finds the layout sees no difference.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import overload

import numpy as np

from dominotsp.common import files
from dominotsp.common.arrays import Floats
from dominotsp.instances.formats.bulk import parse_bulk
from dominotsp.instances.formats.numerals import shows_decimal_mark
from dominotsp.instances.formats.request import BYTES_PER_ENTRY, NotPlainError
from dominotsp.instances.formats.tables.rows import BLANKS, Row, cell_text, split_rows
from dominotsp.instances.limits import MAX_MATRIX_CITIES

WIDE = 50  # cells; a narrower row is not worth packing
LABEL_COLUMNS = 3  # as in id, name, address
TEXT_ROWS = 4  # a header is among the first so many wide rows
_STORE_BLOCK = 5_000_000  # numbers; malloc may hold on to a block of under 32 MiB
_SPARE_ROWS = 100  # for titles and notes


class PackedCells(Sequence[str]):
    """Cells of text, then cells of numbers that were written with the decimal `mark`, if any."""

    def __init__(self, lead: list[str], numbers: Floats, mark: str = "") -> None:
        self.lead, self.mark = lead, mark
        self._numbers, self._count = [numbers], len(numbers)  # a list that slices can share

    def __len__(self) -> int:
        return len(self.lead) + self._count

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        at = range(len(self.lead) + self._count)[index]
        if isinstance(at, int):
            if at < len(self.lead):
                return self.lead[at]
            return cell_text(self._numbers[0][at - len(self.lead)]) if self._numbers else ""
        if at.start <= len(self.lead) and at.stop == len(self) and at.step == 1:
            return self._with_lead(self.lead[at.start :])
        return [self[k] for k in at]

    def after(self, cell: str) -> "PackedCells":
        return self._with_lead([cell, *self.lead])

    def take_numbers(self) -> Floats:
        """Hand them over, so that they are not held twice. The cells then read as blank."""
        return self._numbers.pop()

    def _with_lead(self, lead: list[str]) -> "PackedCells":
        cells = PackedCells(lead, self._numbers[0], self.mark)
        cells._numbers = self._numbers
        return cells


class _Store:
    """Keeps rows in large blocks, which go back to the system when the last row is taken."""

    def __init__(self) -> None:
        self._free = np.empty(0)

    def keep(self, numbers: Floats) -> Floats:
        count = len(numbers)
        if len(self._free) < count:
            self._free = np.empty(max(count, min(count**2, _STORE_BLOCK)))
        kept, self._free = self._free[:count], self._free[count:]
        kept[:] = numbers
        return kept


def packed_rows(pieces: Iterable[str], delimiter: str) -> list[Row]:
    """The rows that `split_rows` would give. Raises NotPlainError if they are no square."""
    rows: list[Row] = []
    store = _Store()
    wide = widest = unpacked = size = 0
    for line, text in enumerate(_lines(pieces), start=1):
        size += len(text) + 1
        row = _packed(text, line, delimiter, store) if wide >= TEXT_ROWS else None
        if row is None:
            unpacked += len(text) + 1
            if '"' in text and text.count('"') % 2:
                raise NotPlainError  # a cell may go on in the next line
            row = next(split_rows(text, delimiter, line), None) if text else None
        if row:
            rows.append(row)
            wide, widest = wide + (len(row.cells) > WIDE), max(widest, len(row.cells))
        if (
            len(rows) > widest + _SPARE_ROWS
            or line > 4 * (widest + _SPARE_ROWS)  # blank ones
            or widest > MAX_MATRIX_CITIES + _SPARE_ROWS
            or unpacked > files.MAX_FILE_BYTES
            or size > files.MAX_FILE_BYTES + BYTES_PER_ENTRY * widest**2
        ):
            raise NotPlainError
    return rows


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    for piece in filter(None, pieces):
        yield from piece.removesuffix("\n").split("\n")


def _packed(text: str, line: int, delimiter: str, store: _Store) -> Row | None:
    """Nothing unless all cells after the first few are plain numbers or gaps."""
    if delimiter == BLANKS:
        text = text.replace("\t", " ")
    cell = r" *+[^ ]++ " if delimiter == BLANKS else "[^{0}]*+{0}".format(re.escape(delimiter))
    first = re.compile(f"(?:{cell}){{{LABEL_COLUMNS + 1}}}").match(text, text.rfind('"') + 1)
    if not first or text.count('"', 0, first.end()) % 2:
        return None
    tail = text[first.end() :].rstrip(delimiter + " ")
    mark = "," if delimiter != "," and "," in tail else "." if "." in tail else ""
    if len(tail) < 2 * WIDE or (mark == "," and "." in tail):
        return None
    numbers = _numbers_and_gaps(tail.replace(",", ".") if mark == "," else tail, delimiter)
    if numbers is None or np.isnan(numbers).all():
        return None
    lead = next(split_rows(text[: first.end()] + "0", delimiter, line)).cells[:-1]
    return Row(line, PackedCells(list(lead), store.keep(numbers), mark))


def _numbers_and_gaps(text: str, delimiter: str) -> Floats | None:
    """A gap becomes NaN."""
    if "n" in text and ("-n" in text or "+n" in text):
        return None  # numpy reads a signed NaN, which is no gap
    framed = delimiter + text + delimiter
    marks = np.frombuffer(framed.encode(errors="replace"), np.uint8) == ord(delimiter)
    gaps = [f"{delimiter}-{delimiter}"] if "-" in text else []
    if delimiter != BLANKS and np.any(marks[1:] & marks[:-1]):  # quicker than a search of the text
        gaps.append(2 * delimiter)
    for gap in 2 * gaps:  # twice, since neighbouring gaps share a delimiter
        framed = framed.replace(gap, f"{delimiter}nan{delimiter}")
    try:
        return parse_bulk(framed[1:-1], delimiter)
    except ValueError:
        return None


def parse_beside_packed(cells: list[str], marks: set[str], delimiter: str) -> Floats:
    """The cells that stayed text. They must confirm that the packed rows' mark is a decimal one."""
    mark, *others = marks - {""}
    other = "," if mark == "." else "."
    may_group = mark == "," or delimiter == ";"
    if others or any(other in cell for cell in cells):
        raise NotPlainError
    if may_group and not any(shows_decimal_mark(cell, mark) for cell in cells):
        raise NotPlainError
    try:
        values = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        raise NotPlainError from None
    if np.isnan(values).any():
        raise NotPlainError
    return values
