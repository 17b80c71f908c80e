"""The practical separator of GDP inequalities with several handles. It is a heuristic."""

from collections.abc import Iterator
from typing import NamedTuple

from dominotsp.separators.combs.joined import multi_handle_cuts
from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino._native import GdpSearch, Repair
from dominotsp.separators.domino.gdp_exact import ExactGdpSeparator
from dominotsp.separators.protocol import Separation
from dominotsp.separators.support_graph import Effort, SupportGraph

MOST_CUTS = 100
ENOUGH_CUTS = 10
TINY = 64  # a shrunk graph with this many nodes is within reach of the exact search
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

    name = "gdp"
    priority = 60
    efforts = (None, Effort.QUICK, Effort.NORMAL, Effort.THOROUGH)
    tighten = True

    def separate(self, graph: SupportGraph) -> Separation:
        # Joining combs loses nothing to planarisation, and finds the deep nests of handles that
        # grids need. It is spared supports far denser than an LP's, where its cost explodes.
        joined = multi_handle_cuts(graph) if len(graph.x) <= 3 * graph.n + 100 else []
        if graph.effort == Effort.QUICK and len(joined) >= ENOUGH_CUTS:
            return Separation(joined)
        search = GdpSearch(graph.kernel, graph.threads, graph.deadline)
        for number, (repair, noise, limit, handles, rate) in enumerate(
            _passes(graph.effort, search)
        ):
            steps = rate * (search.nodes + 50)
            seed = hash((graph.seed, number)) % 2**63
            search.run(repair, noise, limit, handles, steps, MOST_CUTS // 2, seed)
            if search.count >= ENOUGH_CUTS or graph.deadline.passed:
                break
        cuts = list(dict.fromkeys(from_kernels(search.take(MOST_CUTS)) + joined))
        if not cuts and graph.effort == Effort.THOROUGH and search.nodes <= TINY:
            cuts = from_kernels(EXACT.search(graph, shrink=True).cuts)
        return Separation(cuts)


def _passes(effort: Effort, search: GdpSearch) -> Iterator[Pass]:
    # Half-integral points are common, and their first useful dominoes weigh exactly 1/2.
    if effort == Effort.QUICK:
        yield Pass(Repair.REROUTE, 0.1, 0.51, 2, 3_000)
    elif effort == Effort.NORMAL:
        yield Pass(Repair.REROUTE, 0.3, 0.67, 3, 12_000)
    else:
        yield Pass(Repair.REROUTE, 0.3, 0.9, 3, 20_000)
        yield Pass(Repair.CONTRACT, 0.3, 0.99, 4, 80_000)
        if not search.is_planar():
            for repair in (Repair.REROUTE, Repair.CONTRACT) * 2:
                yield Pass(repair, 0.9, 0.67, 3, 12_000)
