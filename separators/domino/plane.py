"""The safely shrunk support graph, drawn in the plane. The DP and GDP searches work in its dual."""

from dominotsp.separators.domino import _native
from dominotsp.separators.domino._native import Planarisation, Plane
from dominotsp.separators.support_graph import SupportGraph


def is_planar(graph: SupportGraph) -> bool:
    """Whether the support graph itself is planar. Shrinking a planar graph leaves it planar."""
    return shrunk_is_planar(graph) and graph.shared(
        is_planar, lambda: _native.is_planar(graph.kernel)
    )


def shrunk_is_planar(graph: SupportGraph) -> bool:
    return _drawn(graph) is not None


def plane(graph: SupportGraph, planarisation: Planarisation) -> Plane:
    """The shrunk graph if it is planar, and otherwise a planar stand-in."""
    return _drawn(graph) or _native.draw_stand_in(graph.shrunk, planarisation, graph.deadline)


def _drawn(graph: SupportGraph) -> Plane | None:
    return graph.shared(_drawn, lambda: _native.draw(graph.shrunk))
