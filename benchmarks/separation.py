"""One round of separation on a given point, outside any LP."""

import math
import os
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats
from dominotsp.common.errors import InputError
from dominotsp.separators.cut import Cut
from dominotsp.separators.families import classify
from dominotsp.separators.registry import SeparatorChoice, load_separators
from dominotsp.separators.support_graph import MIN_VIOLATION, SupportGraph


class ViolatedCut(NamedTuple):
    cut: Cut
    violation: float
    separator: str


@dataclass(frozen=True)
class Findings:
    """The different violated cuts, most violated first, and what each separator did."""

    graph: SupportGraph
    cuts: list[ViolatedCut]
    separators: dict[str, dict[str, Any]]

    def to_json(self) -> dict[str, Any]:
        return {
            "max_violation": self.cuts[0].violation if self.cuts else 0.0,
            "cuts": [
                {"violation": violation, "separator": name, "family": classify(cut)} | cut.to_json()
                for cut, violation, name in self.cuts
            ],
            "separators": self.separators,
        }


def separate_once(
    n: int,
    edges: Edges,
    x: Floats,
    separators: SeparatorChoice = None,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
) -> Findings:
    # The separators rely on the degree equations. Concorde's files drop values below 0.0001.
    degrees = np.bincount(edges.ravel(), np.repeat(x, 2), n)
    for node in np.flatnonzero(np.abs(degrees - 2) > 0.01)[:1]:
        raise InputError(f"the values at node {node} add up to {degrees[node]:.6g}, not to 2")
    loaded = load_separators(separators)
    deadline = Deadline(math.inf if time_limit is None else time_limit)
    threads = threads or os.cpu_count() or 1
    graph = SupportGraph(n, edges, x, seed=seed, threads=threads, deadline=deadline)
    found: dict[Cut, ViolatedCut] = {}
    runs = {}
    for separator in loaded:
        start = time.perf_counter()
        answer = separator.separate(graph)
        seconds = time.perf_counter() - start
        measured = zip(answer.cuts, graph.violations(answer.cuts).tolist(), strict=True)
        violated = {cut: violation for cut, violation in measured if violation > MIN_VIOLATION}
        for cut, violation in violated.items():
            found.setdefault(cut, ViolatedCut(cut, violation, separator.name))
        runs[separator.name] = {
            "cuts": len(violated),
            "seconds": seconds,
            "exact": answer.exact,
            "planar": answer.planar,
            "note": answer.note,
        }
    return Findings(graph, sorted(found.values(), key=_rank), runs)


def _rank(entry: ViolatedCut) -> tuple[float, int, int]:
    """Of equally violated cuts, the simplest comes first."""
    return -round(entry.violation, 8), len(entry.cut.handles), len(entry.cut.teeth)
