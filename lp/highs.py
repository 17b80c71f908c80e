"""Solve an LP with HiGHS. This is the only module that knows it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats
from dominotsp.common.errors import SolverError
from dominotsp.lp.program import BASIC, LOWER, NOTHING, UPPER, Places, Program, Solution, Status

OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis, and infeasibility rays with it
    "solver": "simplex",
    "simplex_strategy": 1,  # dual: new rows and bounds keep the basis dual feasible
    "simplex_scale_strategy": 0,  # the coefficients are small integers
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge, which halves the iterations
}
NONZEROS_PER_SECOND = 300_000_000  # that iterations pass over, roughly

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: Status.CUT_OFF,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kTimeLimit: Status.STOPPED,
    highspy.HighsModelStatus.kInterrupt: Status.STOPPED,
}
_ERROR = highspy.HighsStatus.kError
_BASIS = highspy.HighsBasisStatus
_BY_PLACE = np.array([_BASIS.kBasic, _BASIS.kLower, _BASIS.kUpper], object)


def solve(
    program: Program,
    places: Places | None,
    iterations: int,
    cutoff: float,
    deadline: Deadline,
    may_perturb: bool,
) -> Solution:
    """From `places`, or cold. It has FAILED if it needs more `iterations`."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    _call(highs, "disableCallbacks")  # highspy's own would keep the LP alive in a cycle
    options = OPTIONS | {
        "objective_bound": cutoff,
        "time_limit": deadline.remaining + 0.01,  # after the deadline, not just before
        "dual_simplex_cost_perturbation_multiplier": float(may_perturb),
    }
    for option in options.items():
        _call(highs, "setOptionValue", *option)
    _pass_program(highs, program)
    if places is not None:
        _pass_basis(highs, places, len(program.costs))
    with _scheduler_kept(highs):
        # Ctrl-C needs a callback, which takes the interpreter's lock at every iteration. So begin
        # without one, for about as many iterations as fit in a second.
        size = highs.getNumNz() + 10 * highs.getNumRow() + 1
        done = _run(highs, min(iterations, NONZEROS_PER_SECOND // size))
        if highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
            _listen(highs, deadline)
            done += _run(highs, iterations)
        return _solution(highs, program, done)


def _run(highs: Any, limit: int) -> int:
    """Returns the number of iterations."""
    _call(highs, "setOptionValue", "simplex_iteration_limit", min(limit, 2**31 - 1))
    highs.run()
    known, count = highs.getInfoValue("simplex_iteration_count")
    return max(0, int(count)) if known == highspy.HighsStatus.kOk else 0  # or it is arbitrary


def _listen(highs: Any, deadline: Deadline) -> None:
    def interrupt(_kind: int, _message: str, _out: object, reply: Any, _data: object) -> None:
        reply.user_interrupt = deadline.passed

    _call(highs, "setCallback", interrupt, None)
    _call(highs, "startCallback", highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)


def _pass_program(highs: Any, program: Program) -> None:
    matrix, costs, lower, upper = program
    m, none = len(costs), np.empty(0, np.int32)
    empty_rows = np.zeros(len(lower) - m, np.int32)
    _call(highs, "addRows", len(empty_rows), lower[m:], upper[m:], 0, empty_rows, none, NOTHING)
    starts, rows, values = matrix.columns(np.arange(m))
    _call(highs, "addCols", m, costs, lower[:m], upper[:m], len(values), starts, rows, values)


def _pass_basis(highs: Any, places: Places, columns: int) -> None:
    """A basis only saves work, so one that HiGHS refuses gives a cold start."""
    basis: Any = highspy.HighsBasis()
    basis.col_status = _BY_PLACE[places[:columns]].tolist()
    basis.row_status = _BY_PLACE[np.abs(places[columns:])].tolist()
    basis.valid = True
    basis.alien = bool((places == BASIC).sum() != len(places) - columns)  # HiGHS repairs it then
    if highs.setBasis(basis) == _ERROR:
        _call(highs, "clearSolver")


def _solution(highs: Any, program: Program, iterations: int) -> Solution:
    status = _STATUSES.get(highs.getModelStatus(), Status.FAILED)
    if status is Status.FAILED:
        return Solution(status, iterations)
    found = highs.getSolution()
    x = _floats(found.col_value if found.value_valid else [])
    solution = Solution(
        status,
        iterations,
        float(highs.getObjectiveValue()),
        x,
        _floats(found.col_dual if found.dual_valid else []),
        _floats(found.row_dual if found.dual_valid else []),
        places=_places(highs, program, x),
    )
    if status is not Status.INFEASIBLE:
        return solution
    answer, exists, ray = highs.getDualRay()  # it may solve again
    return solution._replace(ray=np.array(ray)) if answer != _ERROR and exists else solution


def _places(highs: Any, program: Program, x: Floats) -> Places | None:
    m = len(program.costs)
    answer, basic = highs.getBasicVariables()
    if answer == _ERROR or len(x) != m:
        return None
    places = np.full(len(program.lower), LOWER, np.int8)
    places[:m][x > program.lower[:m]] = UPPER
    places[np.where(basic >= 0, basic, m - 1 - basic)] = BASIC
    return places


def _floats(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


@contextmanager
def _scheduler_kept(highs: Any) -> Iterator[None]:
    """Leave this thread's HiGHS scheduler as it is found.

    The first solve in a thread fixes its number of threads, and a solve that asks for another
    number fails. A callback, a plug-in or another Dask task may use HiGHS in this thread too.
    """
    theirs = highs.getThreadSchedulerNumThreads()
    _call(highs, "setOptionValue", "threads", theirs or 1)
    try:
        yield
    finally:
        if not theirs:
            highs.resetThreadScheduler(False)


def _call(highs: Any, method: str, *arguments: object) -> None:
    if getattr(highs, method)(*arguments) == _ERROR:
        raise SolverError(f"the LP solver, HiGHS, refused a call of {method}")
