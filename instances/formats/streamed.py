"""Large matrices, read a few lines at a time, so that their text is never in memory whole.

Only the numbers take another way. What they mean is left to the same code as for a small file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from dominotsp.common import files
from dominotsp.common.arrays import Floats
from dominotsp.common.files import InputFile
from dominotsp.instances import limits
from dominotsp.instances.formats import plain, tsplib
from dominotsp.instances.formats.bulk import parse_bulk
from dominotsp.instances.formats.numerals import Stream
from dominotsp.instances.formats.request import BYTES_PER_ENTRY, NotPlainError, Request
from dominotsp.instances.instance import Instance

_SECTION = re.compile(r"(?im)^[ \t]*EDGE_WEIGHT_SECTION[ \t]*:?")
_KEYWORD = re.compile(r"(?im)^[ \t]*(?!inf|nan)[a-z]")


@dataclass(frozen=True)
class _Parsed(Stream):
    """A section whose text is gone."""

    numbers: Floats = field(kw_only=True)

    @property
    def values(self) -> Floats:
        return self.numbers

    def where(self, index: int) -> str:
        return f"after line {self.line}"


def stream_tsplib(file: InputFile, head: str, request: Request) -> Instance:
    section = _SECTION.search(head)
    header = head[: section.end() if section else head.rfind("\n")]
    document = tsplib.split_document(header)
    n = document.dimension()
    if n is None or not tsplib.has_matrix(document):
        raise NotPlainError
    limits.check_matrix_cities(n)
    if not section or "EDGE_WEIGHT_SECTION" not in document.sections:
        raise NotPlainError
    values, lines, rest = _numbers(_after(file, len(header)), n)
    document = tsplib.split_document(f"{header}\n{rest}")
    weights = document.section("EDGE_WEIGHT_SECTION")
    if weights.text.strip():
        raise NotPlainError

    def moved(line: int) -> int:
        return line + lines - 1 if line > weights.line else line

    keywords = {key: (value, moved(line)) for key, (value, line) in document.values.items()}
    sections = {key: replace(s, line=moved(s.line)) for key, s in document.sections.items()}
    sections["EDGE_WEIGHT_SECTION"] = _Parsed("", weights.line, numbers=values)
    return tsplib.from_document(tsplib.Document(keywords, sections), request)


def stream_plain(file: InputFile, head: str, request: Request) -> Instance:
    header = plain.matrix_header(head)
    if header is None or request.layout not in (None, "matrix"):
        raise NotPlainError
    n = int(header[1])
    limits.check_matrix_cities(n)
    values, _, rest = _numbers(_after(file, header.end()), n)
    if rest:
        raise NotPlainError
    return plain.plain_matrix(values, n, request.name, Stream(header[0]).where(0))


def _after(file: InputFile, skipped: int) -> Iterator[str]:
    """The pieces of the text after so many characters."""
    for piece in file.pieces():
        yield piece[skipped:]
        skipped = max(0, skipped - len(piece))


def _numbers(pieces: Iterator[str], n: int) -> tuple[Floats, int, str]:
    """At most n * n numbers up to the next keyword, their count of line ends, and the rest."""
    values, count, lines = np.empty(n * n), 0, 0  # the part that stays unused takes no memory
    room = max(files.MAX_FILE_BYTES, BYTES_PER_ENTRY * n * n)
    for piece in pieces:
        room -= len(piece)
        lettered = any(letter in piece for letter in "EeOo")  # every keyword has one of these
        keyword = _KEYWORD.search(piece) if lettered else None
        text = piece[: keyword.start()] if keyword else piece
        try:
            part = parse_bulk(text)
        except ValueError:
            raise NotPlainError from None
        if room < 0 or count + len(part) > len(values) or np.isnan(part).any():
            raise NotPlainError
        values[count : count + len(part)] = part
        count, lines = count + len(part), lines + text.count("\n")
        if keyword:
            return values[:count], lines, _joined(chain([piece[len(text) :]], pieces))
    return values[:count], lines, ""


def _joined(pieces: Iterator[str]) -> str:
    kept, room = [], files.MAX_FILE_BYTES
    for piece in pieces:
        kept.append(piece)
        if (room := room - len(piece)) < 0:
            raise NotPlainError
    return "".join(kept)
