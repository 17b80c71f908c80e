"""The comb pool: violated and nearly tight combs of the safely shrunk graph.

No polynomial algorithm is known that separates combs. This heuristic collects sets with small cuts
as teeth, guesses handles, and gives each handle its best teeth (native/teething.hpp). It then
walks from the best handles to their neighbours. The flows behind the guesses are rough, so the
time is close to linear in the size of the graph. Blossoms of contracted graphs go back to Padberg
and Rinaldi, "Facet identification for the symmetric traveling salesman polytope", 1990.

A round has one pool. It keeps only the best comb on each handle, which is all that comb.py needs.
Listing the other combs on a handle costs several times as much, so that is left to joined.py.
"""

from dominotsp.common.tolerances import MIN_VIOLATION
from dominotsp.separators._native import find_handles
from dominotsp.separators.combs._native import CombPool
from dominotsp.separators.combs.parameters import WORK, Contracting, Teething
from dominotsp.separators.handles import HandleSearch
from dominotsp.separators.support_graph import SupportGraph

# A tooth with an excess d(T) - 2 of 1 leaves a comb no violation, but joined combs can share it.
MAX_EXCESS = 1.4
TEETHING = Teething(max_slack=0.7, window=0.0, disjoint=True)  # this much slack a join can refund
HANDLES = HandleSearch(
    thresholds=(0.3,),  # one is enough, since the walk finds the handles nearby
    tree_limit=1.6,  # above a blossom's 1, as a larger tooth can cost less than its edges
    flow_tolerance=0.03,  # the walk and tightening make up for rough cuts
)
# In turn: only tight sets are contracted, and then ever looser ones.
CONTRACTIONS = tuple(Contracting(max_degree) for max_degree in (2.0, 2.25, 2.5, 2.75))
ENOUGH_COMBS = 5  # that are violated, for a quick search to do without contractions


def comb_pool(graph: SupportGraph) -> CombPool:
    """The pool of this point at this effort, filled for whichever separator asks first."""
    return graph.shared((_filled_pool, graph.effort), lambda: _filled_pool(graph))


def _filled_pool(graph: SupportGraph) -> CombPool:
    work, shrunk, deadline = WORK[graph.effort], graph.shrunk, graph.deadline
    search = HANDLES if work.has_tree else HANDLES._replace(tree_limit=0)
    pool = CombPool(shrunk, MAX_EXCESS, TEETHING, graph.seed % 2**64)
    pool.grow_teeth(work.tooth_size, deadline)
    pool.add_sets_of(graph.kernel, graph.cut_kernels, deadline)
    pool.add_handles(find_handles(shrunk.graph, search, deadline), None, deadline)
    # An edge between two contracted sets is a tooth, so a blossom there is a comb here.
    for number in range(work.contractions):
        if deadline.passed or (work.stops_early and _has_enough(pool)):
            break
        if number == 0:
            coarse = pool.contract_ones()
        else:
            coarse = pool.contract_at_random(CONTRACTIONS[(number - 1) % len(CONTRACTIONS)])
        pool.add_handles(find_handles(coarse.graph, HANDLES, deadline), coarse, deadline)
    pool.walk(int(work.walk_rate * shrunk.graph.n), deadline)
    return pool


def _has_enough(pool: CombPool) -> bool:
    return len(pool.best_combs(ENOUGH_COMBS, -MIN_VIOLATION)) == ENOUGH_COMBS
