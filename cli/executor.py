"""The executor that `bench` and `compare` hand their runs to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import Executor


@contextmanager
def open_executor(jobs: int, scheduler: str | None) -> Iterator["Executor"]:
    """On one machine threads are enough, because each only waits for the process of its run."""
    if scheduler is not None:
        from dominotsp.benchmarks.running.cluster import cluster_executor

        with cluster_executor(scheduler, jobs) as remote:
            yield remote
        return

    from concurrent.futures import ThreadPoolExecutor

    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
