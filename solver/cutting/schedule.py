"""Which separators run in a round, in what order, and how hard they try.

It goes by what each separator declares (its `SeparatorPolicy`), and knows none of them by name.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dominotsp.common.arrays import Edges, Floats
from dominotsp.instances.problem import FORBIDDEN
from dominotsp.lp.pool import Pool
from dominotsp.lp.relaxation import Relaxation
from dominotsp.separators.cut import Cut
from dominotsp.separators.registry import NamedSeparator
from dominotsp.separators.subtour import SubtourSeparator
from dominotsp.separators.support_graph import Effort, SupportGraph
from dominotsp.solver.cutting.coarse import CoarseSeparation
from dominotsp.solver.cutting.midpoint import midpoint
from dominotsp.solver.cutting.recycling import PoolScan, Tightening
from dominotsp.solver.cutting.round import Answer, Round, ask
from dominotsp.solver.cutting.tailing_off import TailingOff
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.search.incumbent import Incumbent, cycle_through_zero
from dominotsp.solver.settings import Settings
from dominotsp.solver.statistics import Statistics

Call = tuple[NamedSeparator, Effort]


class Schedule:
    """Separates the points of one LP, and keeps the pool and the separators' statistics.

    `is_closed` says that the last point is a tour, or that each separator that was called proved
    that it has no cut.
    """

    def __init__(
        self,
        lp: Relaxation,
        incumbent: Incumbent,
        settings: Settings,
        threads: ThreadPool,
        statistics: Statistics,
    ) -> None:
        self._lp, self._incumbent, self._settings = lp, incumbent, settings
        self._threads, self._statistics = threads, statistics
        self._parameters = parameters = settings.parameters.cutting
        self._seed, self._rounds = settings.seed, 0
        self.pool = Pool(
            capacity=parameters.least_pool + int(parameters.pool_per_node * lp.problem.n)
        )
        self.cuts_per_round = min(
            lp.problem.n, parameters.least_cuts + lp.problem.n // parameters.nodes_per_cut
        )
        self._max_handles = settings.max_handles
        if (
            self._max_handles is None
            and incumbent.is_wanted
            and lp.problem.n < parameters.hasty_nodes
        ):
            self._max_handles = parameters.hasty_handles
        self.is_closed = False
        self._in_lp: set[Cut] = set()
        self._seconds: dict[str, float] = {}  # of the last call of each separator
        self._last_point: SupportGraph | None = None
        self._subtours = NamedSeparator.of(SubtourSeparator(), "subtour")
        self._separators = sorted(
            [*settings.separators, *self._own_separators()], key=lambda entry: entry.policy.priority
        )

    def separate(self, tailing_off: TailingOff, depth: int) -> Round:
        """The violated cuts at the LP's point. None are sought once the bound has tailed off."""
        lp, found = self._lp, Round()
        if not lp.has_point:
            return found
        tailing_off.note_value(lp.value, self._incumbent.length)
        self._statistics.rounds += 1
        self._rounds += 1
        with self._statistics.clock.timing("separation"):
            graph, integral = self.support_graph(depth), lp.is_integral
            self._in_lp = set(graph.cuts)
            before, self._last_point = self._last_point, graph
            cycle = cycle_through_zero(graph.n, lp.support[lp.x > 0.5]) if integral else None
            if cycle is not None and len(cycle) == graph.n:
                self._incumbent.offer(cycle)
                self.is_closed = True
                return found
            if integral and self._incumbent.is_wanted:  # branching cannot cut off an integer point
                self._take(ask(self._subtours, graph, Effort.QUICK, 1), graph, found)
            elif not tailing_off.reached:
                self._run_levels(graph, before, tailing_off, found)
        self.is_closed = not tailing_off.reached and self._is_proved_uncuttable(found)
        return found

    def begin_node(self) -> None:
        """The points of another search node say nothing of this one."""
        self._last_point = None

    def record(self, found: Round, added: Sequence[Cut]) -> None:
        """Credit the cuts that have entered the LP, and keep them for when they have left it."""
        by_name: dict[str, list[Cut]] = {}
        for cut in added:
            by_name.setdefault(found.finders[cut].name, []).append(cut)
        for name, cuts in by_name.items():
            found.added[name] = len(cuts)
            self._statistics.count_added(found.answers[name], cuts)
        self.pool.add((cut, found.finders[cut].name) for cut in added)

    def support_graph(self, depth: int) -> SupportGraph:
        lp = self._lp
        self._seed = (self._seed * 1103515245 + 12345) % 2**31
        return SupportGraph(
            lp.problem.n,
            lp.support,
            lp.x,
            lp.binding_cuts,
            self._seed,
            deadline=lp.deadline,
            round=self._rounds,
            depth=depth,
            coordinates=self._settings.coordinates,
            edge_costs=self._distances,
        )

    def _distances(self, edges: Edges) -> Floats:
        costs = self._lp.problem.costs.of(edges)
        return np.where(costs == FORBIDDEN, np.inf, costs / self._settings.scale)

    def _own_separators(self) -> Iterator[NamedSeparator]:
        from_level = int(self._lp.problem.n < self._parameters.small_nodes)
        if self._parameters.scan_pool:
            yield NamedSeparator.of(PoolScan(self.pool, from_level))
        chosen = self._settings.separators
        if self._parameters.tighten and any(entry.policy.tighten for entry in chosen):
            spared = {entry.name for entry in chosen if entry.policy.tighten is False}
            combs_only = not any(entry.policy.tighten is True for entry in chosen)
            yield NamedSeparator.of(Tightening(self.pool, from_level, spared, combs_only))
        # Each class must say so itself: a subclass may rely on degrees of 2.
        able = [entry for entry in chosen if vars(type(entry.separator)).get("takes_any_degrees")]
        problem, clusters = self._lp.problem, self._settings.parameters.clusters
        if able and clusters.counts and problem.n >= clusters.least_size * clusters.counts[0]:
            yield NamedSeparator.of(CoarseSeparation(problem, able, clusters))

    def _run_levels(
        self,
        graph: SupportGraph,
        before: SupportGraph | None,
        tailing_off: TailingOff,
        found: Round,
    ) -> None:
        """The midpoint first, and then the point itself, ever harder, while cuts are few."""
        parameters, halfway = self._parameters, None
        is_due = self._rounds >= parameters.midpoint_from
        if before is not None and is_due and tailing_off.level <= parameters.midpoint_level:
            halfway = midpoint(graph, before, parameters.midpoint_weight)
        self._run_level(graph, tailing_off, found, halfway)
        if halfway is not None and len(found.cuts) < parameters.midpoint_few:
            self._run_level(graph, tailing_off, found)
        few = graph.n // parameters.nodes_per_few
        while len(found.cuts) <= few and not graph.deadline.passed and tailing_off.step_up():
            self._run_level(graph, tailing_off, found)

    def _run_level(
        self,
        graph: SupportGraph,
        tailing_off: TailingOff,
        found: Round,
        halfway: SupportGraph | None = None,
    ) -> None:
        """Add the cuts of the separators that are due at a level and have not yet tried so hard."""
        found.level = level = tailing_off.level
        due = []
        for separator in self._separators:
            effort = separator.policy.effort_at(level, tailing_off.stage.last_call)
            if tailing_off.stage.frugal and separator.policy.priority > 0:
                break
            if effort is not None and not found.has_had(separator.name, effort):
                due.append((separator, effort))
        for batch in self._batches(due, graph):
            answers = self._ask(batch, graph, halfway)
            for answer in answers:
                self._take(answer, graph, found)
            if graph.deadline.passed or self._is_enough(found, graph.depth):
                return

    def _batches(self, due: list[Call], graph: SupportGraph) -> Iterator[list[Call]]:
        """One call at a time. With idle threads, all after those of priority 0 go together."""
        parallel = self._threads.idle and graph.n >= self._parameters.least_parallel_nodes
        while due and not (parallel and due[0][0].policy.priority > 0):
            yield [due.pop(0)]
        if due:
            yield due

    def _ask(
        self, batch: list[Call], graph: SupportGraph, halfway: SupportGraph | None
    ) -> list[Answer]:
        # Below the root, a thread that is idle now may be given a search node at any moment.
        alone = len(batch) == 1 and graph.depth == 0
        threads = 1 + self._threads.idle if alone else 1

        def call(due: Call) -> Answer:
            separator, effort = due
            where = halfway if separator.policy.midpoint else None
            return ask(separator, graph, effort, threads, where)

        # The threads share the work best if the dearest calls begin first.
        by_cost = sorted(batch, key=lambda due: self._seconds.get(due[0].name, 0.0))
        answers = {answer.name: answer for answer in self._threads.map(call, by_cost)}
        self._seconds |= {name: answer.seconds for name, answer in answers.items()}
        return [answers[separator.name] for separator, _ in batch]

    def _take(self, answer: Answer, graph: SupportGraph, found: Round) -> None:
        answer = answer.within(self._max_handles)
        told_planarity = any(a.separation.planar is not None for a in found.answers.values())
        if answer.separation.planar is not None and not told_planarity:
            self._statistics.planar[answer.separation.planar] += 1
        self._statistics.count_call(answer, found.take(answer, self._in_lp))

    def _is_enough(self, found: Round, depth: int) -> bool:
        parameters, n, count = self._parameters, self._lp.problem.n, len(found.cuts)
        if found.level > 0:  # at the root the cheap ones have stalled, however much they find
            return depth > 0 and count >= parameters.plenty_below_root * self.cuts_per_round
        is_small = n < parameters.small_nodes
        if count >= (parameters.small_plenty if is_small else parameters.plenty * n):
            return True
        if len(found.answers) > 1:
            return False
        severe = (cut for cut, violation in found.cuts.items() if violation > parameters.severe)
        pieces = sum(cut.kernel.handle_count == 0 for cut in severe)
        return pieces >= parameters.least_pieces + n // parameters.nodes_per_piece

    def _is_proved_uncuttable(self, found: Round) -> bool:
        answers = (found.answers.get(entry.name) for entry in self._settings.separators)
        return not found.cuts and all(a is None or a.separation.exact for a in answers)
