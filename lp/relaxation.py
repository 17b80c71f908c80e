"""The relaxation of one search node at a time: solve, age, price and probe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Integers, contains, key_edges, ranks_at_ends
from dominotsp.instances.problem import Problem
from dominotsp.lp import exact
from dominotsp.lp.core import Core
from dominotsp.lp.domain import Constraint, Decision, Domain, SetBranch
from dominotsp.lp.simplex import Flags, Status
from dominotsp.separators.cut import Cut

ZERO = 1e-7  # smaller values of x are noise
MAX_ROW_AGE = 2  # solves that a cut may stay slack
MAX_SUBTOUR_AGE = 10
MAX_COLUMN_AGE = 15  # solves that an edge may stay at 0
ENTERING_PER_NODE = 3
TINY = 100  # with fewer nodes, a round costs more than the slack or similar rows that would save it


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Rows and columns for an LP to start from, with the basis that they had if it is known."""

    constraints: tuple[Constraint, ...]
    keys: Integers
    basic_keys: Integers | None = None
    basic_rows: Flags | None = None  # the degree equations first


class Relaxation:
    """`value`, `x` and `support` describe the last solve. They only guide the search."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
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
    def cuts(self) -> list[Cut]:
        return [row for row in self.core.constraints if isinstance(row, Cut)]

    @property
    def binding_cuts(self) -> list[Cut]:
        rows = compress(self.core.constraints, (self.core.row_ages == 0).tolist())
        return [row for row in rows if isinstance(row, Cut)]

    def load(self, domain: Domain, decisions: Sequence[Decision], start: WarmStart) -> None:
        """Become the LP of a search node. `domain` includes its decisions on edges."""
        core, n = self.core, self.problem.n
        first = len(core.keys) == 0
        branches = [decision for decision in decisions if isinstance(decision, SetBranch)]
        wanted: dict[Constraint, None] = dict.fromkeys([*start.constraints, *branches])
        core.delete_constraints(np.array([row not in wanted for row in core.constraints], bool))
        core.delete_edges(~contains(start.keys, core.keys))
        core.add_edges(start.keys[~contains(np.sort(core.keys), start.keys)])
        present = set(core.constraints)
        core.add_constraints([row for row in wanted if row not in present])
        core.row_ages[:], core.column_ages[:] = 0, 0
        self.restrict(domain)
        if first:
            core.rescale()
        if start.basic_keys is not None and start.basic_rows is not None:
            basic = dict(zip(start.constraints, start.basic_rows[n:].tolist(), strict=True))
            rows = np.array([basic.get(row, True) for row in core.constraints], bool)
            core.simplex.set_basic(
                contains(start.basic_keys, core.keys), np.concatenate([start.basic_rows[:n], rows])
            )
        self._basic, self._value_at_purge = None, -math.inf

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
        self.domain = domain
        self._add_edges(domain.ones[~contains(np.sort(core.keys), domain.ones)])
        core.set_bounds(contains(domain.ones, core.keys), domain.permits(core.keys))

    def solve(self, length: float = math.inf) -> Status:
        """Solve the core LP, or stop once it seems to hold no tour shorter than `length`."""
        core = self.core
        self._basic = None
        if len(core.keys) == 0:  # HiGHS does not solve an empty LP
            self._status = Status.INFEASIBLE
            return self._status
        cutoff = self._cutoff(length)
        self._status = status = core.simplex.solve(self.deadline, cutoff)
        x, self._row_duals = core.simplex.solution()
        if status is not Status.OPTIMAL:
            return status
        objective = core.simplex.objective()
        self.value = core.to_cost(objective)
        self.support, self.x = core.edges[x > ZERO], np.minimum(x[x > ZERO], 1.0)
        self._basic = columns, rows = core.simplex.basic()
        core.column_ages = np.where(columns | (x > ZERO), 0, core.column_ages + 1)
        core.row_ages = np.where(rows[self.problem.n :], core.row_ages + 1, 0)
        return Status.CUT_OFF if objective > cutoff else status

    def price(self, deadline: Deadline | None = None) -> exact.Pricing | None:
        """What the duals of the last solve, or its infeasibility ray, prove over all edges."""
        core, ray = self.core, self._status is Status.INFEASIBLE
        if len(core.keys) == 0:
            row_duals: Floats | None = np.repeat(
                [1.0, 0.0], [self.problem.n, len(core.constraints)]
            )
        else:
            row_duals = core.simplex.ray() if ray else self._row_duals
        duals = None if row_duals is None else core.to_duals(row_duals, ray)
        if duals is None:
            return None
        return exact.price(self.problem, self.domain, duals, deadline or self.deadline)

    def entering_edges(self, pricing: exact.Pricing) -> Integers:
        """The edges outside the core with the most negative reduced costs.

        If there are many, a few at each node: the best would all bridge one gap between clusters.
        """
        noise = 0 if pricing.duals.ray else math.ldexp(1e-6 * self.core.unit, pricing.duals.shift)
        negative = pricing.reduced_costs < -noise
        keys, reduced = pricing.keys[negative], pricing.reduced_costs[negative]
        outside = ~contains(np.sort(self.core.keys), keys)
        keys, reduced, most = keys[outside], reduced[outside], 100 + self.problem.n // 2
        if len(keys) <= most:
            return keys
        spread = ranks_at_ends(key_edges(keys), reduced).max(axis=1) < ENTERING_PER_NODE
        best: Integers = keys[spread][np.argsort(reduced[spread], kind="stable")[:most]]
        return best

    def extend(
        self, keys: Integers, cuts: Sequence[Cut], violations: Floats, limit: int
    ) -> list[Cut]:
        """Drop what has aged out, then add edges and the best cuts. Returns the cuts added."""
        self.purge()
        self._add_edges(keys)
        if not cuts:
            return []
        self._basic = None
        max_cosine = 0.8 if self.problem.n < TINY else 0.5
        return self.core.add_best_cuts(cuts, violations, limit, max_cosine)

    def purge(self, max_row_age: int | None = None) -> None:
        """Delete old slack cuts and unused edges, which keeps the basis."""
        # Without progress in between, the same cuts could leave and come back for ever.
        core, n = self.core, self.problem.n
        stalled = abs(self.value - self._value_at_purge) <= 1e-7 * core.unit
        if self._basic is None or (stalled and max_row_age is None):
            return
        self._value_at_purge = self.value
        columns, rows = self._basic
        old_rows = core.row_ages >= (max_row_age or (MAX_SUBTOUR_AGE if n < TINY else MAX_ROW_AGE))
        for i in np.flatnonzero(old_rows).tolist():
            old_rows[i] = _expires(core.constraints[i], core.row_ages[i])
        old_columns = ~columns & ~self.domain.permits(core.keys)
        aged = (core.column_ages >= MAX_COLUMN_AGE) & ~contains(self.domain.ones, core.keys)
        if aged.sum() > 0.1 * len(aged):
            old_columns |= aged & ~self._cheap_columns()
        core.delete_constraints(old_rows)
        core.delete_edges(old_columns)
        kept = np.concatenate([np.ones(n, bool), ~old_rows])
        self._basic, self._row_duals = (columns[~old_columns], rows[kept]), self._row_duals[kept]

    def recover(self, attempt: int) -> bool:
        """Change how the engine sees the LP after an answer that proved too little.

        Returns False when there is nothing left to try.
        """
        core = self.core
        duals = core.to_duals(self._row_duals) if self._status is Status.OPTIMAL else None
        if attempt in (0, 2) and duals is not None:  # solve for corrections to the node duals
            core.rescale(duals.nodes >> duals.shift, 1.0)
        elif attempt == 2:
            core.rescale(np.zeros(self.problem.n, np.int64), core.unit * 2.0**24)
        elif attempt == 1:
            core.simplex.forget()
        return attempt <= 3

    def probe(
        self, decisions: Sequence[Decision], iterations: int, length: float
    ) -> Iterator[float]:
        """Estimate the value of the LP under each decision by a few dual simplex iterations."""
        core, simplex = self.core, self.core.simplex
        present = set(core.constraints)
        needed = dict.fromkeys(d.cut for d in decisions if isinstance(d, SetBranch))
        core.add_constraints([cut for cut in needed if cut not in present])
        self._basic = None
        saved = simplex.save()
        for decision in decisions:
            if isinstance(decision, SetBranch):
                row = core.constraints.index(decision.cut)
                core.set_row_like(row, decision)
            else:
                column = int(np.argmax(core.keys == decision.key))
                simplex.set_column_bounds(column, decision.used, decision.used)
            status = simplex.iterate(iterations, self._cutoff(length))
            value = core.to_cost(simplex.objective())
            if isinstance(decision, SetBranch):
                core.set_row_like(row, decision.cut)
            else:
                simplex.set_column_bounds(column, 0, 1)
            simplex.restore(saved)
            yield math.inf if status in (Status.INFEASIBLE, Status.CUT_OFF) else value

    def _cutoff(self, length: float) -> float:
        """Lengths are integers, so a bound above length - 1 is enough. The rest is for rounding."""
        return self.core.to_objective(length - 1) + 0.01 / self.core.unit + 1e-5

    def _add_edges(self, keys: Integers) -> None:
        self.core.add_edges(keys)
        if self._basic is not None:
            columns, rows = self._basic
            self._basic = np.concatenate([columns, np.zeros(len(keys), bool)]), rows

    def _cheap_columns(self) -> Flags:
        """The columns with the lowest reduced costs, which would soon be priced in again."""
        reduced = self.core.simplex.reduced_costs()
        keep = min(len(reduced) - 1, int(2.2 * self.problem.n))
        cheap: Flags = reduced <= np.partition(reduced, keep)[keep]
        return cheap


def _expires(row: Constraint, age: int) -> bool:
    """Subtours stay longer: they are sparse, and among tied optima they are soon needed again."""
    return isinstance(row, Cut) and (row.kernel.handle_count > 0 or age >= MAX_SUBTOUR_AGE)
