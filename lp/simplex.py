"""The LP engine: the only module that knows HiGHS. Nothing that it returns is trusted."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeAlias, TypeVar

import highspy
import numpy as np
from numpy.typing import NDArray

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats, Integers, Nodes
from dominotsp.common.errors import SolverError

Lines: TypeAlias = tuple[Nodes, Nodes, Floats]  # compressed rows or columns
Flags: TypeAlias = NDArray[np.bool_]
Value = TypeVar("Value")


class Status(Enum):
    OPTIMAL = auto()
    CUT_OFF = auto()  # the dual objective has passed the cutoff
    INFEASIBLE = auto()
    STOPPED = auto()  # by the deadline or an iteration limit
    FAILED = auto()


_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: Status.CUT_OFF,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kIterationLimit: Status.STOPPED,
    highspy.HighsModelStatus.kTimeLimit: Status.STOPPED,
    highspy.HighsModelStatus.kInterrupt: Status.STOPPED,
}

OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis, and infeasibility rays with it
    "solver": "simplex",
    "simplex_strategy": 1,  # dual: new rows and bounds keep the basis dual feasible
    "simplex_scale_strategy": 0,  # the coefficients are small integers
}

# Steepest edge halves the iterations, but HiGHS computes its weights afresh after each change of
# rows. That pays only if the solve is long, as judged by the iterations per row of the last one.
DEVEX, STEEPEST_EDGE = 1, 2
LONG_SOLVE = 0.08
NONZEROS_PER_SECOND = 300_000_000  # that iterations pass over, roughly

_ERROR = highspy.HighsStatus.kError
_INTERRUPT = highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt
_BASIS_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)


class Simplex:
    """A minimisation LP that is changed in batches and solved again from its last basis.

    A solve that goes wrong has the status FAILED. Any other call that HiGHS refuses is an error.
    """

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._call("disableCallbacks")  # highspy's own would keep the LP alive in a cycle
        self.iterations = 0
        self._expect_long = False
        self._options: dict[str, object] = {}
        for name, value in OPTIONS.items():
            self._set(name, value)

    def add_rows(self, lower: Floats, upper: Floats, lines: Lines) -> None:
        starts, indices, values = lines
        self._call("addRows", len(lower), lower, upper, len(values), starts, indices, values)

    def add_columns(self, costs: Floats, lines: Lines) -> None:
        """The new variables lie between 0 and 1."""
        starts, indices, values = lines
        lower, upper = np.zeros(len(costs)), np.ones(len(costs))
        self._call("addCols", len(costs), costs, lower, upper, len(values), starts, indices, values)

    def delete_rows(self, rows: Flags) -> None:
        self._call("deleteRows", *_indices(rows))

    def delete_columns(self, columns: Flags) -> None:
        self._call("deleteCols", *_indices(columns))

    def set_costs(self, costs: Floats) -> None:
        self._call("changeColsCost", *_indices(np.ones(len(costs), bool)), costs)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self._call("changeColsBounds", *_indices(np.ones(len(lower), bool)), lower, upper)

    def set_column_bounds(self, column: int, lower: float, upper: float) -> None:
        self._call("changeColBounds", column, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._call("changeRowBounds", row, lower, upper)

    def allow_perturbation(self, allowed: bool) -> None:
        """Whether HiGHS may perturb the costs during a solve, as it does by default."""
        self._set("dual_simplex_cost_perturbation_multiplier", float(allowed))

    def solve(self, deadline: Deadline, cutoff: float = math.inf) -> Status:
        if deadline.passed:
            return Status.STOPPED
        before, rule = self.iterations, STEEPEST_EDGE if self._expect_long else DEVEX
        status = self._iterate_until(deadline, cutoff, rule)
        work = (self.iterations - before) * (2 if rule == STEEPEST_EDGE else 1)
        self._expect_long = before > 0 and work > LONG_SOLVE * self._highs.getNumRow()
        return status

    def _iterate_until(self, deadline: Deadline, cutoff: float, rule: int) -> Status:
        # HiGHS's clock adds up all its runs. It should stop after the deadline, not just before.
        self._set("time_limit", self._highs.getRunTime() + deadline.remaining + 0.01)
        # Ctrl-C needs a callback, which would slow the many short solves. So begin without one,
        # for about as many iterations as fit in a second.
        size = self._highs.getNumNz() + 10 * self._highs.getNumRow()
        status = self.iterate(max(1, NONZEROS_PER_SECOND // size), cutoff, rule)
        if status is not Status.STOPPED or deadline.passed:
            return status

        def interrupt(_kind: int, _message: str, _out: object, reply: Any, _data: object) -> None:
            reply.user_interrupt = deadline.passed

        self._call("setCallback", interrupt, None)
        self._call("startCallback", _INTERRUPT)
        status = self.iterate(100 * self._highs.getNumRow() + 10_000, cutoff, rule)
        self._call("stopCallback", _INTERRUPT)
        return Status.FAILED if status is Status.STOPPED and not deadline.passed else status

    def iterate(self, limit: int, cutoff: float, rule: int = DEVEX) -> Status:
        self._set("simplex_dual_edge_weight_strategy", rule)
        self._set("simplex_iteration_limit", min(limit, 2**31 - 1))
        self._set("objective_bound", cutoff)
        if self._with_scheduler(self._highs.run) == _ERROR:
            return Status.FAILED
        known, count = self._highs.getInfoValue("simplex_iteration_count")
        if known == highspy.HighsStatus.kOk:  # otherwise the count is an arbitrary number
            self.iterations += max(0, count)
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Floats, Floats]:
        """The values of the columns and the duals of the rows. Either is empty if there is none."""
        solution = self._highs.getSolution()
        x = solution.col_value if solution.value_valid else ()
        y = solution.row_dual if solution.dual_valid else ()
        return np.fromiter(x, float, len(x)), np.fromiter(y, float, len(y))

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def ray(self) -> Floats | None:
        status, exists, ray = self._with_scheduler(self._highs.getDualRay)  # it may solve again
        return np.array(ray) if status != _ERROR and exists else None

    def columns(self, which: Integers) -> Lines:
        """The entries of some columns, which must be in ascending order."""
        if len(which) == 0:
            return np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0)
        _, starts, rows, values = self._highs.getColsEntries(len(which), which.astype(np.int32))
        return np.append(starts, len(rows)), rows, values

    def basis(self) -> Nodes | None:
        """The basic variables in order: j for a column, and -1 - i for the slack of a row."""
        status, variables = self._highs.getBasicVariables()
        return None if status == _ERROR else variables

    def solve_transposed(self, on_basis: Floats) -> Floats:
        """The multipliers of the rows whose sum has these coefficients on the last `basis()`."""
        status, multipliers = self._highs.getBasisTransposeSolve(on_basis)
        return np.zeros(len(on_basis)) if status == _ERROR else multipliers

    def basic(self) -> tuple[Flags, Flags] | None:
        """Which columns, and which rows' slacks, are in the basis."""
        variables = self.basis()
        if variables is None:
            return None
        columns = np.zeros(self._highs.getNumCol(), bool)
        rows = np.zeros(self._highs.getNumRow(), bool)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def set_basic(self, columns: Flags, rows: Flags) -> None:
        """The dual simplex method moves each other column to the bound that suits it."""
        basis: Any = highspy.HighsBasis()
        basis.col_status = _BASIS_STATUS[columns.astype(int)].tolist()
        basis.row_status = _BASIS_STATUS[rows.astype(int)].tolist()
        basis.valid = True
        basis.alien = bool(columns.sum() + rows.sum() != len(rows))  # HiGHS repairs an alien basis
        self.restore(basis)

    def save(self) -> object:
        return self._highs.getBasis()

    def restore(self, saved: object) -> None:
        """A basis only saves work, so one that HiGHS refuses gives a cold start."""
        if self._highs.setBasis(saved) == _ERROR:
            self.forget()

    def forget(self) -> None:
        """Drop the basis, so that the next solve starts cold."""
        self._call("clearSolver")

    def _with_scheduler(self, solve: Callable[[], Value]) -> Value:
        """Leave this thread's HiGHS scheduler as it is found.

        The first solve in a thread fixes its number of threads, and a solve that asks for another
        number fails. A callback, a plug-in or another Dask task may use HiGHS in this thread too.
        """
        theirs = self._highs.getThreadSchedulerNumThreads()
        self._set("threads", theirs or 1)
        try:
            return solve()
        finally:
            if not theirs:
                self._highs.resetThreadScheduler(False)

    def _set(self, option: str, value: object) -> None:
        if self._options.get(option) != value:
            self._call("setOptionValue", option, value)
            self._options[option] = value

    def _call(self, method: str, *arguments: object) -> None:
        if getattr(self._highs, method)(*arguments) == _ERROR:
            raise SolverError(f"the LP solver, HiGHS, refused a call of {method}")


def _indices(flags: Flags) -> tuple[int, Nodes]:
    indices = np.flatnonzero(flags).astype(np.int32)
    return len(indices), indices
