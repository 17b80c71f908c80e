"""TSPLIB's EDGE_DATA_SECTION: the edges of a graph that is not complete."""

from dataclasses import replace

import numpy as np

from dominotsp.common.arrays import Floats, Integers, as_edges
from dominotsp.common.errors import InputError
from dominotsp.instances.formats.numerals import Stream
from dominotsp.instances.formats.tsplib import Document, id_pairs
from dominotsp.instances.instance import Instance


def from_edge_data(document: Document, complete: Instance | None, name: str) -> Instance:
    """The edges take their weights from a third column, or else from the `complete` instance of
    the file's coordinates or matrix. With neither, each weighs 1."""
    n, stream = document.dimension(), document.section("EDGE_DATA_SECTION")
    if complete is None and n is None:
        raise InputError("the file has no DIMENSION")
    labels = complete.labels if complete else range(1, (n or 0) + 1)
    ids, weights = _listed_edges(document, stream)
    known = np.array(labels, np.int64)
    by_id = np.argsort(known)
    positions = by_id[np.searchsorted(known, ids, sorter=by_id) % len(known)]
    for city in ids[known[positions] != ids][:1].tolist():
        place = stream.where(int(np.argmax(stream.values == city)))
        raise InputError(f"{place}: there is no city {city}")
    edges = as_edges(positions)
    if weights is None and complete:
        weights = complete.distances(edges[:, 0], edges[:, 1])
    elif weights is None:
        if document.word("TYPE") != "HCP" and document.word("EDGE_WEIGHT_TYPE"):
            message = "the edges have no weights: give coordinates or a matrix, or use TYPE : HCP"
            raise document.error("EDGE_DATA_SECTION", message)
        weights = np.ones(len(edges))
    directed = document.word("TYPE") == "ATSP" or bool(complete and complete.directed)
    graph = Instance.from_edges(labels, edges, weights, directed=directed, name=name)
    if complete is None:
        return graph
    return replace(graph, drawing=complete.display, drawing_geographic=complete.geographic)


def _listed_edges(document: Document, stream: Stream) -> tuple[Integers, Floats | None]:
    """The ids at the two ends of each edge, and the weights if the section has them."""
    layout, values = document.word("EDGE_DATA_FORMAT"), stream.values
    if layout not in ("", "EDGE_LIST", "ADJ_LIST"):
        raise document.error("EDGE_DATA_FORMAT", "EDGE_DATA_FORMAT must be EDGE_LIST or ADJ_LIST")
    if layout == "ADJ_LIST" or (not layout and np.any(values[:-2] == -1)):
        ids = stream.integers()
        lists = [part[part != -1] for part in np.split(ids, np.flatnonzero(ids == -1))]
        pairs = [(part[0], other) for part in lists for other in part[1:]]
        return np.array(pairs, np.int64).reshape(-1, 2), None
    widths = list(filter(None, stream.widths))
    if widths[-1:] == [1] and values[-1] == -1:
        widths.pop()
    if set(widths) == {3} and document.word("TYPE") != "HCP":
        end = 3 * len(widths)
        ends = [stream.integers(slice(k, end, 3)) for k in (0, 1)]
        return np.column_stack(ends), values[2:end:3]
    return np.array(id_pairs(stream), np.int64).reshape(-1, 2), None
