"""The practical separator of GDP inequalities with several handles. It is a heuristic."""

from collections.abc import Iterator
from typing import NamedTuple

from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino._native import GdpSearch, Repair
from dominotsp.separators.domino.gdp_exact import ExactGdpSeparator
from dominotsp.separators.multi_handle import multi_handle_cuts
from dominotsp.separators.protocol import Separation
from dominotsp.separators.support_graph import Effort, SupportGraph

MOST_CUTS = 100
ENOUGH_CUTS = 10
TINY = 30  # a shrunk graph with this many nodes is within reach of the exact search
EXACT = ExactGdpSeparator(handles=2, large_teeth=2, halves=2, budget=20_000_000)


class Pass(NamedTuple):
    """One planarisation, and one run of the searches on it."""

    repair: Repair
    noise: float
    domino_limit: float
    handles: int
    steps_per_node: int


class GdpSeparator:
    """Scores short dual cycles as large teeth, and adds handles to nearly tight cuts."""

    def separate(self, graph: SupportGraph) -> Separation:
        search = GdpSearch(graph.kernel, graph.threads, graph.deadline)
        for number, step in enumerate(_passes(graph.effort, search)):
            steps = step.steps_per_node * (search.nodes + 50)
            seed = hash((graph.seed, number)) % 2**63
            search.run(*step[:-1], steps, MOST_CUTS // 2, seed, 7, 0.3, 3)
            if search.count >= ENOUGH_CUTS or graph.deadline.passed:
                break
        cuts = list(dict.fromkeys(from_kernels(search.take(MOST_CUTS)) + multi_handle_cuts(graph)))
        if not cuts and graph.effort == Effort.THOROUGH and search.nodes <= TINY:
            cuts = from_kernels(EXACT.search(graph, shrink=True).cuts)
        return Separation(cuts)


def _passes(effort: Effort, search: GdpSearch) -> Iterator[Pass]:
    if effort < Effort.THOROUGH:
        yield Pass(Repair.REROUTE, 0.1, 0.35, 2, 3_000)
    if effort > Effort.QUICK:
        yield Pass(Repair.REROUTE, 0.3, 0.55, 3, 15_000)
    if effort == Effort.THOROUGH:
        yield Pass(Repair.CONTRACT, 0.3, 0.9, 4, 60_000)
        if not search.is_planar():
            for repair in (Repair.REROUTE, Repair.CONTRACT) * 2:
                yield Pass(repair, 0.9, 0.55, 3, 15_000)
