"""Which separators run in a round, in what order, and how hard they try."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from dominotsp.lp.pool import Pool
from dominotsp.separators.cut import Cut
from dominotsp.separators.protocol import Separation
from dominotsp.separators.registry import NamedSeparator
from dominotsp.separators.subtour import SubtourSeparator
from dominotsp.separators.support_graph import MIN_VIOLATION, Effort, SupportGraph
from dominotsp.solver.statistics import Statistics

QUICK, NORMAL, THOROUGH = Effort

# The effort of each step at levels 0 to 3, in the order in which the steps run. None: not yet.
PLUG_IN = "*"
EFFORTS: dict[str, tuple[Effort | None, ...]] = {
    "subtour": (QUICK, QUICK, QUICK, THOROUGH),
    "pool": (QUICK, QUICK, QUICK, QUICK),
    "blossom": (QUICK, QUICK, NORMAL, THOROUGH),
    "tighten": (QUICK, QUICK, QUICK, QUICK),
    "comb": (QUICK, QUICK, NORMAL, THOROUGH),
    "dp": (QUICK, QUICK, NORMAL, THOROUGH),
    "gdp": (None, QUICK, NORMAL, THOROUGH),
    PLUG_IN: (QUICK, QUICK, NORMAL, THOROUGH),
    "gdp-exact": (None, None, None, THOROUGH),
}
TOP_LEVEL = 3
PLENTY = 3.0
PER = 4
POOL = 4


@dataclass
class Round:
    """The violated cuts found at one point, each with its violation and the step that found it."""

    graph: SupportGraph
    cuts: dict[Cut, tuple[float, str]] = field(default_factory=dict)
    tried: dict[str, Effort] = field(default_factory=dict)
    exact: dict[str, bool] = field(default_factory=dict)
    planar: bool | None = None

    @property
    def closed(self) -> bool:
        """Whether every separator proved that it has nothing to add."""
        return not self.cuts and all(self.exact.values())


class Schedule:
    """Runs the user's separators, the pool and tightening, and keeps their statistics."""

    def __init__(self, separators: Sequence[NamedSeparator], n: int) -> None:
        self.pool = Pool(capacity=1000 + POOL * n)
        self.cuts_per_round = 30 + n // PER
        self._chosen = {separator.name for separator in separators}
        self._subtour = NamedSeparator("subtour", SubtourSeparator())
        steps = [*separators, NamedSeparator("pool", _PoolScan(self.pool))]
        if self._chosen & {"comb", "dp", "gdp"}:
            combs_only = not self._chosen & {"dp", "gdp"}
            steps.append(NamedSeparator("tighten", _Tightening(combs_only)))
        self._steps = sorted(steps, key=lambda step: list(EFFORTS).index(_row(step.name)))

    def separate(self, found: Round, level: int, statistics: Statistics) -> None:
        """Add to a round the cuts of the steps of a level, until it has plenty."""
        for step in self._steps:
            effort = EFFORTS[_row(step.name)][level]
            if effort is None or found.tried.get(step.name, -1) >= effort:
                continue
            if found.exact.get(step.name) and not found.cuts:
                continue
            self._run(step, effort, found, statistics)
            if found.graph.deadline.passed or len(found.cuts) >= PLENTY * self.cuts_per_round:
                return
            # The other families are defined on points that satisfy the subtour inequalities.
            if step.name == "subtour" and any(v > 1.5 for v, _ in found.cuts.values()):
                return

    def reject_subtours(self, found: Round, statistics: Statistics) -> None:
        """Cut off a disconnected integer point, whichever separators the user chose."""
        self._run(self._subtour, QUICK, found, statistics)

    def record(self, found: Round, added: Sequence[Cut], statistics: Statistics) -> None:
        origins = [found.cuts[cut][1] for cut in added]
        self.pool.add(zip(added, origins, strict=True))
        for origin in origins:
            statistics.separators[origin].cuts += 1

    def _run(
        self, step: NamedSeparator, effort: Effort, found: Round, statistics: Statistics
    ) -> None:
        start = perf_counter()
        if found.graph.effort != effort:
            found.graph = replace(found.graph, effort=effort)
        answer = step.separate(found.graph)
        known = len(found.cuts)
        violations = found.graph.violations(answer.cuts)
        in_lp = set(found.graph.cuts) if answer.cuts else ()
        for cut, violation in zip(answer.cuts, violations.tolist(), strict=True):
            if violation > MIN_VIOLATION and cut not in in_lp:
                found.cuts.setdefault(cut, (violation, step.name))
        found.tried[step.name] = effort
        if step.name in self._chosen:
            found.exact[step.name] = answer.exact
        if found.planar is None and answer.planar is not None:
            found.planar = answer.planar
            statistics.planar[answer.planar] += 1
        if answer.note:
            statistics.notes[step.name] = answer.note
        tally = statistics.separators[step.name]
        tally.calls += 1
        tally.found += len(found.cuts) - known
        tally.seconds += perf_counter() - start


def _row(name: str) -> str:
    return name if name in EFFORTS else PLUG_IN


@dataclass
class _PoolScan:
    pool: Pool

    def separate(self, graph: SupportGraph) -> Separation:
        cuts = list(self.pool.origins)
        return Separation([cuts[i] for i in np.flatnonzero(graph.violations(cuts) > MIN_VIOLATION)])


@dataclass
class _Tightening:
    combs_only: bool

    def separate(self, graph: SupportGraph) -> Separation:
        from dominotsp.separators.tighten import tighten

        cuts = [cut for cut in graph.cuts if cut.kernel.handle_count > 0]
        return Separation(tighten(graph, cuts, combs_only=self.combs_only))
