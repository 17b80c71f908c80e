"""Work on a subtree. The same code runs in the caller's thread, in a pool and on a cluster."""

import heapq
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Nodes
from dominotsp.lp.domain import Domain
from dominotsp.lp.relaxation import Relaxation
from dominotsp.separators.cut import Cut
from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.cutting.cut_loop import CutLoop, Verdict
from dominotsp.solver.cutting.pace import Pace
from dominotsp.solver.cutting.schedule import Schedule
from dominotsp.solver.search.branching import choose_split
from dominotsp.solver.search.guided_tours import GuidedTours
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.search.tree import Leaf, SearchNode
from dominotsp.solver.statistics import Statistics

NODE_PACE = Pace(1, 1, window=2, gain=0.15, price_every=3)
NODE_PATIENCE = ((6.0, Pace(1, 1, window=5, gain=0.1, price_every=5)),)
NODES_PER_TOUR_SEARCH = 12
TOUR_EFFORT = 2.0


class Patience(NamedTuple):
    """Each pace in turn is taken up if the subtree is expected to be deeper than its number."""

    paces: Sequence[tuple[float, Pace]]
    after_round: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class Task:
    """Explore at most `budget` nodes from `node` down. `cuts` are for the pool."""

    node: SearchNode
    domain: Domain
    tour: Nodes | None
    cuts: Sequence[tuple[Cut, str]]
    budget: int
    keep_leaves: bool


@dataclass
class Outcome:
    """`open` and `leaves` together cover the task's node. `cuts` held up the last bound."""

    open: list[SearchNode] = field(default_factory=list)
    leaves: list[Leaf] = field(default_factory=list)
    tour: Nodes | None = None
    cuts: Sequence[tuple[Cut, str]] = ()
    search_nodes: int = 0
    statistics: Statistics = field(default_factory=Statistics)


class Explorer:
    """An LP and a cut pool that are kept from task to task. One thread uses it at a time."""

    def __init__(
        self,
        incumbent: Incumbent,
        separators: Sequence[NamedSeparator],
        seed: int,
        deadline: Deadline,
        helpers: Executor | None = None,
    ) -> None:
        self.incumbent, problem = incumbent, incumbent.problem
        self.lp = Relaxation(problem, deadline)
        schedule = Schedule(separators, problem.n, helpers)
        self.loop = CutLoop(self.lp, schedule, self.incumbent, seed, Statistics())
        self.tours = GuidedTours(self.loop, self.incumbent, seed)
        self._branched = 0

    def explore(self, task: Task) -> Outcome:
        outcome = Outcome(open=[task.node])
        self.loop.statistics = outcome.statistics
        self.incumbent.offer(task.tour)
        pool = self.loop.schedule.pool
        pool.add(task.cuts)
        while outcome.open and outcome.search_nodes < task.budget and not self.lp.deadline.passed:
            for part in self._process(heapq.heappop(outcome.open), task.domain):
                if isinstance(part, SearchNode):
                    heapq.heappush(outcome.open, part)
                elif task.keep_leaves:
                    outcome.leaves.append(part)
            outcome.search_nodes += 1
        outcome.tour = self.incumbent.tour
        outcome.cuts = [(cut, pool.origins[cut]) for cut in self.lp.cuts if cut in pool.origins]
        return outcome

    def settled(self, node: SearchNode) -> SearchNode:
        """The node that the LP holds, with the bound and the cuts that it has reached."""
        best, start = self.loop.best, self.lp.warm_start()
        if best is None or best.bound < node.bound:
            return SearchNode(node.decisions, node.bound, node.proof, node.estimate, start)
        return SearchNode(node.decisions, best.bound, best.duals, best.bound, start)

    def finish(
        self, node: SearchNode, verdict: Verdict, patience: Patience
    ) -> Sequence[SearchNode | Leaf]:
        """Prune or split the node that the LP holds, after the cut loop gave `verdict`.

        If the probes foretell a deep subtree, cutting is the cheaper way, and gets more time.
        """
        paces = iter(patience.paces)
        while verdict is Verdict.OPEN and self.loop.bound < self.incumbent.length:
            length = self.incumbent.length
            with self.loop.statistics.timing("branching"):
                self.lp.purge(max_row_age=1)
                node = self.settled(node)
                split = choose_split(self.lp, self.loop.support_graph(), length)
            depth, pace = next(paces, (math.inf, None))
            if pace is None or split.depth(self.lp.value, length) < depth or self.loop.closed:
                return [
                    SearchNode(
                        (*node.decisions, decision), node.bound, node.proof, estimate, node.start
                    )
                    for decision, estimate in zip(split.decisions, split.estimates, strict=True)
                ]
            verdict = self.loop.run(pace, patience.after_round)
        node = self.settled(node)
        return [node if node.bound < self.incumbent.length else Leaf(node.decisions, node.proof)]

    def _process(self, node: SearchNode, domain: Domain) -> Sequence[SearchNode | Leaf]:
        if node.bound >= self.incumbent.length:
            return [Leaf(node.decisions, node.proof)]
        narrow = domain.narrowed(node.decisions)
        if narrow is None:
            return [Leaf(node.decisions, None)]
        with self.loop.statistics.timing("lp updates"):
            self.lp.load(narrow, node.decisions, node.start)
        self.loop.reset()
        verdict = self.loop.run(NODE_PACE)
        if verdict is Verdict.OPEN:
            self._branched += 1
            if self._branched % NODES_PER_TOUR_SEARCH == 0:
                self.tours.search(TOUR_EFFORT)
        return self.finish(node, verdict, Patience(NODE_PATIENCE))
