"""What `solve` and `bound` share: their options, their instance and their clock."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real
from time import perf_counter
from typing import TypeAlias

import numpy as np

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats
from dominotsp.common.errors import InputError, SolverError
from dominotsp.instances.formats.read import read_instance
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import METRICS
from dominotsp.instances.reduction import reduce
from dominotsp.separators.registry import SeparatorChoice, load_separators
from dominotsp.solver.overrides import checked_engine, checked_overrides
from dominotsp.solver.parameters import parameters_for
from dominotsp.solver.results import Progress
from dominotsp.solver.settings import Settings
from dominotsp.solver.stop import Stop

Source: TypeAlias = Instance | str | os.PathLike[str]
ProgressCallback: TypeAlias = Callable[[Progress], object]

RESULT_SECONDS_PER_CITY = 1e-6  # kept back from the time limit, to check and name a tour
MOST_FOR_OUTPUTS = 0.2  # of the time limit: a short run has few cuts to write


class Run:
    """One call of `solve` or `bound`. Its clock starts before the instance is read.

    `instance` and `reduction` are those of the current `stage`; see `big_weights.py`.
    """

    def __init__(
        self,
        source: Source,
        separators: SeparatorChoice,
        time_limit: float | None,
        threads: int | None,
        seed: int,
        max_handles: int | None,
        lp: str = "auto",
        parameters: Mapping[str, object] | None = None,
        output_seconds_per_city: float = 0,
    ) -> None:
        self._start = perf_counter()
        self._engine, self._overrides = checked_engine(lp), checked_overrides(parameters)
        if time_limit is not None:
            require_non_negative("time_limit", time_limit)
        if threads is not None and not (_is_whole(threads) and threads >= 1):
            raise InputError(f"threads must be a whole number from 1, not {threads!r}")
        if not _is_whole(seed):
            raise InputError(f"seed must be a whole number, not {seed!r}")
        if max_handles is not None and not (_is_whole(max_handles) and max_handles >= 0):
            raise InputError(f"max_handles must be a whole number from 0, not {max_handles!r}")
        cores = available_cores()  # more threads would only take turns; two are always granted
        self.threads = min(int(threads or cores), max(2, cores))
        self.seed = int(seed) % 2**31
        self.max_handles = None if max_handles is None else int(max_handles)
        self.source = _located(source)
        self.stage = -1
        with out_of_memory_as_error():
            self.move_to(_read(self.source))
        self._separators = load_separators(separators)
        limit = math.inf if time_limit is None else float(time_limit)
        left = limit - self.seconds - RESULT_SECONDS_PER_CITY * self.instance.n
        left -= min(output_seconds_per_city * self.instance.n, MOST_FOR_OUTPUTS * limit)
        self.stop = Stop(Deadline(max(0.0, left)))

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def move_to(self, stage: Instance) -> None:
        self.instance, self.reduction, self.stage = stage, reduce(stage), self.stage + 1
        problem = self.reduction.problem
        if parameters_for(problem.n, self._overrides).search.lattice:
            self.reduction = replace(self.reduction, problem=replace(problem, seeks_lattice=True))

    def settings(self) -> Settings:
        return Settings(
            self._separators,
            self.seed,
            self.threads,
            self._overrides,
            self._engine,
            max_handles=self.max_handles,
            scale=self.instance.scale,
            coordinates=_node_coordinates(self.instance),
        )

    def user_bound(self, bound: float) -> float | None:
        return self.reduction.to_user_bound(int(bound)) if math.isfinite(bound) else None

    def reason(self, status: str, error: Exception | None) -> str | None:
        """What the error was, or a simple reason why there is no tour."""
        if status != "infeasible":
            return None if error is None else str(error)
        from dominotsp.instances.obstacles import why_infeasible

        return why_infeasible(self.instance)


@contextmanager
def out_of_memory_as_error() -> Iterator[None]:
    """So that the run ends like any other that fails, with what it has."""
    try:
        yield
    except MemoryError:
        raise SolverError("out of memory") from None


def require_non_negative(name: str, value: object) -> None:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise InputError(f"{name} must be a number from 0, not {value!r}")


def relative_gap(length: float | None, lower_bound: float | None) -> float | None:
    if length is None or lower_bound is None:
        return None
    return (length - lower_bound) / (abs(length) or abs(lower_bound) or 1)


def _located(source: Source) -> Source:
    """Text that is no file may be the name of a fetched instance."""
    if not isinstance(source, str) or source == "-" or os.path.isfile(source):  # noqa: PTH113
        return source
    from dominotsp.instances.library.fetch import locate

    return locate(source)


def _read(source: Source) -> Instance:
    if getattr(source, "ndim", None) == 3:
        raise InputError("this array holds several instances: use solve_many or `solve-many`")
    if not isinstance(source, Instance | str | os.PathLike):
        raise InputError(
            f"expected an Instance or the path of a file, not {type(source).__name__}: "
            "see Instance.from_points, from_matrix and from_graph, or for several instances "
            "solve_many and `solve-many`"
        )
    return source if isinstance(source, Instance) else read_instance(source)


def _node_coordinates(instance: Instance) -> Floats | None:
    """Latitude comes first. The depot of a path is nowhere. A doubled city has its row twice."""
    places = instance.points if instance.metric in METRICS else instance.drawing
    if places is None:
        return None
    if instance.drawing_geographic:
        places = places[:, ::-1]
    if instance.path:
        places = np.vstack([places, np.full(places.shape[1], np.nan)])
    return np.vstack([places, places]) if instance.asymmetric else places


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
