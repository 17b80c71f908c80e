"""Comb inequalities: d(H) + sum d(T) >= 3t + 1 for an odd number t of disjoint teeth.

They are those of Grötschel and Padberg, 1979. The search takes the best combs of the pool and
tightens them, so its cost is mostly that of pool.py.
"""

from dominotsp.separators.combs.parameters import WORK, Teething
from dominotsp.separators.combs.pool import comb_pool
from dominotsp.separators.cut import from_kernels
from dominotsp.separators.handles import most_cuts
from dominotsp.separators.protocol import Separation
from dominotsp.separators.support_graph import SupportGraph
from dominotsp.separators.tightening.moves import Moves
from dominotsp.separators.tightening.tighten import tighten_and_expand

# Tightening seldom makes up more than 1/2, and a tooth with an excess of 1 leaves no violation.
TEETHING = Teething(max_slack=0.5, window=0.0, disjoint=True, max_excess=0.9)


class CombSeparator:
    """A heuristic that needs no planarity: guess handles, choose their best teeth, and tighten.

    Handles come from the LP's cuts and from blossoms of shrunk graphs. Every result is a comb.
    """

    name = "comb"
    priority = 40
    tighten = "combs"

    def separate(self, graph: SupportGraph) -> Separation:
        work = WORK[graph.effort]
        combs = comb_pool(graph, TEETHING).best_combs(work.tightenings(graph.shrunk.graph.n))
        tighten_and_expand(graph, combs, Moves(keep_comb=True, uphill_slack=work.uphill_slack))
        return Separation(from_kernels(combs.take_cuts(graph.kernel, most_cuts(graph.n))))
