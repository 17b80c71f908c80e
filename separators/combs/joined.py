"""Cuts with two or more handles, found without planarity."""

from dominotsp.separators import _native
from dominotsp.separators.cut import Cut
from dominotsp.separators.native_search import run_search
from dominotsp.separators.support_graph import SupportGraph


def multi_handle_cuts(graph: SupportGraph) -> list[Cut]:
    """Join nearly tight combs that share teeth, and return the violated results, best first.

    This heuristic finds paths, stars, clique trees, bipartitions and their tightened relatives.
    """
    return run_search(_native.multi_handle_cuts, graph, graph.cuts)
