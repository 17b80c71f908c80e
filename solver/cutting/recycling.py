"""The solver's own two separators, which make new cuts from the ones that it has had."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dominotsp.common.tolerances import MIN_VIOLATION
from dominotsp.lp.pool import Pool
from dominotsp.separators.protocol import Separation, SeparatorPolicy
from dominotsp.separators.support_graph import Effort, SupportGraph

ABOVE_LEVEL_0 = (None, Effort.QUICK, Effort.QUICK, Effort.QUICK)  # at first there are few old cuts


@dataclass
class PoolScan:
    """The cuts of the pool that the point violates."""

    pool: Pool

    name = "pool"
    policy = SeparatorPolicy(priority=10, efforts=ABOVE_LEVEL_0, last_call=False)

    def separate(self, graph: SupportGraph) -> Separation:
        cuts = list(self.pool.origins)
        return Separation([cuts[i] for i in np.flatnonzero(graph.violations(cuts) > MIN_VIOLATION)])


@dataclass
class Tightening:
    """Local search from the LP's cuts, except those that came from the `spared` separators."""

    pool: Pool
    spared: Collection[str]
    combs_only: bool

    name = "tighten"
    policy = SeparatorPolicy(priority=30, efforts=ABOVE_LEVEL_0, last_call=False)

    def separate(self, graph: SupportGraph) -> Separation:
        from dominotsp.separators.tightening.tighten import tighten

        cuts = [cut for cut in graph.cuts if cut.kernel.handle_count > 0]
        if self.spared:
            cuts = [cut for cut in cuts if self.pool.origins.get(cut) not in self.spared]
        return Separation(tighten(graph, cuts, combs_only=self.combs_only))
