"""Read a proof of any size and packing, in memory that fits the size of the file.

No ratio of packing tells a long proof from a small file that unpacks without end, but their forms
do. A proof is a few values and a few long tables, whose entries are short and mostly different.
So the text is read entry by entry, and each entry is kept packed until it is used.
"""

import gzip
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from typing import Any

from dominotsp.common.files import reading
from dominotsp.solver.checker.fields import DECODER, RejectedError, Table, parse, require

TABLES = ("sets", "cuts", "duals", "leaves", "starts")
SMALL_FILE = 2**22  # bytes, unpacked; even the worst JSON of this size is harmless
LONGEST_ENTRY = 2**23  # characters, in any file
ENTRY_PER_CITY = 48  # or room for a 64-bit dual at each of two nodes a city
ENTRY_PACKING = (
    8  # a yet longer entry lists different numbers, which gzip packs less well than this
)
SPARE_REPEATS = 100_000  # equal duals can recur, but each has a leaf of its own
CHUNK = 2**20
LOOKAHEAD = 8  # characters past a value, which show that a number has really ended
SPACE = re.compile(r"[ \t\r\n]*")


@contextmanager
def unpacking(path: Path) -> Iterator[BufferedReader | gzip.GzipFile]:
    """The bytes of a file, packed or not. What goes wrong in reading them rejects the file."""
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (gzip.BadGzipFile, EOFError, zlib.error, UnicodeError) as error:
        raise RejectedError(f"the file is damaged or cut short ({error})") from None
    except MemoryError:
        raise RejectedError("there is not enough memory to read the file") from None


def is_long_json(path: Path) -> bool:
    """Raises RejectedError for a checkpoint, which only starts like JSON."""
    with unpacking(path) as stream:
        start = stream.read(SMALL_FILE + 1)
    require(not start.startswith(b'{"format":"dominotsp checkpoint"'), "this is a checkpoint")
    return len(start) > SMALL_FILE and start.removeprefix(BOM_UTF8).lstrip()[:1] in (b"{", b"")


def read_document(path: Path, cities: int = 0) -> dict[str, Any]:
    """The JSON object in a file; empty if the file holds something else, such as a tour."""
    if is_long_json(path):
        with unpacking(path) as stream, TextIOWrapper(stream, "utf-8-sig") as characters:
            return Scanner(characters.read, path, cities).document()
    with reading(path) as text:
        return dict(parse(text)) if text.lstrip().startswith("{") else {}


class Scanner:
    """Takes a JSON object from `read`, which gives so many characters of the file at `path`."""

    def __init__(self, read: Callable[[int], str], path: Path, cities: int) -> None:
        self._read = read
        self._longest = max(
            LONGEST_ENTRY, ENTRY_PER_CITY * cities, ENTRY_PACKING * path.stat().st_size
        )
        self._text, self._at, self._ended = "", 0, False
        self._different: dict[bytes, bytes] = {}
        self._entries = 0

    def document(self) -> dict[str, Any]:
        members: dict[str, Any] = {}
        loose = 0  # characters outside the tables
        for _ in self._items("{", "}"):
            key, text = self._value()
            require(type(key) is str and self._take(":"), "the file is damaged: a key is expected")
            require(key not in members, "a JSON object has a key twice")
            loose += len(text)
            if key in TABLES and self._peek() == "[":
                members[key] = Table([self._entry() for _ in self._items("[", "]")])
            else:
                members[key], text = self._value()
                loose += len(text)
            fits = loose <= self._longest and len(members) < SPARE_REPEATS
            require(fits, "the file holds far more than a proof does")
        require(not self._peek(), "the file is damaged: it goes on after its end")
        return members

    def _items(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each item of a list or an object, for the caller to take it."""
        require(self._take(opening), f"the file is damaged or cut short: '{opening}' is expected")
        if self._take(closing):
            return
        yield
        while self._take(","):
            yield
        require(self._take(closing), f"the file is damaged or cut short: '{closing}' is expected")

    def _entry(self) -> bytes:
        packed = zlib.compress((self._flat_object() or self._value()[1]).encode(), 1)
        self._entries += 1
        repeating = self._entries > 2 * len(self._different) + SPARE_REPEATS
        require(not repeating, "the file repeats itself, as no proof does")
        return self._different.setdefault(packed, packed)

    def _flat_object(self) -> str | None:
        """The text of the next value if it is an object whose end shows without parsing it."""
        if self._peek() != "{":
            return None
        text = self._text[self._at : self._text.find("}", self._at) + 1]
        if text.count("{") != 1 or "\\" in text or text.count('"') % 2:
            return None
        self._at += len(text)
        return text

    def _value(self) -> tuple[Any, str]:
        """The next value, and its text."""
        self._peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._at)
            except (ValueError, RecursionError) as error:
                reason = getattr(error, "msg", error)
                require(not self._ended, f"the file is damaged or cut short ({reason})")
            else:
                if self._ended or end + LOOKAHEAD < len(self._text):
                    text, self._at = self._text[self._at : end], end
                    return value, text
            self._read_on()

    def _take(self, sign: str) -> bool:
        found = self._peek() == sign
        self._at += found
        return found

    def _peek(self) -> str:
        """The next character that is not white space; empty at the end of the file."""
        while True:
            space = SPACE.match(self._text, self._at)
            assert space is not None
            if self._ended or space.end() < len(self._text):
                self._at = space.end()
                return self._text[self._at : self._at + 1]
            self._read_on()

    def _read_on(self) -> None:
        """Double the text in hand, so that all tries at a long value cost twice the last one."""
        rest = self._text[self._at :]
        room = self._longest - len(rest)
        require(room > 0, "the file is damaged, or holds a value far longer than a proof does")
        more = self._read(min(room, max(CHUNK, len(rest))))
        self._text, self._at, self._ended = rest + more, 0, not more
