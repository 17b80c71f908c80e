"""The LP engine: a program that is changed in batches, and solved again from its last basis.

Two solvers share the work, and nothing that either returns is trusted. Our dual simplex kernel is
made for the many short solves of branch-and-cut. HiGHS takes large LPs while they are sparse, and
any on which the kernel has failed or erred.
"""

import math

import numpy as np

from dominotsp.common import tolerances
from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats, Integers
from dominotsp.lp import _native
from dominotsp.lp.program import (
    BASIC,
    LOWER,
    NOTHING,
    Flags,
    Lines,
    Places,
    Program,
    Solution,
    Status,
)

# A pivot of the kernel takes time in proportion to the rows, and one of HiGHS to the non-zeros of a
# row of the basis's inverse. So HiGHS is quicker on a large LP until the cuts have filled those in.
LEAST_SPARSE_ROWS = 2500
SPARSE = 0.006  # the share of non-zeros at which the two are equally quick
SAMPLED_ROWS = 32


class Simplex:
    """Each column's cost is lowered by `perturbation` times its own `noise`, a number in [0, 1).

    That breaks ties in the same way from solve to solve. A perturbation that is drawn anew costs
    many pivots, and sends the point wandering among the tied optima. Lower costs leave the duals
    feasible, so a bound loses less than `perturbation` for each node.
    """

    def __init__(self) -> None:
        self.iterations = 0
        self.perturbation = 0.0
        self.is_careful = False  # whether HiGHS takes every solve
        self._matrix = _native.Matrix()
        self._costs = self._noise = self._reduced_costs = NOTHING  # of the columns
        self._lower = self._upper = NOTHING  # of all variables
        self._places: Places = np.empty(0, np.int8)
        self._factor: _native.Factor | None = None  # of the basis in `_places`
        self._last = Solution(Status.STOPPED)
        self._has_filled_in = False

    @property
    def costs(self) -> Floats:
        """As the solvers get them."""
        return self._lowered_costs(self.perturbation)

    def add_rows(self, lower: Floats, upper: Floats, lines: Lines) -> None:
        self._matrix.add_rows(*lines)
        self._insert(len(self._places), lower, upper, BASIC)

    def add_columns(self, costs: Floats, noise: Floats, lines: Lines) -> None:
        """The new variables lie between 0 and 1."""
        self._matrix.add_columns(*lines)
        zeros = np.zeros(len(costs))
        self._insert(len(self._costs), zeros, zeros + 1, LOWER)
        self._costs = np.concatenate([self._costs, costs])
        self._noise = np.concatenate([self._noise, noise])
        self._reduced_costs = np.concatenate([self._reduced_costs, zeros])

    def delete_rows(self, rows: Flags) -> None:
        self._delete(np.concatenate([np.zeros(len(self._costs), bool), rows]))

    def delete_columns(self, columns: Flags) -> None:
        self._delete(np.concatenate([columns, np.zeros(self._rows, bool)]))
        self._costs, self._noise = self._costs[~columns], self._noise[~columns]
        self._reduced_costs = self._reduced_costs[~columns]

    def set_costs(self, costs: Floats) -> None:
        self._costs = costs

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Of all the columns."""
        self._lower[: len(self._costs)], self._upper[: len(self._costs)] = lower, upper

    def solve(self, deadline: Deadline, cutoff: float = math.inf) -> Status:
        if deadline.passed:
            return Status.STOPPED
        found = Solution(Status.FAILED)
        if not self.is_careful and not self._is_sparse():
            found = self._solve_by_kernel(deadline, cutoff)
        if found.status is Status.FAILED:
            found = self._solve_by_highs(deadline, cutoff)
        self._last = found
        if len(found.reduced_costs):
            self._reduced_costs = found.reduced_costs
        return found.status

    def probe(
        self,
        variable: int,
        bounds: tuple[float, float],
        iterations: int,
        cutoff: float,
        deadline: Deadline,
    ) -> Solution:
        """Some iterations from the present basis, with other bounds on one variable.

        Nothing changes here, so several threads may probe at once.
        """
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[variable], upper[variable] = bounds
        program = Program(self._matrix, self.costs, lower, upper)
        return self._iterate(program, iterations, cutoff, deadline)

    def solution(self) -> tuple[Floats, Floats]:
        """The values of the columns and the duals of the rows. Either is empty if there is none."""
        return self._last.x, self._last.duals

    def reduced_costs(self) -> Floats:
        """Those of the last solve. A column that has come since has 0."""
        return self._reduced_costs

    def ray(self) -> Floats | None:
        return self._last.ray if len(self._last.ray) else None

    def columns(self, which: Integers) -> Lines:
        return self._matrix.columns(which)

    def basic(self) -> tuple[Flags, Flags]:
        """Which columns, and which rows' slacks, are in the basis."""
        is_basic = self._places == BASIC
        return is_basic[: len(self._costs)], is_basic[len(self._costs) :]

    def set_basic(self, columns: Flags, rows: Flags) -> None:
        """Any will do. The solvers repair it, and move each other variable to a suitable bound."""
        self._places = np.where(np.concatenate([columns, rows]), BASIC, LOWER).astype(np.int8)
        self._factor = None

    def forget(self) -> None:
        """Drop the basis, so that the next solve starts cold."""
        self.set_basic(np.zeros(len(self._costs), bool), np.ones(self._rows, bool))

    def factor(self) -> _native.Factor:
        if self._factor is None:
            self._factor = _native.Factor(self._matrix, self._places)
        return self._factor

    @property
    def _rows(self) -> int:
        return len(self._places) - len(self._costs)

    @property
    def _most_iterations(self) -> int:
        return 100 * self._rows + 10_000

    def _lowered_costs(self, perturbation: float) -> Floats:
        return self._costs - perturbation * self._noise

    def _is_sparse(self) -> bool:
        rows = self._rows
        if rows < LEAST_SPARSE_ROWS or self._has_filled_in:
            return False
        units = (np.arange(rows) == row for row in range(0, rows, rows // SAMPLED_ROWS))
        sample = np.array([self.factor().solve_transposed(unit.astype(float)) for unit in units])
        self._has_filled_in = bool(np.mean(np.abs(sample) > tolerances.ZERO) > SPARSE)
        return not self._has_filled_in

    def _solve_by_kernel(self, deadline: Deadline, cutoff: float) -> Solution:
        """Ties would stall it, so true costs get a slight perturbation first."""
        sizes = [self.perturbation] if self.perturbation else [tolerances.SLIGHT_PERTURBATION, 0.0]
        for size in sizes:
            program = Program(self._matrix, self._lowered_costs(size), self._lower, self._upper)
            found = self._iterate(program, self._most_iterations, cutoff, deadline)
            if found.status is Status.STOPPED and not deadline.passed:
                found = Solution(Status.FAILED, found.iterations)
            self._take(found)
            if found.status is not Status.OPTIMAL:
                break
        return found

    def _solve_by_highs(self, deadline: Deadline, cutoff: float) -> Solution:
        from dominotsp.lp import highs  # most runs never need it

        program = Program(self._matrix, self.costs, self._lower, self._upper)
        places = self._places if self.basic()[0].any() else None
        may_perturb = not self.perturbation
        found = highs.solve(program, places, self._most_iterations, cutoff, deadline, may_perturb)
        self._take(found)
        return found

    def _iterate(self, program: Program, limit: int, cutoff: float, deadline: Deadline) -> Solution:
        found = _native.dual_simplex(*program, self._places, self._factor, limit, cutoff, deadline)
        return Solution(Status(found[0]), *found[1:])

    def _take(self, found: Solution) -> None:
        self.iterations += found.iterations
        if found.status is not Status.FAILED and found.places is not None:
            self._places, self._factor = found.places, found.factor

    def _insert(self, position: int, lower: Floats, upper: Floats, place: int) -> None:
        def spliced(old: Floats, new: Floats) -> Floats:
            return np.concatenate([old[:position], new, old[position:]])

        self._lower, self._upper = spliced(self._lower, lower), spliced(self._upper, upper)
        places = np.full(len(lower), place, np.int8)
        self._places = np.concatenate([self._places[:position], places, self._places[position:]])
        self._factor, self._last = None, Solution(Status.STOPPED)

    def _delete(self, variables: Flags) -> None:
        self._matrix.remove(variables)
        self._lower, self._upper = self._lower[~variables], self._upper[~variables]
        self._places = self._places[~variables]
        self._factor, self._last = None, Solution(Status.STOPPED)
