"""TSPLIB's XML: a `graph` of `vertex` elements, whose `edge` elements hold the other city, from
0, and have a `cost`."""

import math
import re
from array import array

import numpy as np

from dominotsp.common.arrays import as_edges
from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.formats.numerals import shown
from dominotsp.instances.formats.request import Request
from dominotsp.instances.formats.safe_xml import SafeParser
from dominotsp.instances.formats.weights import pairs_instance
from dominotsp.instances.instance import Instance


class _Graph:
    """Collects the edges as the parser meets them, in 24 bytes each."""

    def __init__(self) -> None:
        self.parser = SafeParser(self._opened, self._closed)
        self.name, self.n = "", 0
        self.ends, self.costs, self.lines = array("i"), array("d"), array("q")
        self._path: list[str] = []
        self._cost = ""

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag.rpartition(":")[2].lower())
        if self._path[-2:] == ["graph", "vertex"]:
            self.n += 1
            limits.check_matrix_cities(self.n)
        elif self._path[-1] == "edge":
            self._cost = next((v for key, v in attributes.items() if key.lower() == "cost"), "")

    def _closed(self, tag: str, text: str) -> None:
        if self._path[-3:] == ["graph", "vertex", "edge"]:
            self._add_edge(text)
        elif self._path[1:] == ["name"]:
            self.name = text
        self._path.pop()

    def _add_edge(self, other: str) -> None:
        line = self.parser.line
        if not re.fullmatch("[0-9]{1,9}", other):
            raise InputError(f"line {line}: an edge must hold a city's number, not {shown(other)}")
        try:
            cost = float(self._cost)
        except ValueError:
            cost = math.nan
        if math.isnan(cost):
            raise InputError(f"line {line}: the cost {shown(self._cost)} is not a number")
        self.ends.extend((self.n - 1, int(other)))
        self.costs.append(cost)
        self.lines.append(line)


def parse_xml(text: str, request: Request) -> Instance:
    graph = _Graph()
    # The text is decoded already, and blank lines before its declaration would be a fault.
    graph.parser.parse([re.sub(r"(?i)\A(\s*)(<\?xml[^>]*>)", r"\1", text, count=1)])
    if not graph.n:
        raise InputError("this XML is not TSPLIB's: it has no graph of vertex elements")
    ends = as_edges(graph.ends)
    for k in np.flatnonzero(ends[:, 1] >= graph.n)[:1].tolist():
        raise InputError(
            f"line {graph.lines[k]}: there is no city {ends[k, 1]}; "
            f"cities count from 0 to {graph.n - 1}"
        )
    return pairs_instance(
        range(graph.n),
        ends,
        np.array(graph.costs),
        graph.name or request.name,
        lambda k: f"line {graph.lines[k]}",
    )
