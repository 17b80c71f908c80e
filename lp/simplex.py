"""The LP engine: the only module that knows HiGHS. Nothing that it returns is trusted."""

import math
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np
from highspy import _core as highs
from numpy.typing import NDArray

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats, Nodes

Lines: TypeAlias = tuple[Nodes, Nodes, Floats]  # compressed rows or columns
Flags: TypeAlias = NDArray[np.bool_]


class Status(Enum):
    OPTIMAL = auto()
    CUT_OFF = auto()  # the dual objective has passed the cutoff
    INFEASIBLE = auto()
    STOPPED = auto()  # by the deadline or an iteration limit
    FAILED = auto()


_STATUSES = {
    highs.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highs.HighsModelStatus.kObjectiveBound: Status.CUT_OFF,
    highs.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highs.HighsModelStatus.kIterationLimit: Status.STOPPED,
    highs.HighsModelStatus.kTimeLimit: Status.STOPPED,
    highs.HighsModelStatus.kInterrupt: Status.STOPPED,
}

OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis, and infeasibility rays with it
    "solver": "simplex",
    "simplex_strategy": 1,  # dual: new rows and bounds keep the basis dual feasible
    "simplex_scale_strategy": 0,  # the coefficients are small integers
    "threads": 1,
}

# Steepest edge halves the iterations, but HiGHS computes its weights afresh after each change of
# rows. That pays only if the solve is long, as judged by the iterations per row of the last one.
DEVEX, STEEPEST_EDGE = 1, 2
LONG_SOLVE = 0.15

_INTERRUPT = highs.cb.HighsCallbackType.kCallbackSimplexInterrupt
_BASIS_STATUS = np.array([highs.HighsBasisStatus.kLower, highs.HighsBasisStatus.kBasic], object)


class Simplex:
    """A minimisation LP that is changed in batches and solved again from its last basis."""

    def __init__(self) -> None:
        self._highs: Any = highs._Highs()
        self.iterations = 0
        self._expect_long = False
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def add_rows(self, lower: Floats, upper: Floats, lines: Lines) -> None:
        starts, indices, values = lines
        self._highs.addRows(len(lower), lower, upper, len(values), starts, indices, values)

    def add_columns(self, costs: Floats, lines: Lines) -> None:
        """The new variables lie between 0 and 1."""
        starts, indices, values = lines
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.ones(count), len(values), starts, indices, values
        )

    def delete_rows(self, rows: Flags) -> None:
        self._highs.deleteRows(*_indices(rows))

    def delete_columns(self, columns: Flags) -> None:
        self._highs.deleteCols(*_indices(columns))

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(*_indices(np.ones(len(costs), bool)), costs)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(*_indices(np.ones(len(lower), bool)), lower, upper)

    def set_column_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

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
        limit = self._highs.getRunTime() + deadline.remaining + 0.01
        self._highs.setOptionValue("time_limit", limit)
        # Ctrl-C needs a callback, which would slow the many short solves. So begin without one,
        # for about as many iterations as fit in a second.
        size = self._highs.getNumNz() + 10 * self._highs.getNumRow()
        status = self.iterate(max(1, 300_000_000 // size), cutoff, rule)
        if status is not Status.STOPPED:
            return status

        def interrupt(_kind: int, _message: str, _out: object, reply: Any, _data: object) -> None:
            reply.user_interrupt = deadline.passed

        self._highs.setCallback(interrupt, None)
        self._highs.startCallback(_INTERRUPT)
        status = self.iterate(100 * self._highs.getNumRow() + 10_000, cutoff, rule)
        self._highs.stopCallback(_INTERRUPT)
        return Status.FAILED if status is Status.STOPPED and not deadline.passed else status

    def iterate(self, limit: int, cutoff: float, rule: int = DEVEX) -> Status:
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", rule)
        self._highs.setOptionValue("simplex_iteration_limit", min(limit, 2**31 - 1))
        self._highs.setOptionValue("objective_bound", cutoff)
        self._highs.run()
        self.iterations += max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Floats, Floats]:
        """The values of the columns and the duals of the rows."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def ray(self) -> Floats | None:
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def basic(self) -> tuple[Flags, Flags]:
        """Which columns, and which rows' slacks, are in the basis."""
        variables = self._highs.getBasicVariables()[1]
        columns = np.zeros(self._highs.getNumCol(), bool)
        rows = np.zeros(self._highs.getNumRow(), bool)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def set_basic(self, columns: Flags, rows: Flags) -> None:
        """The dual simplex method moves each other column to the bound that suits it."""
        basis: Any = highs.HighsBasis()
        basis.col_status = _BASIS_STATUS[columns.astype(int)].tolist()
        basis.row_status = _BASIS_STATUS[rows.astype(int)].tolist()
        basis.valid = True
        basis.alien = bool(columns.sum() + rows.sum() != len(rows))  # HiGHS repairs an alien basis
        self._highs.setBasis(basis)

    def save(self) -> object:
        return self._highs.getBasis()

    def restore(self, saved: object) -> None:
        self._highs.setBasis(saved)

    def forget(self) -> None:
        """Drop the basis, so that the next solve starts cold."""
        self._highs.clearSolver()


def _indices(flags: Flags) -> tuple[int, Nodes]:
    indices = np.flatnonzero(flags).astype(np.int32)
    return len(indices), indices
