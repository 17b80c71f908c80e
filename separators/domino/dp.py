"""Domino-parity (DP) inequalities, by Letchford's algorithm in the dual of the support graph."""

from collections.abc import Iterator
from typing import NamedTuple

from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino._native import DpSearch, Repair
from dominotsp.separators.protocol import Separation
from dominotsp.separators.subtour import SubtourSeparator
from dominotsp.separators.support_graph import MIN_VIOLATION, Effort, SupportGraph

MOST_CUTS = 250
ENOUGH_CUTS = 10
RETRIES = {Effort.QUICK: 0, Effort.NORMAL: 2, Effort.THOROUGH: 30}


class Pass(NamedTuple):
    """One planarisation and one search. The defaults lose no violated cut of a planar graph."""

    repair: Repair = Repair.REROUTE
    noise: float = 0.0
    domino_limit: float = 1 - MIN_VIOLATION
    toll: float = 0.0
    per_face: int = 3
    reach: int = 2**30


class DominoParitySeparator:
    """Exact at full effort if the support graph, safely shrunk, is planar. Else a heuristic."""

    def separate(self, graph: SupportGraph) -> Separation:
        search = DpSearch(graph.kernel, graph.threads, graph.deadline)
        exact = False
        for number, step in enumerate(_passes(graph.effort, search.shrunk_is_planar)):
            search.run(*step, MOST_CUTS, hash((graph.seed, number)) % 2**63)
            exact = search.shrunk_is_planar and step == Pass()
            if graph.deadline.passed:
                exact = False
                break
            if search.count >= ENOUGH_CUTS and graph.effort < Effort.THOROUGH:
                break
            if search.count >= ENOUGH_CUTS and not search.shrunk_is_planar:
                break
        cuts = from_kernels(search.take(MOST_CUTS))
        if exact and not cuts:
            # The limits on the searches rest on the subtour inequalities.
            subtours = SubtourSeparator().separate(graph)
            exact = subtours.exact and not subtours.cuts
        return Separation(cuts, exact, search.is_planar)


def _passes(effort: Effort, planar: bool) -> Iterator[Pass]:
    yield Pass(noise=0.1, domino_limit=0.4, toll=1e-4, reach=300)
    if effort > Effort.QUICK:
        yield Pass()
    if not planar:
        repairs = [Repair.CONTRACT, Repair.REROUTE, Repair.DELETE]
        for retry in range(RETRIES[effort]):
            yield Pass(repairs[retry % 3], noise=0.9, toll=1e-6)
