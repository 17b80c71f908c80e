"""Concorde's plain files: coordinates or a matrix after a line "n", and edges after "n m"."""

import re

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.formats.lp_points import parse_edge_file
from dominotsp.instances.formats.numerals import Stream, are_row_numbers
from dominotsp.instances.formats.tsplib import layout_size, unfold
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import METRICS

_SKIPPED = r"(?:[ \t]*+(?:#[^\n]*+)?\n)*+[ \t]*"
_COUNT = re.compile(rf"{_SKIPPED}([1-9]\d{{0,29}})[ \t]*\n\s*[-+.\d]")
_TWO_COUNTS = re.compile(rf"{_SKIPPED}\d+[ \t]+\d+[ \t]*\n{_SKIPPED}\d+[ \t]+\d+[ \t]+[-+.\d]")


def is_plain(text: str) -> bool:
    return bool(_COUNT.match(text) or _TWO_COUNTS.match(text))


def parse_plain(text: str, name: str, metric: str | None = None) -> Instance:
    """`metric` may also be "matrix" or "sparse". Without it, the shape of the file decides."""
    stream = Stream(text)
    if metric == "sparse" or (metric is None and _TWO_COUNTS.match(text)):
        n, edges, weights = parse_edge_file(stream)
        return Instance.from_edges(range(n), edges, weights, name=name)
    count = _COUNT.match(text)
    if not count:
        raise InputError("line 1: expected the number of cities alone on a line")
    n = int(count[1])
    limits.check_cities(n)
    values, widths = stream.values[1:], [width for width in stream.widths if width][1:]
    if not widths:
        raise InputError(f"{stream.where(0)}: nothing follows the number of cities")
    rows = set(widths) <= {2} or set(widths) <= {3} or (widths[0] in (2, 3) and len(widths) == n)
    if metric is None and len(values) == n * n and not np.any(values[:: n + 1]):
        metric = "matrix"
    if metric == "matrix" or (metric is None and not rows):
        for layout in ("LOWER_DIAG_ROW", "FULL_MATRIX"):
            if len(values) == layout_size(layout, n):
                limits.check_matrix_cities(n)
                return Instance.from_matrix(unfold(values, n, layout), name=name)
        if metric or widths[0] not in (2, 3):
            raise InputError(
                f"{stream.where(0)}: {len(values)} numbers follow, but a matrix of {n} cities has "
                f"{n * n}, or {layout_size('LOWER_DIAG_ROW', n)} in its lower triangle"
            )
    width = METRICS[metric].dimensions[0] if metric else widths[0]
    stream.check_rows(width, "the coordinates of a city", skip=1)
    if len(widths) != n:
        raise InputError(f"{stream.where(0)}: {n} cities are announced, but {len(widths)} follow")
    points, labels = values.reshape(n, width), None
    if metric is None and width == 3 and are_row_numbers(points[:, 0]):
        points, labels = points[:, 1:], points[:, 0].astype(int).tolist()
    return Instance.from_points(
        points, metric or f"EUC_{points.shape[1]}D", labels=labels, name=name
    )
