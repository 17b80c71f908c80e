"""The runs of a batch or a comparison, on the workers of a Dask cluster."""

import os
import pickle
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import get_native_id
from typing import Any, TypeVar

from distributed.protocol.pickle import dumps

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
    with on_cancel(partial(_kill_run, get_native_id())):
        return pickle.dumps(pickle.loads(request)())


def _kill_run(thread: int) -> None:
    """End the process group that a thread waits for. Without /proc it ends at its time limit."""
    with suppress(OSError):
        for child in Path(f"/proc/self/task/{thread}/children").read_text().split():
            os.killpg(int(child), signal.SIGKILL)
