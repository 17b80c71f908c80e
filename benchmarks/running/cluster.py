"""The runs of a batch or a comparison, on the workers of a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from threading import get_ident
from typing import Any, TypeVar

from distributed.protocol.pickle import dumps

from dominotsp.benchmarks.running.process import kill_run_of
from dominotsp.common._native import Deadline
from dominotsp.solver.parallel.cluster.agent import on_cancel
from dominotsp.solver.parallel.cluster.crew import Crew, open_crew

Value = TypeVar("Value")


class ClusterExecutor(Executor):
    """One call at a time on each thread of the crew. A call whose worker is lost is made again."""

    def __init__(self, crew: Crew) -> None:
        self._crew = crew

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        request = dumps(partial(fn, *args, **kwargs))  # type: ignore[no-untyped-call]
        return self._crew.submit(request, pickle.loads)


@contextmanager
def cluster_executor(scheduler: object, jobs: int = 1) -> Iterator[Executor]:
    """`scheduler` is an address, a `distributed.Client`, or "local" for `jobs` processes.

    Leaving the block cancels the calls that are left.
    """
    with open_crew(scheduler, _call, processes=jobs, depth=1, deadline=Deadline()) as crew:
        assert crew is not None
        yield ClusterExecutor(crew)


def _call(request: bytes) -> bytes:
    with on_cancel(partial(kill_run_of, get_ident())):
        return pickle.dumps(pickle.loads(request)())
