"""Cuts with two or more handles, found without planarity.

Combs that split a common tooth in different places pay for its excess only once, so combs that
are not violated can add up to a cut that is. One heuristic joins combs of the pool, greedily
(native/joins.hpp). Another copies a handle of a cut of the LP (native/double_deckers.hpp). The pool
and the tightening take most of the time. The inequalities are those of Cook, Espinoza and
Goycoolea; these two searches are not in their paper.
"""

from dominotsp.separators.combs._native import double_deckers, join_combs
from dominotsp.separators.combs.parameters import WORK, Joining, Nesting
from dominotsp.separators.combs.pool import comb_pool
from dominotsp.separators.cut import Cut, from_kernels
from dominotsp.separators.handles import most_cuts
from dominotsp.separators.support_graph import SupportGraph
from dominotsp.separators.tightening.moves import NO_UPHILL, Moves
from dominotsp.separators.tightening.tighten import simplify, tighten_and_expand

JOINING = Joining()
NESTING = Nesting()
NESTING_MOVES = Moves(max_slack=JOINING.max_slack, uphill_slack=NO_UPHILL)
COPIES_PER_JOIN = 8  # grids and parallel lines need many, and they cost little elsewhere


def multi_handle_cuts(graph: SupportGraph) -> list[Cut]:
    """Join nearly tight combs that share teeth, and return the violated results, best first.

    This heuristic finds paths, stars, clique trees, bipartitions and their tightened relatives.
    """
    work = WORK[graph.effort]
    tightenings = work.tightenings(graph.shrunk.graph.n)
    candidates = join_combs(comb_pool(graph), JOINING, tightenings, graph.deadline)
    tighten_and_expand(graph, candidates, Moves(uphill_slack=work.uphill_slack))
    nests = double_deckers(
        graph.kernel,
        graph.cut_kernels,
        nesting=NESTING,
        moves=NESTING_MOVES,
        copies=COPIES_PER_JOIN * tightenings,
        seed=graph.seed % 2**64,
        deadline=graph.deadline,
    )
    candidates.absorb(nests)
    simplify(graph, candidates)
    return from_kernels(candidates.take_cuts(graph.kernel, most_cuts(graph.n)))
