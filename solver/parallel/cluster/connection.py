"""From the value of `scheduler` to a Dask client: an address, "local", or the user's own client."""

# Dask is only partly annotated.
# mypy: allow-untyped-calls

import asyncio
import logging
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from tempfile import TemporaryDirectory
from threading import Thread
from time import monotonic

import dask.config
from distributed import Client, LocalCluster
from distributed.comm.addressing import get_address_host_port

from dominotsp.common._native import Deadline
from dominotsp.common.errors import InputError, SolverError

LOCAL = "local"
LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 8.0
GRACE_SECONDS = 1.5  # for a scheduler to answer, however short the time limit
EXIT_SECONDS = 0.5
POLL_SECONDS = 0.05
LOCAL_SETTINGS = {
    # Nobody reads these diagnostics, and they compete with the search for the GIL.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.nanny.pre-spawn-environ": {},  # it would change this process's environment
}


class ClusterError(SolverError, BrokenExecutor):
    """The cluster as a whole cannot be used, through no fault of any one task."""


@contextmanager
def connect(scheduler: object, processes: int, deadline: Deadline) -> Iterator[Client | None]:
    """A client, or None if the deadline came first. Only what is opened here is closed here.

    A local cluster has `processes` workers of one thread each.
    """
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("the Dask client must be open, and not asynchronous")
        yield scheduler
        return
    address = _checked(scheduler)
    opened: Future[Client] = Future()
    resources = ExitStack()

    def open_client() -> None:
        try:
            target = address
            if address == LOCAL:
                target = resources.enter_context(_local_cluster(processes))
            client = Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
            resources.callback(_close, client)
            opened.set_result(client)
        except BaseException as error:
            opened.set_exception(error)

    # Dask's calls cannot be interrupted, so they get a thread that can be left behind.
    Thread(target=open_client, name="dominotsp-connect", daemon=True).start()
    try:
        yield (_await_local if address == LOCAL else _await_remote)(opened, address, deadline)
    finally:
        opened.add_done_callback(lambda _: resources.close())


def _checked(scheduler: object) -> str:
    if scheduler == LOCAL:
        return LOCAL
    if isinstance(scheduler, str):
        with suppress(ValueError, TypeError, NotImplementedError):
            host, port = get_address_host_port(scheduler)
            if host and 0 < port < 2**16:
                return scheduler
    raise InputError(
        f"the scheduler must be an address such as tcp://host:8786, {LOCAL!r} or a "
        f"distributed.Client, not {scheduler!r}"
    )


def _await_remote(opened: Future[Client], address: str, deadline: Deadline) -> Client | None:
    end = monotonic() + min(CONNECT_SECONDS + 1, deadline.remaining + GRACE_SECONDS)
    while not wait([opened], POLL_SECONDS).done:
        if deadline.stopped:
            return None
        if monotonic() > end:
            raise ClusterError(f"cannot reach the scheduler at {address}: no answer in time")
    if error := opened.exception():
        cause = error
        while cause.__cause__:
            cause = cause.__cause__
        raise ClusterError(f"cannot reach the scheduler at {address}: {cause}") from error
    return opened.result()


def _await_local(opened: Future[Client], address: str, deadline: Deadline) -> Client | None:
    while not wait([opened], POLL_SECONDS).done:
        if deadline.passed:
            return None
    if error := opened.exception():
        raise ClusterError(
            f"cannot start a {address} cluster: {error} Its workers import the main script, so a "
            "script must keep its work under `if __name__ == '__main__':`"
        ) from error
    return opened.result()


def _close(client: Client) -> None:
    """A scheduler that has gone must not cost the result, or bury the error under Dask's log."""
    log = logging.getLogger("distributed.client")

    def quiet(record: logging.LogRecord) -> bool:
        return False

    log.addFilter(quiet)
    try:
        with suppress(OSError):
            client.close(timeout=GRACE_SECONDS)
    finally:
        log.removeFilter(quiet)


@contextmanager
def _local_cluster(processes: int) -> Iterator[str]:
    """The address of a new scheduler. Every port, those for HTTP too, is on loopback."""
    if hasattr(signal, "pthread_sigmask"):
        # A terminal sends Ctrl-C to the workers too. They inherit this thread's mask, and leave
        # it to the coordinator. The tracker goes first, because starting it clears the mask.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    with TemporaryDirectory(prefix="dominotsp-", ignore_cleanup_errors=True) as folder:
        with dask.config.set(LOCAL_SETTINGS, temporary_directory=folder):
            cluster = LocalCluster(
                n_workers=processes,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
                memory_limit=0,
            )
        with cluster:
            try:
                yield cluster.scheduler_address
            finally:
                cluster.sync(_stop_workers, cluster)


async def _stop_workers(cluster: LocalCluster) -> None:
    """They hold nothing of value, so one that is slow to exit is killed."""
    closings = [nanny.close(timeout=EXIT_SECONDS) for nanny in cluster.workers.values()]
    await asyncio.gather(*closings, return_exceptions=True)
