"""Domino-parity (DP) inequalities, by Letchford's algorithm in the dual of the support graph."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino._native import DpSearch, Repair
from dominotsp.separators.protocol import Separation
from dominotsp.separators.subtour import SubtourSeparator
from dominotsp.separators.support_graph import MIN_VIOLATION, Effort, SupportGraph


class Dominoes(NamedTuple):
    """How to make the support graph planar, and the weight below which dominoes are kept."""

    repair: Repair
    noise: float
    limit: float


class Circuits(NamedTuple):
    """The toll on each dual edge, and the circuits and states (0: all) of a search from a face."""

    toll: float
    per_face: int
    reach: int


LIGHT = Dominoes(Repair.REROUTE, noise=0.1, limit=0.4)
ALL = Dominoes(Repair.REROUTE, noise=0.1, limit=1 - MIN_VIOLATION)
NEAR = Circuits(toll=3e-3, per_face=3, reach=100)
FAR = Circuits(toll=3e-4, per_face=3, reach=400)
COMPLETE = Circuits(toll=1e-9, per_face=2, reach=0)  # this toll only breaks ties

WALKS_PER_FACE = 10
RETRY_REPAIRS = (Repair.CONTRACT, Repair.REROUTE, Repair.DELETE)
RETRIES = {Effort.NORMAL: 3, Effort.THOROUGH: 36}


class DominoParitySeparator:
    """Exact at full effort if the support graph, safely shrunk, is planar. Else a heuristic."""

    name = "dp"
    priority = 50
    tighten = True

    def separate(self, graph: SupportGraph) -> Separation:
        search = DpSearch(graph.kernel, graph.threads, graph.deadline)
        planar, random = search.shrunk_is_planar, Random(graph.seed)
        most, enough = min(60 + graph.n // 6, 800), 10 + graph.n // 50
        must_finish = planar and graph.effort == Effort.THOROUGH
        exact = False
        for dominoes, circuits in _passes(graph.effort, planar):
            if dominoes is not None:
                search.find_dominoes(*dominoes, random.getrandbits(64))
            tighten = not planar and circuits is not NEAR
            search.find_cuts(*circuits, most, tighten, random.getrandbits(64))
            if graph.deadline.passed:
                break
            exact = planar and circuits is COMPLETE
            if search.count >= enough and not must_finish:
                break
        if graph.effort > Effort.QUICK and 0 < search.count < enough:
            search.walk(WALKS_PER_FACE, most, random.getrandbits(64))
        cuts = from_kernels(search.take(most))
        if exact and not cuts:  # the limits on the searches rest on the subtour inequalities
            subtours = SubtourSeparator().separate(graph)
            exact = subtours.exact and not subtours.cuts
        return Separation(cuts, exact, search.is_planar)


def _passes(effort: Effort, planar: bool) -> Iterator[tuple[Dominoes | None, Circuits]]:
    """From cheap to dear. None keeps the dominoes of the pass before."""
    yield LIGHT, NEAR
    if effort == Effort.QUICK:
        return
    yield ALL, FAR
    yield None, COMPLETE
    for retry in range(0 if planar else RETRIES[effort]):
        yield ALL._replace(repair=RETRY_REPAIRS[retry % len(RETRY_REPAIRS)], noise=0.9), COMPLETE
