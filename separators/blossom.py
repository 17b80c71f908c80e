"""Blossom inequalities: combs whose teeth are single edges."""

from dominotsp.separators import _native
from dominotsp.separators.native_search import run_search
from dominotsp.separators.protocol import Separation
from dominotsp.separators.support_graph import Effort, SupportGraph


class BlossomSeparator:
    """Tries components and blocks of the fractional edges as handles.

    Above `Effort.QUICK` it is exact, by the algorithm of Letchford, Reinelt and Theis.
    """

    name = "blossom"
    priority = 20

    def separate(self, graph: SupportGraph) -> Separation:
        cuts = run_search(_native.blossom_cuts, graph)
        return Separation(cuts, exact=graph.effort > Effort.QUICK and not graph.deadline.passed)
