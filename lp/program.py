"""A linear program, and what a solver says of it."""

from enum import Enum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dominotsp.common.arrays import Floats, Nodes
from dominotsp.lp import _native

Lines: TypeAlias = tuple[Nodes, Nodes, Floats]  # compressed rows or columns
Flags: TypeAlias = NDArray[np.bool_]

# Where each variable lies. The variables are the columns, and then a slack for each row.
Places: TypeAlias = NDArray[np.int8]
UPPER, BASIC, LOWER = -1, 0, 1

NOTHING: Floats = np.empty(0)


class Program(NamedTuple):
    """Minimise `costs` @ x, with each variable between its bounds. A slack is its row's value."""

    matrix: _native.Matrix
    costs: Floats
    lower: Floats
    upper: Floats


class Status(Enum):
    """In the order of the kernel's."""

    OPTIMAL = 0
    CUT_OFF = 1  # the dual objective has passed the cutoff
    INFEASIBLE = 2
    STOPPED = 3  # by the deadline or an iteration limit
    FAILED = 4


class Solution(NamedTuple):
    """A vector that the solver does not have is empty."""

    status: Status
    iterations: int = 0
    objective: float = -np.inf
    x: Floats = NOTHING
    reduced_costs: Floats = NOTHING
    duals: Floats = NOTHING
    ray: Floats = NOTHING
    places: Places | None = None
    factor: _native.Factor | None = None
