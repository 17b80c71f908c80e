"""Which separators run in a round, in what order, and how hard they try."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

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
    "pool": (None, QUICK, QUICK, QUICK),
    "blossom": (QUICK, QUICK, NORMAL, THOROUGH),
    "tighten": (None, QUICK, QUICK, QUICK),
    "comb": (QUICK, QUICK, NORMAL, THOROUGH),
    "dp": (QUICK, QUICK, NORMAL, THOROUGH),
    "gdp": (None, QUICK, NORMAL, THOROUGH),
    PLUG_IN: (QUICK, QUICK, NORMAL, THOROUGH),
    "gdp-exact": (None, None, None, THOROUGH),
}
TOP_LEVEL = 3
SEVERE = 1.5  # a subtour violation that leaves the support all but disconnected
MIN_NODES_FOR_HELPERS = 100  # below this, handing a step over takes as long as the step
PLENTY = 3  # times the cuts that a round can add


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


class _Answer(NamedTuple):
    name: str
    effort: Effort
    separation: Separation
    violations: list[float]
    seconds: float


class Schedule:
    """Runs the user's separators, the pool and tightening, and keeps their statistics.

    With `helpers`, the steps after the subtour separator run side by side.
    """

    def __init__(
        self, separators: Sequence[NamedSeparator], n: int, helpers: Executor | None = None
    ) -> None:
        self._helpers = helpers if n >= MIN_NODES_FOR_HELPERS else None
        self.pool = Pool(capacity=1000 + n)
        self.cuts_per_round = 30 + n // 16
        self._chosen = {separator.name for separator in separators}
        self._subtour = NamedSeparator("subtour", SubtourSeparator())
        steps = [*separators, NamedSeparator("pool", _PoolScan(self.pool))]
        if self._chosen & {"comb", "dp", "gdp"}:
            combs_only = not self._chosen & {"dp", "gdp"}
            steps.append(NamedSeparator("tighten", _Tightening(combs_only)))
        self._steps = sorted(steps, key=lambda step: list(EFFORTS).index(_row(step.name)))

    def separate(self, found: Round, level: int, statistics: Statistics) -> None:
        """Add to a round the cuts of the steps of a level that it has not had yet."""
        due = []
        for step in self._steps:
            effort = EFFORTS[_row(step.name)][level]
            if effort is None or found.tried.get(step.name, -1) >= effort:
                continue
            if not found.exact.get(step.name):
                due.append((step, effort))
        for answer in self._answers(due, found.graph):
            self._absorb(answer, found, statistics)
            # The other families are defined on points that satisfy the subtour inequalities.
            # But where edges tie, subtours never run out, so only level 0 waits for that.
            if (
                level == 0
                and answer.name == "subtour"
                and max(answer.violations, default=0) > SEVERE
            ):
                return
            # At a higher level the early steps have stalled, however many cuts they find.
            plenty = level == 0 and len(found.cuts) >= PLENTY * self.cuts_per_round
            if (plenty and self._helpers is None) or found.graph.deadline.passed:
                return

    def reject_subtours(self, found: Round, statistics: Statistics) -> None:
        """Cut off a disconnected integer point, whichever separators the user chose."""
        self._absorb(_ask(self._subtour, QUICK, found.graph), found, statistics)

    def record(self, found: Round, added: Sequence[Cut], statistics: Statistics) -> None:
        origins = [found.cuts[cut][1] for cut in added]
        self.pool.add(zip(added, origins, strict=True))
        for origin in origins:
            statistics.separators[origin].cuts += 1

    def _answers(
        self, due: list[tuple[NamedSeparator, Effort]], graph: SupportGraph
    ) -> Iterator[_Answer]:
        while due and (self._helpers is None or due[0][0].name == "subtour"):
            yield _ask(*due.pop(0), graph)
        if self._helpers is None:
            return
        # The helpers start with the dearest steps. This thread takes what they have not begun.
        futures = [self._helpers.submit(_ask, *entry, graph) for entry in reversed(due)][::-1]
        try:
            own = {
                f: _ask(*entry, graph) for f, entry in zip(futures, due, strict=True) if f.cancel()
            }
        finally:
            wait([future for future in futures if not future.cancel()])
        yield from (own.get(future) or future.result() for future in futures)

    def _absorb(self, answer: _Answer, found: Round, statistics: Statistics) -> None:
        name, separation, known = answer.name, answer.separation, len(found.cuts)
        in_lp = set(found.graph.cuts) if separation.cuts else ()
        for cut, violation in zip(separation.cuts, answer.violations, strict=True):
            if violation > MIN_VIOLATION and cut not in in_lp:
                found.cuts.setdefault(cut, (violation, name))
        found.tried[name] = answer.effort
        if name in self._chosen:
            found.exact[name] = separation.exact
        if found.planar is None and separation.planar is not None:
            found.planar = separation.planar
            statistics.planar[separation.planar] += 1
        if separation.note:
            statistics.notes[name] = separation.note
        tally = statistics.separators[name]
        tally.calls += 1
        tally.found += len(found.cuts) - known
        tally.seconds += answer.seconds


def _ask(step: NamedSeparator, effort: Effort, graph: SupportGraph) -> _Answer:
    """Run a step, and measure its cuts on the true point."""
    start = perf_counter()
    separation = step.separate(graph.with_effort(effort))
    violations = graph.violations(separation.cuts).tolist()
    return _Answer(step.name, effort, separation, violations, perf_counter() - start)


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
        from dominotsp.separators.tightening.tighten import tighten

        cuts = [cut for cut in graph.cuts if cut.kernel.handle_count > 0]
        return Separation(tighten(graph, cuts, combs_only=self.combs_only))
