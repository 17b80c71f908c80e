"""New cuts from old ones: a cut that is nearly tight is often a few nodes from a violated one."""

from collections.abc import Iterable

from dominotsp.separators import _native
from dominotsp.separators.cut import Cut
from dominotsp.separators.native_search import run_search
from dominotsp.separators.support_graph import SupportGraph


def tighten(graph: SupportGraph, cuts: Iterable[Cut], combs_only: bool = False) -> list[Cut]:
    """The violated cuts, best first, that local search reaches by moving nodes between sets.

    Subtours are passed over, and so are cuts with more than 64 halves. With `combs_only`, so is
    all that is not a comb, and every result is a comb.
    """
    return run_search(_native.tightened_cuts, graph, cuts, combs_only)
