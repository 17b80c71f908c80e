"""Turns for the LP of the whole, between the passes over regions.

No region sees a cut that is larger than itself, nor moves the duals of two distant places against
each other. Where much depends on those, as in rows of drilled holes, the whole LP gains more in a
second than regions do. This goes by the clock, so a run that must be repeatable has no such turns.
"""

import math
from collections.abc import Iterator
from time import perf_counter

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import contains
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.cutting.stages import Stage
from dominotsp.solver.events import Event, RoundEnded, Tick
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.regions.patch import Patch
from dominotsp.solver.regions.root import Root
from dominotsp.solver.search.tree import SearchNode
from dominotsp.solver.settings import Settings
from dominotsp.solver.statistics import Statistics

Mark = tuple[float, float]  # a time, and the value by then

WINDOW = 4  # rounds, over which the LP's gain is judged
SHARE = 0.3  # of the time since the last turn: what a first solve may cost
OVERRUN = 2  # times as long may it take, before it is given up
MOST_WASTE = 0.08  # of the time, for turns that gain less than regions would have
# Without new cuts, so that pricing catches up with the LP's value.
SETTLING = Stage((0, 0), window=1, gain=math.inf, price_every=1, frugal=True)


class WholeLp:
    def __init__(
        self, root: Root, settings: Settings, threads: ThreadPool, statistics: Statistics
    ) -> None:
        self._root, self._settings = root, settings
        self._threads, self._statistics = threads, statistics
        self._since = perf_counter()  # the start, or the end of the last turn that did not pay
        self._is_trusted = False  # the last turn has paid
        self._wasted = 0.0  # seconds, of turns that gained less than regions would have

    def is_due(self, guess: float, deadline: Deadline) -> bool:
        """`guess` is for the seconds of the first solve."""
        waited = perf_counter() - self._since
        return self._wasted < MOST_WASTE * waited and guess < self._allowance(deadline)

    def take_turn(self, stage: Stage, rate: float, deadline: Deadline) -> Iterator[Event]:
        """Cut for as long as that promises more than regions, which would gain `rate` a second."""
        root = self._root
        start = began, before = perf_counter(), root.value
        first_solve = Deadline(OVERRUN * self._allowance(deadline), deadline)
        yield Tick("whole LP")
        solver = BranchAndCut(root.tree.incumbent, self._settings, deadline, self._threads)
        node, lp = root.for_whole_lp(deadline), solver.lp
        solver.load(root.tree, node)
        lp.deadline = first_solve  # the guess can be ten times too low
        if lp.solve(gap=stage.gap).has_point:
            lp.deadline = deadline
            yield from self._cut(solver, node, stage, rate, start)
            root.keep_edges(lp.core.keys[~contains(node.start.keys, lp.core.keys)])
        self._statistics.take_from(solver.statistics)
        seconds = perf_counter() - began
        self._is_trusted = root.value - before > rate * seconds
        if self._is_trusted:
            self._wasted = 0
        else:
            self._since, self._wasted = perf_counter(), self._wasted + seconds

    def _allowance(self, deadline: Deadline) -> float:
        return SHARE * min(perf_counter() - self._since, deadline.remaining)

    def _cut(
        self, solver: BranchAndCut, node: SearchNode, stage: Stage, rate: float, start: Mark
    ) -> Iterator[Event]:
        """An LP that has paid before is not judged by its first solve, nor by a single round."""
        marks = [] if self._is_trusted else [start]
        fewest, highest = WINDOW + 1 if self._is_trusted else 0, self._root.value
        for ended in solver.cut(stage._replace(price_every=1), node):
            yield from self._report(solver, ended)
            # New edges lower the value, which is no fault of the cuts.
            highest = max(highest, solver.lp.last.value)
            marks.append((perf_counter(), highest))
            (then, before), (now, after) = marks[-WINDOW - 1 :][0], marks[-1]
            if len(marks) >= fewest and after - before < rate * (now - then):
                break
        if len(marks) > 2 and not solver.deadline.passed:
            for ended in solver.cut(SETTLING._replace(gap=stage.gap), node):
                yield from self._report(solver, ended)

    def _report(self, solver: BranchAndCut, ended: RoundEnded) -> Iterator[Event]:
        root, pricing = self._root, solver.lp.best_pricing
        if pricing is not None and root.value < pricing.fractional_bound < math.inf:
            root.adopt(Patch.of_lp(solver.lp, pricing.duals), pricing)
        self._statistics.take_from(solver.statistics)
        yield ended._replace(bound=root.node.bound)
        yield Tick("whole LP")
