"""The practical separators of GDP inequalities with several handles. They are heuristics.

There are two methods. `gdp-combs` joins nearly tight combs (separators/combs/joined.py), and finds
most of the cuts. `gdp-planar` searches the planar dual (gdp_planar.py). `gdp` runs both.
"""

from time import perf_counter
from typing import NamedTuple

from dominotsp.separators.combs.joined import multi_handle_cuts
from dominotsp.separators.domino.gdp_planar import (
    POLICY,
    PlanarGdpSeparator,
    last_resort,
    planar_cuts,
)
from dominotsp.separators.protocol import Part, Separation
from dominotsp.separators.support_graph import Effort, SupportGraph

__all__ = ["GdpSeparator", "JoinedCombsSeparator", "PlanarGdpSeparator"]


class GdpParameters(NamedTuple):
    def most_edges_for_joining(self, n: int) -> int:
        """On a support far denser than an LP's, the cost of joining combs explodes."""
        return 3 * n + 100


PARAMETERS = GdpParameters()


class JoinedCombsSeparator:
    """Joins combs that share teeth. It needs no planarity, and finds the deep nests of grids."""

    name = "gdp-combs"
    policy = POLICY
    takes_any_degrees = True  # as in a graph whose clusters are contracted

    def separate(self, graph: SupportGraph) -> Separation:
        if _too_dense(graph):
            return Separation(note="the support graph has too many edges to join combs")
        return Separation(multi_handle_cuts(graph))


class GdpSeparator:
    """Joins combs, then searches the plane. A cut that both find is credited to the first."""

    part_names = (JoinedCombsSeparator.name, PlanarGdpSeparator.name)
    policy = POLICY
    takes_any_degrees = True  # as in a graph whose clusters are contracted

    def separate(self, graph: SupportGraph) -> Separation:
        parts = []
        joined = []
        if not _too_dense(graph):
            start = perf_counter()
            joined = multi_handle_cuts(graph)
            parts.append(Part(JoinedCombsSeparator.name, joined, perf_counter() - start))
        if (
            graph.effort == Effort.QUICK and parts
        ):  # the planar search would cost more than it finds
            return Separation(joined, parts=parts)

        start = perf_counter()
        planar = planar_cuts(graph)
        if not planar and not joined:
            planar = last_resort(graph)
        credited = set(joined)
        new = [cut for cut in planar if cut not in credited]
        parts.append(Part(PlanarGdpSeparator.name, new, perf_counter() - start))
        return Separation(list(dict.fromkeys(planar + joined)), parts=parts)


def _too_dense(graph: SupportGraph) -> bool:
    return len(graph.x) > PARAMETERS.most_edges_for_joining(graph.n)
