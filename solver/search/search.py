"""Branch-and-cut: cut the root, then hand out the open nodes, best first."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.separators.cut import Cut
from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.parallel.threads import Threads, Workers, helper_threads
from dominotsp.solver.search.explorer import Explorer, Task
from dominotsp.solver.search.root import Elimination, cut_root
from dominotsp.solver.search.start import root_node
from dominotsp.solver.search.tree import Leaf, Tree
from dominotsp.solver.statistics import Statistics
from dominotsp.solver.tours import dynamic_program

FIRST_TOUR_EFFORT = 0.3  # kicks per node
MAX_FIRST_KICKS = 10_000
PATIENCE = 12  # rounds of cutting that any problem gets before the dynamic program takes over
ONE_ROUND_NODES = 18  # on this many nodes the dynamic program costs about a round of cutting
POLL_SECONDS = 0.1


@dataclass
class Search:
    """Works on `tree` until it is solved or the deadline passes.

    `report` is called whenever the tree is consistent and may have changed. `root_cuts` are those
    that bind in the root's last LP.
    """

    tree: Tree
    separators: Sequence[NamedSeparator]
    seed: int
    threads: int
    deadline: Deadline
    report: Callable[[], None] = lambda: None
    workers: Workers | None = None
    statistics: Statistics = field(default_factory=Statistics)
    root_cuts: list[Cut] = field(default_factory=list)

    def run(self) -> None:
        tree, problem = self.tree, self.tree.incumbent.problem
        if problem.n <= 3:
            tree.incumbent.offer(np.arange(problem.n, dtype=np.int32))
            tree.exhausted = True
            return
        if tree.search_nodes == 0 and not tree.open:
            if tree.domain.narrowed(()) is None:
                tree.search_nodes = 1
                tree.close(Leaf((), None))
                return
            effort = min(FIRST_TOUR_EFFORT, MAX_FIRST_KICKS / problem.n)
            with self.statistics.timing("tours"):
                root, tour = root_node(problem, effort, self.seed, self.deadline)
            tree.incumbent.offer(tour)
            tree.push(root)
            tree.root_bound = tree.lower_bound
            self.report()
        with helper_threads(self.threads) as helpers:
            self._cut_and_branch(helpers)

    def _cut_and_branch(self, helpers: Executor | None) -> None:
        tree = self.tree
        explorer = self._explorer(helpers)
        elimination = Elimination(tree, self.deadline)
        if not tree.is_solved and not tree.open[0].decisions:
            explorer.loop.statistics = self.statistics
            cut_root(tree, explorer, elimination, self.threads, helpers, self._step)
            self.root_cuts = explorer.lp.binding_cuts
        if tree.is_solved or self.deadline.passed:
            return
        pool = list(explorer.loop.schedule.pool.origins.items())
        workers = self.workers or Threads(
            self.threads, explorer, lambda: self._explorer(helpers, pool)
        )
        try:
            self._explore(workers, elimination)
        except BaseException:
            self.deadline.stop()
            raise
        finally:
            workers.close()

    def _explore(self, workers: Workers, elimination: Elimination) -> None:
        tree = self.tree
        recent: deque[Sequence[tuple[Cut, str]]] = deque(maxlen=2)
        while tree.running or (tree.open and not self.deadline.passed):
            while len(tree.running) < workers.capacity() and not self.deadline.passed:
                node = tree.take()
                if node is None:
                    break
                cuts = [entry for batch in recent for entry in batch]
                keep = tree.leaves is not None
                workers.submit(
                    Task(node, tree.domain, tree.incumbent.tour, cuts, workers.budget, keep)
                )
            for task, outcome in workers.collect(POLL_SECONDS):
                tree.incumbent.offer(outcome.tour)
                elimination.update(shrink=1.0)
                tree.running.remove(task.node)
                tree.add([*outcome.open, *outcome.leaves])
                tree.search_nodes += outcome.search_nodes
                self.statistics.absorb(outcome.statistics)
                recent.append(outcome.cuts)
            self._step()

    def _step(self) -> None:
        """Let the dynamic program take over once a tiny problem has cost more than it would."""
        tree, problem = self.tree, self.tree.incumbent.problem
        tiny = problem.n <= dynamic_program.MAX_NODES
        resists = tiny and self.statistics.rounds >= PATIENCE + 2 ** (problem.n - ONE_ROUND_NODES)
        if resists and not tree.is_solved:
            with suppress(TimeoutError), self.statistics.timing("dynamic program"):
                tree.incumbent.offer(dynamic_program.shortest_tour(problem, self.deadline))
                tree.exhausted = True
                self.deadline.stop()
        self.report()

    def _explorer(self, helpers: Executor | None, pool: Sequence[tuple[Cut, str]] = ()) -> Explorer:
        explorer = Explorer(self.tree.incumbent, self.separators, self.seed, self.deadline, helpers)
        explorer.loop.schedule.pool.add(pool)
        return explorer
