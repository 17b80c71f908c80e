"""A whole search: a first tour, the root, and then the open nodes, handed out best first."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.separators.cut import Cut
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.events import Event, Observer, RoundEnded, Tick, broadcast
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parallel.tasks import Task, Workers
from dominotsp.solver.parallel.threads import ThreadWorkers
from dominotsp.solver.parameters import StartParameters
from dominotsp.solver.search import anytime
from dominotsp.solver.search.root_again import RootAgain
from dominotsp.solver.search.start import root_node
from dominotsp.solver.search.tree import Leaf, Tree
from dominotsp.solver.settings import Settings
from dominotsp.solver.statistics import Statistics
from dominotsp.solver.stop import Reason, Stop
from dominotsp.solver.tours import dynamic_program

POLL_SECONDS = 0.1


class Search:
    """Works on `tree` until it is solved or `stop` has a reason.

    `root_cuts` are those that bind in the root's last LP.
    """

    def __init__(
        self, tree: Tree, settings: Settings, stop: Stop, observers: Sequence[Observer] = ()
    ) -> None:
        self.tree, self.settings, self.stop = tree, settings, stop
        self.root_cuts: list[Cut] = []
        self._statistics = Statistics()
        self._at_root: BranchAndCut | None = None
        # Branch-and-cut has a stop of its own, since the dynamic program may take over from it.
        self._cutting = Stop(Deadline(parent=stop.deadline))
        self._emit_outside = broadcast(observers, stop)
        self._round_limit = _RoundLimit(tree.incumbent.problem.n, settings.parameters.start)

    @property
    def statistics(self) -> Statistics:
        """Up to the last event. For observers, and for after the search."""
        if self._at_root is not None:
            self._statistics.take_from(self._at_root.statistics)
        return self._statistics

    @property
    def deadline(self) -> Deadline:
        """When the work on search nodes must end."""
        return self._cutting.deadline

    def run(self, workers: Workers | None = None) -> None:
        """Without `workers`, the nodes below the root go to this process's threads."""
        tree = self.tree
        if tree.search_nodes == 0 and not tree.open:
            self.plant()
        if not tree.is_solved and not self.deadline.passed:
            with ThreadPool(self.settings.threads) as threads:
                self._branch_and_cut(threads, workers)
        if self._cutting.reason is Reason.ROUND_LIMIT and not tree.is_solved:
            self._try_all_subsets()

    def plant(self) -> None:
        """Give an empty tree its first tour and its root."""
        tree, problem = self.tree, self.tree.incumbent.problem
        if problem.n <= 3:
            tree.incumbent.offer(np.arange(problem.n, dtype=np.int32))
            tree.exhausted = True
            return
        if tree.domain.narrowed(()) is None:
            tree.search_nodes = 1
            tree.close(Leaf((), None))
            return
        start = self.settings.parameters.start
        effort = min(start.kicks_per_node, start.most_kicks / problem.n)
        with self._statistics.clock.timing("tours"):
            root, tour = root_node(problem, effort, self.settings.seed, self.deadline)
        tree.incumbent.offer(tour)
        tree.push(root)
        tree.root_bound = tree.lower_bound
        self._emit(Tick())

    def _branch_and_cut(self, threads: ThreadPool, workers: Workers | None) -> None:
        tree = self.tree
        if self.settings.tour_only:
            self._breed_tours(threads)
        if tree.is_solved or self.deadline.passed:
            return
        first = BranchAndCut(tree.incumbent, self.settings, self.deadline, threads)
        if tree.open[0].is_root:
            threads.submit(lambda: self._process_root(first, threads)).result()
        if tree.is_solved or self.deadline.passed:
            return
        root_pool = list(first.schedule.pool.origins.items())

        def another() -> BranchAndCut:
            solver = BranchAndCut(tree.incumbent, self.settings, self.deadline, threads)
            solver.schedule.pool.add(root_pool)
            return solver

        def visit_root(again: RootAgain) -> None:
            threads.submit(lambda: self._visit_root(again, another())).result()

        self._hand_out_nodes(workers or ThreadWorkers(threads, first, another), visit_root)

    def _breed_tours(self, threads: ThreadPool) -> None:
        """All threads and all the time go to tours. If they converge, only a proof can do more."""
        from dominotsp.solver.search.union import shortest_in_union
        from dominotsp.solver.tours.evolution import Evolution

        incumbent, settings = self.tree.incumbent, self.settings
        seconds = max(settings.parameters.anytime.share_of_time * self.deadline.remaining, 1e-3)
        evolution = Evolution(
            incumbent.problem,
            settings.seed,
            seconds,
            incumbent.tour,
            executor=threads.executor,
            threads=threads.size,
            merge=shortest_in_union,
        )
        while not (evolution.converged or self.deadline.passed or self.tree.is_solved):
            with self._statistics.clock.timing("tours"):
                evolution.step(self.deadline)
                incumbent.offer(evolution.best)
            self._emit(Tick())

    def _process_root(self, solver: BranchAndCut, threads: ThreadPool) -> None:
        """The root is processed in the tree itself, so that observers see every round of it."""
        tours = anytime.TourSearch(self.tree, self.settings, self.deadline, threads)
        solver.tours.is_relieved = tours.is_at_work

        def emit(event: Event) -> None:
            self._emit(event)
            self._emit(Tick())
            for _ in tours.take_turn():
                self._emit(Tick())
            solver.tours.is_relieved = tours.is_at_work

        self._at_root, self.tree.search_nodes = solver, 0
        try:
            solver.search(self.tree, emit, budget=1)
        finally:
            tours.close()
            self._statistics.clock.seconds["tours"] += tours.seconds
            solver.tours.is_relieved = False
            solver.tours.cancel()
            self._statistics.take_from(solver.statistics)
            self._at_root = None
        self.tree.learn_from_root(solver.lp, refix_at=1.0)
        self.root_cuts = solver.lp.binding_cuts
        self._emit(Tick())

    def _visit_root(self, again: RootAgain, solver: BranchAndCut) -> None:
        for event in again.visit(solver):
            self._statistics.take_from(solver.statistics)
            self._emit(event)
            self._emit(Tick())
        self._statistics.take_from(solver.statistics)

    def _hand_out_nodes(self, workers: Workers, visit_root: Callable[[RootAgain], None]) -> None:
        tree, deadline = self.tree, self.deadline
        again = RootAgain(tree, self.settings.parameters.root_again)
        recent: deque[Sequence[tuple[Cut, str]]] = deque(maxlen=2)  # cuts, for the others' pools
        try:
            while tree.running or (tree.open and not deadline.passed):
                if again.is_due and not tree.running:
                    visit_root(again)
                while len(tree.running) < workers.capacity() and not deadline.passed:
                    if again.is_due or (node := tree.take()) is None:
                        break
                    cuts = [entry for batch in recent for entry in batch]
                    tour, keep = tree.incumbent.tour, tree.leaves is not None
                    workers.submit(Task(node, tree.domain, tour, cuts, workers.budget, keep))
                for task, outcome in workers.collect(POLL_SECONDS):
                    tree.incumbent.offer(outcome.tour)
                    tree.fix_by_reduced_costs(deadline)
                    tree.replace(task.node, [*outcome.open, *outcome.leaves])
                    tree.search_nodes += outcome.search_nodes
                    self._statistics.take_from(outcome.statistics)
                    recent.append(outcome.cuts)
                    again.note(outcome.cuts)
                    for event in outcome.events:
                        self._emit(event)
                self._emit(Tick())
        except BaseException:
            self._cutting.request(Reason.ERROR)
            raise
        finally:
            workers.close()

    def _try_all_subsets(self) -> None:
        tree = self.tree
        with suppress(TimeoutError), self._statistics.clock.timing("dynamic program"):
            problem = tree.incumbent.problem
            tree.incumbent.offer(dynamic_program.shortest_tour(problem, self.stop.deadline))
            tree.exhausted = True
        self._emit(Tick())

    def _emit(self, event: Event) -> None:
        self._emit_outside(event)
        if reason := self._round_limit(event):
            self._cutting.request(reason)


class _RoundLimit:
    """Ends branch-and-cut on a tiny problem once it has cost what the dynamic program would."""

    def __init__(self, n: int, parameters: StartParameters) -> None:
        self._left = np.inf
        if n <= dynamic_program.MAX_NODES:
            self._left = parameters.free_rounds + 2.0 ** (n - parameters.one_round_nodes)

    def __call__(self, event: Event) -> Reason | None:
        self._left -= isinstance(event, RoundEnded)
        return Reason.ROUND_LIMIT if self._left <= 0 else None
