"""Bring back the big-M weights that an instance set aside, if no tour exists without them.

`instances/big_m.py` has the argument. Each stage is an instance with one more big-M in use, and
has its own digest. The optimum of any stage that has a tour is the optimum of the user's instance.
"""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.solver.results import BoundResult, Result
from dominotsp.solver.run import relative_gap, require_non_negative

Outcome = TypeVar("Outcome", Result, BoundResult)


def run_in_stages(
    attempt: Callable[..., Outcome], instance: Instance, spent: float = 0.0, /, **options: Any
) -> Outcome:
    """Call `attempt(stage, **options)` until a stage is not infeasible, or none is left.

    `options` are those of `solve` or `bound`. The stages share one time limit, one checkpoint and
    one certificate. `spent` is the seconds that the caller has used already, as in reading.
    """
    stages = _Stages(instance, spent, options)
    stage, foreign = instance, None
    while True:
        try:
            result = stages.run(attempt, stage)
        except InputError as error:
            # The checkpoint may be that of a later stage, which is then the one to go on with.
            if options.get("checkpoint") is None or "for another instance" not in str(error):
                raise
            foreign, following = error, stage.with_big_weights()
        else:
            lacks_tour = isinstance(result, Result) and result.order is None
            needed = lacks_tour or result.status == "infeasible"
            following = stage.with_big_weights() if needed else None
            if following is None or result.status != "infeasible":
                break
            stages.discard_checkpoint()
        if following is None:
            assert foreign is not None
            raise foreign
        stage = following
    if following is not None and isinstance(result, Result) and result.order is None:
        result = _with_any_tour(result, stages.first_tour(attempt, following))
    return replace(result, seconds=stages.seconds)


def _with_any_tour(stopped: Result, other: Result) -> Result:
    """A run that stopped without a tour keeps its bound, and borrows a tour with big-M weights."""
    return replace(
        stopped,
        tour=other.tour,
        order=other.order,
        length=other.length,
        gap=relative_gap(other.length, stopped.lower_bound),
    )


class _Stages:
    """The clock and the options that the stages share."""

    def __init__(self, instance: Instance, spent: float, options: dict[str, Any]) -> None:
        self._start, self._options = perf_counter() - spent, dict(options)
        if options.get("time_limit") is not None:
            require_non_negative("time_limit", options["time_limit"])
        self._heaviest = -math.inf  # of the steps of the initial tour
        if options.get("initial_tour") is not None:
            tour = self._options["initial_tour"] = list(options["initial_tour"])
            steps = instance.steps(instance.order_of(tour))
            self._heaviest = float(np.max(instance.distances(*steps.T), initial=-math.inf))

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    def run(self, attempt: Callable[..., Outcome], stage: Instance, **changes: Any) -> Outcome:
        options, before = self._options | changes, self.seconds
        if options.get("time_limit") is not None:
            options["time_limit"] = max(0.0, options["time_limit"] - before)
        if self._heaviest >= stage.big_m:
            options["initial_tour"] = None
        if (progress := options.get("progress")) is not None:
            options["progress"] = lambda now: progress(replace(now, seconds=self.seconds))
        result = attempt(stage, **options)
        if isinstance(result, BoundResult):
            result.history[:] = [(before + seconds, value) for seconds, value in result.history]
        return result

    def first_tour(self, attempt: Callable[..., Result], stage: Instance) -> Result:
        """What the last stage finds at once. It leaves the files alone."""
        while (following := stage.with_big_weights()) is not None:
            stage = following
        unwanted = ("certificate", "checkpoint", "progress", "scheduler")
        changes = dict.fromkeys(key for key in unwanted if key in self._options)
        return self.run(attempt, stage, time_limit=0, **changes)

    def discard_checkpoint(self) -> None:
        """It holds a finished stage, and the next one saves under the same name."""
        if (path := self._options.get("checkpoint")) is not None:
            Path(os.path.realpath(path)).unlink(missing_ok=True)
