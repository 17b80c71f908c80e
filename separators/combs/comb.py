"""Comb inequalities: d(H) + sum d(T) >= 3t + 1 for an odd number t of disjoint teeth."""

from dominotsp.separators import _native
from dominotsp.separators.native_search import run_search
from dominotsp.separators.protocol import Separation
from dominotsp.separators.support_graph import SupportGraph


class CombSeparator:
    """A heuristic that needs no planarity: guess handles, choose their best teeth, and tighten.

    Handles come from the LP's cuts and from blossoms of shrunk graphs. Every result is a comb.
    """

    name = "comb"
    priority = 40
    tighten = "combs"

    def separate(self, graph: SupportGraph) -> Separation:
        return Separation(run_search(_native.comb_cuts, graph, graph.cuts))
