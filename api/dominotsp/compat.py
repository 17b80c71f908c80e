"""pyconcorde's interface: replace `from concorde.tsp` by `from dominotsp.compat`."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from dominotsp.common.arrays import Floats, Nodes
from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath
from dominotsp.instances.checks import float_array
from dominotsp.instances.formats.read import read_instance
from dominotsp.instances.instance import Instance
from dominotsp.solver.solve import solve

__all__ = ["ComputedTour", "TSPSolver"]


class ComputedTour(NamedTuple):
    """`tour` counts from 0. It is proved optimal if `found_tour` and not `hit_timebound`."""

    tour: Nodes
    optimal_value: float
    success: bool
    found_tour: bool
    hit_timebound: bool


class _LoadError(InputError, RuntimeError):
    """Scripts written for pyconcorde catch RuntimeError."""


class TSPSolver:
    def __init__(self, instance: Instance | None = None) -> None:
        self._instance = instance

    @classmethod
    def from_tspfile(cls, fname: FilePath) -> Self:
        try:
            return cls(read_instance(fname))
        except InputError as error:
            raise _LoadError(f"Error in loading {error}") from None

    @classmethod
    def from_data(cls, xs: ArrayLike, ys: ArrayLike, norm: str, name: str | None = None) -> Self:
        """Under GEO and GEOM, `xs` are the latitudes."""
        x, y = float_array(xs, "xs"), float_array(ys, "ys")
        if x.ndim != 1 or x.shape != y.shape:
            raise InputError(f"xs and ys must have the same length, not {x.shape} and {y.shape}")
        return cls(Instance.from_points(np.column_stack([x, y]), norm, name=name or "points"))

    @property
    def x(self) -> Floats | None:
        return self._axis(0)

    @property
    def y(self) -> Floats | None:
        return self._axis(1)

    @property
    def z(self) -> Floats | None:
        return self._axis(2)

    def solve(
        self, time_bound: float = -1, verbose: bool = True, random_seed: int = 0
    ) -> ComputedTour:
        """A `time_bound` of 0 or less means none. `verbose` prints one line about the result."""
        if self._instance is None:
            raise InputError("there is no instance: use TSPSolver.from_data or from_tspfile")
        limit = time_bound if time_bound > 0 else None
        result = solve(self._instance, time_limit=limit, seed=int(random_seed) % 2**31)
        if result.status == "interrupted":
            raise KeyboardInterrupt  # no field could say so
        if verbose:
            print(f"{result.status}: length {result.length}, lower bound {result.lower_bound}")
        return ComputedTour(
            tour=np.array(result.order or [], np.int32),
            optimal_value=float("inf" if result.length is None else result.length),
            success=result.status != "infeasible",
            found_tour=result.order is not None,
            hit_timebound=result.status == "time_limit",
        )

    def __str__(self) -> str:
        if self._instance is None:
            return "Uninitialized TSPSolver"
        return f"TSPSolver with {self._instance.n} nodes"

    def _axis(self, axis: int) -> Floats | None:
        if self._instance is None or not self._instance.points[:, axis:].size:
            return None
        return self._instance.points[:, axis].copy()
