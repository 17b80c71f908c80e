"""What `solve` and `bound` share: their options and their clock."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from time import perf_counter
from typing import TypeAlias

from dominotsp.common._native import Deadline
from dominotsp.common.errors import InputError
from dominotsp.instances.formats.read import read_instance
from dominotsp.instances.instance import Instance
from dominotsp.instances.reduction import reduce
from dominotsp.separators.cut import Cut
from dominotsp.separators.families import classify
from dominotsp.solver.results import Progress
from dominotsp.solver.stop import Stop

Source: TypeAlias = Instance | str | os.PathLike[str]
ProgressCallback: TypeAlias = Callable[[Progress], object]


class Run:
    """One call of `solve` or `bound`. Its clock starts before the instance is read."""

    def __init__(
        self,
        source: Source,
        time_limit: float | None,
        threads: int | None,
        seed: int,
    ) -> None:
        self._start = perf_counter()
        if time_limit is not None:
            require_non_negative("time_limit", time_limit)
        if threads is not None and not (_is_whole(threads) and threads >= 1):
            raise InputError(f"threads must be a whole number from 1, not {threads!r}")
        if not _is_whole(seed):
            raise InputError(f"seed must be a whole number, not {seed!r}")
        self.stop = Stop(Deadline(math.inf if time_limit is None else float(time_limit)))
        self.threads = int(threads or _available_cores())
        self.seed = int(seed) % 2**31
        if getattr(source, "ndim", None) == 3:
            raise InputError("this array holds several instances: use solve_many or `solve-many`")
        if not isinstance(source, Instance | str | os.PathLike):
            raise InputError(
                f"expected an Instance or the path of a file, not {type(source).__name__}: "
                "see Instance.from_points, from_matrix and from_graph, or for several instances "
                "solve_many and `solve-many`"
            )
        self.instance = source if isinstance(source, Instance) else read_instance(source)
        self.reduction = reduce(self.instance)

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def user_bound(self, bound: float) -> float | None:
        return self.reduction.to_user_bound(int(bound)) if math.isfinite(bound) else None


def require_non_negative(name: str, value: object) -> None:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise InputError(f"{name} must be a number from 0, not {value!r}")


def relative_gap(length: float | None, lower_bound: float | None) -> float | None:
    if length is None or lower_bound is None:
        return None
    return (length - lower_bound) / (abs(length) or abs(lower_bound) or 1)


def count_families(cuts: Iterable[Cut]) -> dict[str, int]:
    return dict(Counter(map(classify, cuts)).most_common())


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral)


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
