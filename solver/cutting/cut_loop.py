"""The cutting-plane loop of one search node: solve, separate, price."""

import math
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Integers
from dominotsp.common.errors import SolverError
from dominotsp.lp.exact import Pricing
from dominotsp.lp.relaxation import Relaxation
from dominotsp.lp.simplex import Status
from dominotsp.separators.support_graph import Effort, SupportGraph
from dominotsp.solver.cutting.pace import Climb, Pace
from dominotsp.solver.cutting.schedule import Round, Schedule
from dominotsp.solver.search.incumbent import Incumbent, cycle_through_zero
from dominotsp.solver.statistics import Statistics

INTEGRAL = 1e-5
MANY_EDGES = 0.1  # per node; after that many have entered, a change of value says nothing of cuts
GRACE_SECONDS = 0.7  # for one last pricing after the deadline


class Verdict(Enum):
    PRUNED = auto()  # proved: the node holds no tour shorter than the incumbent
    OPEN = auto()  # no cut or edge is left that is worth adding
    STOPPED = auto()


class CutLoop:
    """Raises the bound of the node that the LP holds. With no incumbent it only bounds.

    `best` is the strongest exact bound since `reset`, and `last` that of the latest pricing.
    """

    def __init__(
        self,
        lp: Relaxation,
        schedule: Schedule,
        incumbent: Incumbent | None,
        seed: int,
        statistics: Statistics,
    ) -> None:
        self.lp, self.schedule, self.incumbent = lp, schedule, incumbent
        self.statistics = statistics
        self.threads = 1
        self.closed = False  # whether the separators proved that no cut is left
        self.best: Pricing | None = None
        self.last: Pricing | None = None
        self._seed = seed
        self._at_tour = False

    def run(self, pace: Pace, after_round: Callable[[], object] = lambda: None) -> Verdict:
        climb, attempt, rounds = Climb(pace), 0, 0
        edges = no_edges = np.empty(0, np.int64)
        while True:
            with self.statistics.timing("lp"):
                status = self.lp.solve(math.inf if attempt else self.length)
            found = None
            if status is Status.OPTIMAL:
                upset = len(edges) > MANY_EDGES * self.lp.problem.n
                climb.observe(self.lp.value, self.length, upset)
                found = self._separate(climb)
            if self.lp.deadline.passed:
                self._price(Deadline(GRACE_SECONDS))
                return Verdict.PRUNED if self.bound >= self.length else Verdict.STOPPED
            has_cuts = found is not None and len(found.cuts) > 0
            rounds += 1
            # Cuts made on a core that lacks edges are partly wasted, so price while edges enter.
            due = not has_cuts or len(edges) > 0 or rounds % pace.price_every == 0
            edges = self._price(self.lp.deadline) if due else no_edges
            if self.bound >= self.length:
                return Verdict.PRUNED
            if has_cuts or len(edges):
                self._extend(edges, found)
            elif self.lp.deadline.passed:
                return Verdict.STOPPED
            elif status is Status.OPTIMAL and self._is_confirmed():
                return Verdict.OPEN
            elif self.lp.recover(attempt):
                attempt += 1
            elif status is Status.OPTIMAL:
                return Verdict.OPEN  # branching is sound whatever the LP says
            else:
                raise SolverError(f"the LP solver's answer ({status.name}) could not be confirmed")
            after_round()

    def reset(self) -> None:
        self.best = self.last = None

    @property
    def length(self) -> float:
        return math.inf if self.incumbent is None else self.incumbent.length

    @property
    def bound(self) -> float:
        return -math.inf if self.best is None else self.best.bound

    def support_graph(self) -> SupportGraph:
        lp = self.lp
        self._seed = (self._seed * 1103515245 + 12345) % 2**31
        return SupportGraph(
            lp.problem.n,
            lp.support,
            lp.x,
            lp.binding_cuts,
            self._seed,
            self.threads,
            Effort.QUICK,
            lp.deadline,
        )

    def _separate(self, climb: Climb) -> Round:
        lp, statistics = self.lp, self.statistics
        statistics.rounds += 1
        with statistics.timing("separation"):
            found = Round(self.support_graph())
            integral = bool(np.all((lp.x < INTEGRAL) | (lp.x > 1 - INTEGRAL)))
            cycle = cycle_through_zero(lp.problem.n, lp.support[lp.x > 0.5]) if integral else None
            self._at_tour = cycle is not None and len(cycle) == lp.problem.n
            if self._at_tour:
                if self.incumbent is not None:
                    self.incumbent.offer(cycle)
            elif integral and self.incumbent is not None:
                self.schedule.reject_subtours(found, statistics)
            elif not climb.tailed_off:
                self.schedule.separate(found, climb.level, statistics)
                while not found.cuts and not lp.deadline.passed and climb.step_up():
                    self.schedule.separate(found, climb.level, statistics)
            self.closed = self._at_tour or (found.closed and not climb.tailed_off)
        return found

    def _price(self, deadline: Deadline) -> Integers:
        """Take the exact bound of the last solve, and return the edges that hold it down."""
        with self.statistics.timing("pricing"):
            self.last = pricing = self.lp.price(deadline)
            if pricing is None:
                return np.empty(0, np.int64)
            if pricing.bound > -math.inf and (
                self.best is None or pricing.fractional_bound >= self.best.fractional_bound
            ):
                self.best = pricing
            return self.lp.entering_edges(pricing)

    def _extend(self, edges: Integers, found: Round | None) -> None:
        with self.statistics.timing("lp updates"):
            cuts = {} if found is None else found.cuts
            violations = np.array([violation for violation, _ in cuts.values()])
            added = self.lp.extend(edges, list(cuts), violations, self.schedule.cuts_per_round)
            if found is not None:
                self.schedule.record(found, added, self.statistics)

    def _is_confirmed(self) -> bool:
        """Whether the exact bound bears out the LP's value. At a tour it should have pruned."""
        if self._at_tour and self.incumbent is not None:
            return False
        return self.last is not None and self.last.bound >= self.lp.value - self.lp.core.unit
