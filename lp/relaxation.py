"""The relaxation of one search node at a time: solve, age, price and probe."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from dominotsp.common import tolerances
from dominotsp.common._native import Deadline
from dominotsp.common.arrays import (
    NO_KEYS,
    Edges,
    Floats,
    Integers,
    contains,
    key_edges,
    ranks_at_ends,
)
from dominotsp.common.clock import Clock
from dominotsp.common.errors import SolverError
from dominotsp.instances.problem import Problem
from dominotsp.lp import exact
from dominotsp.lp.core import Core
from dominotsp.lp.domain import Constraint, Decision, Domain, SetBranch
from dominotsp.lp.parameters import LpParameters
from dominotsp.lp.program import Flags, Status
from dominotsp.lp.refinement import Multipliers, solve_precisely
from dominotsp.lp.tableau import Tableau
from dominotsp.separators.cut import Cut

RECOVERY_ATTEMPTS = 4
GRACE_SECONDS = 0.7  # for one last pricing after the deadline


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Rows and columns for an LP to start from, with the basis that they had if it is known."""

    constraints: tuple[Constraint, ...]
    keys: Integers
    basic_keys: Integers | None = None
    basic_rows: Flags | None = None  # the degree equations first


class Relaxation:
    """`value`, `x` and `support` describe the last solve. They only guide the search.

    What is proved comes from pricing: `best_pricing` is the strongest at this search node.
    """

    def __init__(
        self, problem: Problem, parameters: LpParameters, deadline: Deadline, clock: Clock
    ) -> None:
        self.problem, self.parameters = problem, parameters
        self.deadline, self.clock = deadline, clock
        self.best_pricing: exact.Pricing | None = None
        self.last_pricing: exact.Pricing | None = None
        self.is_exhausted = False  # the last solve left nothing to add
        self._least_value = math.inf
        self._attempts = 0  # at recovery
        self._may_perturb = True  # at this search node
        self._lowered = 0.0  # what the perturbation took off the last objective
        self._is_precise = False  # whether every solve is refined
        self._refined: Multipliers | None = None
        self.core = Core(problem)
        self.domain = Domain()
        self.value = -math.inf
        self.x: Floats = np.empty(0)
        self.support: Edges = self.core.edges
        self._row_duals: Floats = np.empty(0)
        self._status = Status.STOPPED
        self._basic: tuple[Flags, Flags] | None = None
        self._value_at_purge = -math.inf

    @property
    def bound(self) -> float:
        """No tour of this search node is shorter."""
        return -math.inf if self.best_pricing is None else self.best_pricing.bound

    @property
    def has_point(self) -> bool:
        return self._status is Status.OPTIMAL

    @property
    def has_risen(self) -> bool:
        """Whether the value is above the least that it has had at this search node."""
        return self.value > self._least_value + tolerances.AGREEMENT * self.core.unit

    @property
    def is_integral(self) -> bool:
        return bool(np.all((self.x < tolerances.INTEGRAL) | (self.x > 1 - tolerances.INTEGRAL)))

    @property
    def cuts(self) -> list[Cut]:
        return [row for row in self.core.constraints if isinstance(row, Cut)]

    @property
    def binding_cuts(self) -> list[Cut]:
        rows = compress(self.core.constraints, (self.core.row_ages == 0).tolist())
        return [row for row in rows if isinstance(row, Cut)]

    def load(
        self,
        domain: Domain,
        decisions: Sequence[Decision],
        start: WarmStart,
        value: float = -math.inf,
    ) -> bool:
        """Become the LP of a search node. False if its decisions contradict the domain.

        `value` stands for its value until it has been solved.
        """
        narrow = domain.narrowed(decisions)
        if narrow is None:
            return False
        self.best_pricing = self.last_pricing = None
        self.value = value
        self._attempts, self._least_value, self._may_perturb = 0, math.inf, True
        self.core.simplex.is_careful = False
        with self.clock.timing("lp updates"):
            self._load(narrow, decisions, start)
        return True

    def _load(self, domain: Domain, decisions: Sequence[Decision], start: WarmStart) -> None:
        core, n = self.core, self.problem.n
        branches = [decision for decision in decisions if isinstance(decision, SetBranch)]
        wanted: dict[Constraint, None] = dict.fromkeys([*start.constraints, *branches])
        if len(core.keys) == 0:
            core.choose_unit(start.keys)
            missing = start.keys
        else:
            core.delete_edges(~contains(start.keys, core.keys))
            missing = start.keys[~contains(np.sort(core.keys), start.keys)]
        core.delete_constraints(np.array([row not in wanted for row in core.constraints], bool))
        core.add_edges(missing)
        present = set(core.constraints)
        core.add_constraints([row for row in wanted if row not in present])
        core.row_ages[:], core.column_ages[:] = 0, 0
        self.restrict(domain)
        if not self.parameters.warm_bases:
            core.simplex.forget()
        elif start.basic_keys is not None and start.basic_rows is not None:
            basic = dict(zip(start.constraints, start.basic_rows[n:].tolist(), strict=True))
            rows = np.array([basic.get(row, True) for row in core.constraints], bool)
            core.simplex.set_basic(
                contains(start.basic_keys, core.keys), np.concatenate([start.basic_rows[:n], rows])
            )
        self._basic, self._value_at_purge, self._row_duals = None, -math.inf, np.empty(0)

    def warm_start(self) -> WarmStart:
        core = self.core
        if self._basic is None:
            return WarmStart(tuple(core.constraints), np.sort(core.keys))
        columns, rows = self._basic
        return WarmStart(
            tuple(core.constraints), np.sort(core.keys), np.sort(core.keys[columns]), rows
        )

    def restrict(self, domain: Domain) -> None:
        core = self.core
        was_free, self.domain = self.domain.is_everything, domain
        if was_free and domain.is_everything:
            return
        self._add_edges(domain.ones[~contains(np.sort(core.keys), domain.ones)])
        core.set_bounds(contains(domain.ones, core.keys), domain.permits(core.keys))

    def solve(self, length: float = math.inf) -> None:
        """Solve the core LP, or stop once it seems to hold no tour shorter than `length`."""
        self.is_exhausted = False
        with self.clock.timing("lp"):
            self._status = self._solve(math.inf if self._attempts else length)

    def _solve(self, length: float) -> Status:
        core = self.core
        self._basic = self._refined = None
        if len(core.keys) == 0:
            return Status.INFEASIBLE
        core.simplex.perturbation = self._perturbation(length)
        if self._is_precise:
            cutoff = math.inf
            status, self._refined = solve_precisely(core, self.deadline)
        else:
            cutoff = self._cutoff(length)
            status = core.simplex.solve(self.deadline, cutoff)
        x, row_duals = core.simplex.solution()
        # A solve that never began has no duals. Those of the one before still give a bound.
        unknown = self.problem.n + len(core.constraints) - len(self._row_duals)
        if len(row_duals) or unknown < 0:
            self._row_duals = row_duals
        elif len(self._row_duals):
            self._row_duals = np.append(self._row_duals, np.zeros(unknown))
        if status is not Status.OPTIMAL:
            return status
        if len(x) != len(core.keys) or not np.isfinite(x).all():
            return Status.FAILED
        self._basic = core.simplex.basic()
        # The point's own cost, without the perturbation.
        objective, positive = float((core.costs * x).sum()), x > tolerances.ZERO
        self.value = core.to_cost(objective)
        self._lowered = objective - float((core.simplex.costs * x).sum())
        self._least_value = min(self._least_value, self.value)
        self.support, self.x = core.edges[positive], np.minimum(x[positive], 1.0)
        columns, rows = self._basic
        core.column_ages = np.where(columns | positive, 0, core.column_ages + 1)
        core.row_ages = np.where(rows[self.problem.n :], core.row_ages + 1, 0)
        return Status.CUT_OFF if objective > cutoff else status

    def _perturbation(self, length: float) -> float:
        """As large as costs the bound only a sliver of the gap, or 0 if that would be too small."""
        parameters, n = self.parameters, self.problem.n
        if self._is_precise or not self._may_perturb or n < parameters.least_perturbed_nodes:
            return 0.0
        size = parameters.perturbation * (length - 1 - self.value) / n / self.core.unit
        if not tolerances.LEAST_PERTURBATION < size < math.inf:
            return 0.0
        return 4.0 ** math.floor(math.log(size, 4))  # so that it seldom changes

    def price(self) -> Integers:
        """Take the exact bound of the last solve, and return the edges that hold it down."""
        with self.clock.timing("pricing"):
            pricing = None if self.deadline.passed else self._price(self.deadline)
            if pricing is None and self.deadline.passed:
                pricing = self._price(Deadline(GRACE_SECONDS))
            self.last_pricing, best = pricing, self.best_pricing
            if pricing is None:
                return NO_KEYS
            if pricing.bound > -math.inf and (
                best is None or pricing.fractional_bound >= best.fractional_bound
            ):
                self.best_pricing = pricing
            return self._entering_edges(pricing)

    def _price(self, deadline: Deadline) -> exact.Pricing | None:
        """What the duals of the last solve, or its infeasibility ray, prove over all edges."""
        core, ray = self.core, self._status is Status.INFEASIBLE
        if self._is_precise and not ray:
            for rounded in self._refined.roundings() if self._refined else ():
                pricing = exact.price(self.problem, self.domain, rounded, deadline)
                if pricing is not None or deadline.passed:
                    return pricing
            return None
        if len(core.keys) == 0:
            row_duals: Floats | None = np.repeat(
                [1.0, 0.0], [self.problem.n, len(core.constraints)]
            )
        else:
            row_duals = core.simplex.ray() if ray else self._row_duals
        duals = None if row_duals is None else core.to_duals(row_duals, ray)
        if duals is None:
            return None
        return exact.price(self.problem, self.domain, duals, deadline)

    def _entering_edges(self, pricing: exact.Pricing) -> Integers:
        """The edges outside the core with the most negative reduced costs, spread over it."""
        noise = math.ldexp(tolerances.REDUCED_COST * self.core.unit, pricing.duals.shift)
        noise = 0 if pricing.duals.ray else noise
        negative = pricing.reduced_costs < -noise
        if not negative.any():
            return NO_KEYS
        keys, reduced = pricing.keys[negative], pricing.reduced_costs[negative]
        outside = ~contains(np.sort(self.core.keys), keys)
        keys, reduced = keys[outside], reduced[outside]
        most = self.parameters.least_entering + self.problem.n // 2
        if len(keys) <= most:
            return keys
        spread = (
            ranks_at_ends(key_edges(keys), reduced).max(axis=1) < self.parameters.entering_per_node
        )
        best: Integers = keys[spread][np.argsort(reduced[spread], kind="stable")[:most]]
        return best

    def add(self, cuts: Mapping[Cut, float], keys: Integers, limit: int) -> list[Cut]:
        """Drop what has aged out, then add edges and up to `limit` of the violated cuts."""
        with self.clock.timing("lp updates"):
            self._purge()
            self._add_edges(keys)
            if not cuts:
                return []
            self._basic = None
            violations = np.array(list(cuts.values()))
            return self.core.add_best_cuts(list(cuts), violations, limit, self.parameters)

    def drop_slack_cuts(self) -> None:
        """Before branching: the probes and both children would pay for them, unless it is tiny."""
        is_tiny = self.problem.n < self.parameters.tiny_nodes
        self._purge(max_row_age=self.parameters.tiny_branching_age if is_tiny else 1)

    def _purge(self, max_row_age: int | None = None) -> None:
        """Delete old slack cuts and unused edges, which keeps the basis."""
        # Without progress in between, the same cuts could leave and come back for ever.
        core, n, parameters = self.core, self.problem.n, self.parameters
        stalled = abs(self.value - self._value_at_purge) <= tolerances.PROGRESS * core.unit
        if self._basic is None or not parameters.ageing or (stalled and max_row_age is None):
            return
        self._value_at_purge = self.value
        columns, rows = self._basic
        if max_row_age is None:
            room = parameters.least_slack_rows + int(parameters.slack_rows * n)
            if n < parameters.tiny_nodes and len(core.constraints) <= room:
                return
            max_row_age = max(parameters.row_age, _age_beyond(core.row_ages, room))
        old_rows = core.row_ages >= max_row_age
        for i in np.flatnonzero(old_rows).tolist():
            row, is_very_old = core.constraints[i], core.row_ages[i] >= parameters.subtour_age
            old_rows[i] = isinstance(row, Cut) and (row.kernel.handle_count > 0 or is_very_old)
        old_columns = ~columns & ~self.domain.permits(core.keys)
        aged = (core.column_ages >= parameters.column_age) & ~contains(self.domain.ones, core.keys)
        if aged.sum() > parameters.aged_columns * len(aged):
            old_columns |= aged & ~self._cheap_columns()
        core.delete_constraints(old_rows)
        core.delete_edges(old_columns)
        kept = np.concatenate([np.ones(n, bool), ~old_rows])
        self._basic = columns[~old_columns], rows[kept]
        if len(self._row_duals) == len(kept):
            self._row_duals = self._row_duals[kept]

    def recover(self, length: float) -> bool:
        """For when a solve gave nothing to add: whether to solve again, as it proved too little.

        The remedies are the true costs, more precision, which then stays on, and a cold start
        with HiGHS, which then has the rest of this search node.
        """
        if self.core.simplex.perturbation and not self.is_confirmed(length):
            self._may_perturb = False
            return True
        if self._attempts < RECOVERY_ATTEMPTS and not self.is_confirmed(length):
            if self._is_precise:
                self.core.simplex.forget()
                self.core.simplex.is_careful = True
            self._is_precise = True
            self._attempts += 1
            return True
        if not self.has_point:
            raise SolverError(
                f"the LP solver's answer ({self._status.name}) could not be confirmed"
            )
        self._attempts, self.is_exhausted = 0, True
        return False  # branching is sound whatever the LP says

    def is_confirmed(self, length: float = math.inf) -> bool:
        """Whether the exact bound bears out the last solve, and so its point is optimal."""
        if not self.has_point or self.last_pricing is None:
            return False
        unit, pricing = self.core.unit, self.last_pricing
        allowed = tolerances.AGREEMENT + tolerances.LAST_DIGITS * abs(self.value)
        if length < math.inf:  # the value only has to guide the branching
            if self.is_integral or length - pricing.bound < tolerances.VISIBLE * unit:
                return False  # a tour should have pruned the node, and a tiny gap needs more digits
            allowed += unit + tolerances.RELATIVE * abs(self.value)
        return abs(self.value - pricing.fractional_bound) <= allowed

    def tableau(self) -> Tableau | None:
        """That of the last solve, unless rows have been added since."""
        core = self.core
        if len(self._row_duals) != self.problem.n + len(core.constraints):
            return None
        free = self.domain.permits(core.keys) & ~contains(self.domain.ones, core.keys)
        return Tableau(core, self._row_duals, free)

    def prober(
        self, decisions: Sequence[Decision], iterations: int, length: float
    ) -> Callable[[Decision], float]:
        """A function that estimates the LP's value under one of the decisions, or its opposite.

        It takes a few dual simplex iterations from the present basis. Threads may share it.
        """
        core, simplex = self.core, self.core.simplex
        present = set(core.constraints)
        needed = dict.fromkeys(d.cut for d in decisions if isinstance(d, SetBranch))
        core.add_constraints([cut for cut in needed if cut not in present])
        self._basic = None
        simplex.factor()  # once for all probes
        cutoff, lowered = self._cutoff(length), self._lowered

        def probe(decision: Decision) -> float:
            found = simplex.probe(*core.as_bounds(decision), iterations, cutoff, self.deadline)
            status, value = found.status, core.to_cost(found.objective + lowered)
            if status in (Status.INFEASIBLE, Status.CUT_OFF):
                return math.inf
            return self.value if status is Status.FAILED else value

        return probe

    def _cutoff(self, length: float) -> float:
        """Lengths are integers, so a bound above length - 1 is enough. The rest is for rounding."""
        return (
            self.core.to_objective(length - 1)
            + tolerances.CUTOFF_ROUNDING / self.core.unit
            + tolerances.CUTOFF
        )

    def _add_edges(self, keys: Integers) -> None:
        self.core.add_edges(keys)
        if self._basic is not None:
            columns, rows = self._basic
            self._basic = np.concatenate([columns, np.zeros(len(keys), bool)]), rows

    def _cheap_columns(self) -> Flags:
        """The columns with the lowest reduced costs, which would soon be priced in again."""
        reduced = self.core.simplex.reduced_costs()
        keep = min(len(reduced) - 1, int(self.parameters.cheap_columns * self.problem.n))
        cheap: Flags = reduced <= np.partition(reduced, keep)[keep]
        return cheap


def _age_beyond(ages: Integers, room: int) -> int:
    """The greatest age such that at most `room` rows are slack and younger."""
    return int(np.searchsorted(np.cumsum(np.bincount(ages, minlength=1)[1:]), room, "right")) + 1
