"""Branch-and-cut. Start reading here.

A search node stands for the tours that obey its branching decisions. Its LP gives a bound on them,
which cuts raise. If the bound reaches the length of the best tour known, the node is pruned. If it
tails off first, the node is split in two. The root is the node with no decisions.

Source: Padberg and Rinaldi, "A branch-and-cut algorithm for the resolution of large-scale
symmetric traveling salesman problems", SIAM Review 33 (1991).
"""

import math
from collections.abc import Iterator
from time import time

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import NO_KEYS
from dominotsp.lp.relaxation import Relaxation
from dominotsp.solver.cutting.round import Round
from dominotsp.solver.cutting.schedule import Schedule
from dominotsp.solver.cutting.stages import StagePlan
from dominotsp.solver.cutting.tailing_off import TailingOff
from dominotsp.solver.events import Branched, Emit, RoundEnded
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parameters import Stage
from dominotsp.solver.search.branching import Split, choose_split
from dominotsp.solver.search.guided_tours import GuidedTours
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.search.tree import Leaf, SearchNode, Tree
from dominotsp.solver.settings import Settings
from dominotsp.solver.statistics import Statistics


class BranchAndCut:
    """An LP and a cut pool, kept from one search node to the next. One thread uses it at a time."""

    def __init__(
        self, incumbent: Incumbent, settings: Settings, deadline: Deadline, threads: ThreadPool
    ) -> None:
        self.incumbent, self.parameters, self.deadline = incumbent, settings.parameters, deadline
        self._threads = threads
        self.statistics, self.plan = Statistics(), StagePlan(self.parameters)
        self.lp = Relaxation(incumbent.problem, self.parameters.lp, deadline, self.statistics.clock)
        self.schedule = Schedule(self.lp, incumbent, settings, threads, self.statistics)
        self.tours = GuidedTours(self.lp, incumbent, settings.seed, threads, self.statistics.clock)

    def search(self, tree: Tree, emit: Emit, budget: float = math.inf) -> None:
        """Work on the open nodes of a tree, until none is left or it has had `budget` of them.

        The root and each task come through here. `Search` shares the nodes out among threads.
        """
        while tree.search_nodes < budget and not self.deadline.passed and (node := tree.take()):
            tree.search_nodes += 1
            tree.replace(node, self.process(tree, node, emit))

    def process(self, tree: Tree, node: SearchNode, emit: Emit) -> list[SearchNode | Leaf]:
        """Prune a search node or split it. If time runs out first, it comes back as it stands."""
        lp, parameters = self.lp, self.parameters
        if not self.load(tree, node):
            return [Leaf(node.decisions, None)]

        for stage in self.plan.stages(node.is_root):
            for round_ended in self.cut(stage, node):
                if node.is_root:  # what the root proves holds for the whole tree
                    tree.learn_from_root(lp, parameters.refix_at)
                emit(round_ended)
            if not self._is_settled():
                self.tours.search(stage, on_plateau=lp.bound <= node.bound)
            if self._is_settled():
                break

            if stage.branch_depth is not None:
                lp.drop_slack_cuts()
                node = node.raised_by(lp)
                split = self._choose_split(node, stage)
                if split.subtree_depth <= stage.branch_depth or self.schedule.is_closed:
                    self.plan.note_branching(lp.has_risen)
                    emit(Branched(time(), node.name, node.bound, split.decisions, split.estimates))
                    return node.children(split.decisions, split.estimates)

        # The last stage always branches, so here the node is pruned or time has run out.
        return [node.raised_by(lp).pruned_by(self.incumbent.length)]

    def load(self, tree: Tree, node: SearchNode) -> bool:
        """False if the node's decisions contradict the eliminations."""
        self.schedule.begin_node()
        value = -math.inf if node.is_root else node.bound  # the root's is too crude to tell the gap
        return self.lp.load(tree.domain, node.decisions, node.start, value)

    def cut(self, stage: Stage, node: SearchNode) -> Iterator[RoundEnded]:
        """Raise the bound of the node that the LP holds, and yield after each round."""
        lp, incumbent = self.lp, self.incumbent
        tailing_off = TailingOff(stage, self.parameters.cutting, lp.problem.n)
        going_on = True
        while going_on:
            lp.solve(incumbent.length)
            found = self.schedule.separate(tailing_off, len(node.decisions))
            must_price = not found.cuts or self.deadline.passed
            edges = lp.price() if must_price or tailing_off.pricing_is_due else NO_KEYS
            tailing_off.note_edges(len(edges))

            if self._is_settled() or (not found.cuts and tailing_off.is_over(lp)):
                going_on = False
            elif found.cuts or len(edges):
                added = lp.add(found.cuts, edges, self.schedule.cuts_per_round)
                self.schedule.record(found, added)
            else:  # nothing is left to add, unless the LP solver has erred
                going_on = lp.recover(incumbent.length)
            yield self._describe(node, found, len(edges))

    def _is_settled(self) -> bool:
        """Integers decide: `lp.bound` is proved from the duals, whatever the LP solver says."""
        return self.lp.bound >= self.incumbent.length or self.deadline.passed

    def _choose_split(self, node: SearchNode, stage: Stage) -> Split:
        with self.statistics.clock.timing("branching"):
            point = self.schedule.support_graph(len(node.decisions))
            length, parameters = self.incumbent.length, self.parameters.branching
            return choose_split(self.lp, point, length, stage.probes, parameters, self._threads)

    def _describe(self, node: SearchNode, found: Round, edges: int) -> RoundEnded:
        lp = self.lp
        return RoundEnded(
            time=time(),
            node=node.name,
            level=found.level,
            value=lp.value if lp.has_point else None,
            bound=max(node.bound, lp.bound),
            length=self.incumbent.length,
            rows=len(lp.core.constraints),
            columns=len(lp.core.keys),
            found=found.found,
            added=found.added,
            edges=edges,
        )
