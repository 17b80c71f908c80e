"""An XML parser that expands no entities, fetches nothing, and does not nest without end."""

from collections.abc import Callable, Iterable
from xml.parsers import expat

from dominotsp.common.errors import InputError

MAX_DEPTH = 32  # TSPLIB's files nest four deep, and workbooks about fifteen


class SafeParser:
    """Calls `opened(tag, attributes)` and `closed(tag, text)`, if given, for each element."""

    def __init__(
        self,
        opened: Callable[[str, dict[str, str]], None] | None = None,
        closed: Callable[[str, str], None] | None = None,
    ) -> None:
        self._opened, self._closed = opened, closed
        self._depth = 0
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def parse(self, blocks: Iterable[str] | Iterable[bytes]) -> None:
        try:
            for block in blocks:
                self._parser.Parse(block)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"line {error.lineno}: this is not valid XML: {cause}") from None

    def _doctype(self, name: str, system: str | None, public: str | None, declares: bool) -> None:
        if declares:
            raise InputError(
                f"line {self.line}: the DOCTYPE may declare entities, which are never expanded; "
                "remove it"
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"line {self.line}: the XML is nested past the limit of {MAX_DEPTH}")
        self._text.clear()
        if self._opened:
            self._opened(tag, attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._closed:
            self._closed(tag, "".join(self._text).strip())
        self._text.clear()
