"""Strong branching on edges and on node sets."""

import math
from typing import NamedTuple

import numpy as np

from dominotsp.common.arrays import contains, edge_keys
from dominotsp.common.errors import SolverError
from dominotsp.lp import _native
from dominotsp.lp.domain import Decision, EdgeBranch, SetBranch
from dominotsp.lp.relaxation import Relaxation
from dominotsp.separators.cut import from_kernels, to_kernels
from dominotsp.separators.support_graph import SupportGraph

EDGE_CANDIDATES = 3
SET_CANDIDATES = 8
FINALISTS = 3
FIRST_ITERATIONS = 25
FINAL_ITERATIONS = 80


class Split(NamedTuple):
    """Two decisions, one of which every tour obeys, with the LP value expected under each."""

    decisions: tuple[Decision, Decision]
    estimates: tuple[float, float] = (-math.inf, -math.inf)

    def depth(self, value: float, length: float) -> float:
        """How many splits as good as this one it would take to close the gap."""
        gap = length - 1 - value
        down, up = (min(estimate - value, gap) for estimate in self.estimates)
        return gap / math.sqrt(down * up) if min(down, up) > 0 else math.inf


def choose_split(lp: Relaxation, graph: SupportGraph, length: float) -> Split:
    """Probe the candidates briefly, and the best few of them for longer."""
    splits = _edge_splits(lp) + _set_splits(graph)
    if not splits:
        return _any_split(lp)
    gap = min(length - lp.value, abs(lp.value) + 1)

    def score(split: Split) -> float:
        down, up = (max(min(value - lp.value, gap), 1e-4 * gap) for value in split.estimates)
        return down * up

    for iterations, kept in ((FIRST_ITERATIONS, FINALISTS), (FINAL_ITERATIONS, 1)):
        values = lp.probe([d for split in splits for d in split.decisions], iterations, length)
        probed = []
        for split in splits:
            probed.append(Split(split.decisions, (next(values), next(values))))
            if lp.deadline.passed or min(probed[-1].estimates) == math.inf:
                return probed[-1]
        splits = sorted(probed, key=score, reverse=True)[:kept]
    return splits[0]


def _edge_splits(lp: Relaxation) -> list[Split]:
    """Long edges near one half."""
    fractional = np.flatnonzero((lp.x > 1e-5) & (lp.x < 1 - 1e-5))
    if len(fractional) == 0:
        return []
    edges, x = lp.support[fractional], lp.x[fractional]
    costs = lp.problem.costs.of(edges)
    promise = np.minimum(x, 1 - x) * np.sqrt(costs - costs.min() + 1.0)
    best = np.argsort(-promise, kind="stable")[:EDGE_CANDIDATES]
    return [_on_edge(u, v) for u, v in edges[best].tolist()]


def _set_splits(graph: SupportGraph) -> list[Split]:
    cuts = _native.branching_sets(graph.kernel, to_kernels(graph.cuts), SET_CANDIDATES)
    return [Split((SetBranch(cut, True), SetBranch(cut, False))) for cut in from_kernels(cuts)]


def _any_split(lp: Relaxation) -> Split:
    """For an integer point whose duals were too inexact to prune."""
    free = lp.support[~contains(lp.domain.ones, edge_keys(lp.support))]
    if len(free) == 0:
        raise SolverError("the LP solver's duals are too inexact to finish the proof")
    return _on_edge(*free[0].tolist())


def _on_edge(u: int, v: int) -> Split:
    return Split((EdgeBranch(u, v, False), EdgeBranch(u, v, True)))
