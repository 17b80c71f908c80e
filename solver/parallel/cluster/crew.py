"""The workers of a cluster that may be given tasks, as they come and go.

A worker joins the crew once it has shown this version of dominotsp and has loaded the agent, an
object that answers requests. Dask holds the agent as a task's result, so it is freed when the crew
is dismissed or this process dies. Requests and answers are bytes, and the functions that carry
them are from the standard library: the scheduler needs no dominotsp.
"""

# Dask is only partly annotated.
# mypy: allow-untyped-calls

from __future__ import annotations  # older versions of Dask's Future take no type

import asyncio
import operator
import pickle
import pkgutil
import warnings
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, TypeAlias, TypeVar
from uuid import uuid4

import dask.config
import distributed
from dask.utils import parse_timedelta
from distributed.protocol.pickle import dumps

from dominotsp._version import __version__
from dominotsp.common._native import Deadline
from dominotsp.common.errors import InputError, SolverError
from dominotsp.solver.parallel.cluster.connection import POLL_SECONDS, ClusterError, connect

Agent: TypeAlias = Callable[[bytes], bytes]
Value = TypeVar("Value")

ATTEMPTS = 4  # for each request, whether it raised an error or lost its worker
ROLL_CALL_SECONDS = 0.25
ANSWER_SECONDS = 5.0  # for one roll call, and for the first workers to show their versions
SILENT_SCHEDULER_SECONDS = 60.0
NO_WORKERS_WARNING_SECONDS = 10.0
NO_WORKERS_SECONDS = 900.0  # unless Dask's own no-workers-timeout is set


@dataclass(eq=False)
class _Member:
    address: str
    threads: int
    agent: distributed.Future[Agent] | None = None  # once admitted
    refusal: str | None = None
    load: int = 0
    gone: asyncio.Event = field(default_factory=asyncio.Event)


class _WorkerLostError(Exception):
    pass


class Crew:
    """Sends requests to the agent on any member, up to `depth` for each thread of it.

    Only `threads`, `submit`, `muster` and `dismiss` are for other threads. The rest runs in the
    client's event loop, so nothing there needs a lock, and no caller waits for the network.
    """

    def __init__(self, client: distributed.Client, pickled_agent: bytes, depth: int) -> None:
        self.threads = 0  # of the admitted workers
        self._client, self._depth = client, depth
        self._members: dict[str, _Member] = {}
        self._requests: set[Future[Any]] = set()
        self._admissions: set[asyncio.Task[None]] = set()
        self._vacancy = asyncio.Condition()
        self._waiting = 0  # requests, for a vacancy
        self._failure: ClusterError | None = None
        self._mustered = self._ever_admitted = False
        # The scheduler keeps this task, and runs it again if the workers that hold it are lost.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            self._pickled_agent = self._send("problem", None, bytes, pickled_agent)

    def muster(self, deadline: Deadline) -> None:
        """Check the workers that are there now. Unlike a later one, a bad one is an error."""
        checked = self._start(self._check_first_workers())
        while not deadline.passed:
            if wait([checked], POLL_SECONDS).done:
                checked.result()
                return

    def submit(self, request: bytes, read: Callable[[bytes], Value]) -> Future[Value]:
        """The answer, as `read` gives it. Cancelling the future cancels the task on its worker."""
        return self._start(self._ask(request, read))

    def dismiss(self) -> None:
        for future in list(self._requests):
            future.cancel()
        with suppress(RuntimeError, TimeoutError):  # the client may have been closed
            self._start(self._release()).result(timeout=1.0)

    def _start(self, coroutine: Coroutine[Any, Any, Any]) -> Future[Any]:
        loop = self._client.loop
        if self._client.status == "closed" or loop is None:
            coroutine.close()
            raise ClusterError("the Dask client was closed")
        future = asyncio.run_coroutine_threadsafe(coroutine, loop.asyncio_loop)  # type: ignore[attr-defined]
        self._requests.add(future)
        future.add_done_callback(self._requests.discard)
        return future

    async def _ask(self, request: bytes, read: Callable[[bytes], Value]) -> Value:
        tried: list[_Member] = []
        while True:
            member = await self._vacant_member(tried)
            tried.append(member)
            try:
                task = self._send("task", member, operator.call, member.agent, request)
                return read(await self._result(task, member))
            except ClusterError:
                raise
            except Exception as error:
                if len(tried) == ATTEMPTS:
                    raise SolverError(
                        f"a task failed {ATTEMPTS} times, last on {member.address}: {_cause(error)}"
                    ) from error
            finally:
                member.load -= 1
                await self._announce(1)

    async def _vacant_member(self, tried: list[_Member]) -> _Member:
        async with self._vacancy:
            while self._failure is None:
                vacant = [m for m in self._admitted() if m.load < self._depth * m.threads]
                if vacant:
                    member = min(vacant, key=lambda m: (m in tried, m.load / m.threads))
                    member.load += 1
                    return member
                self._waiting += 1
                try:
                    await self._vacancy.wait()
                finally:
                    self._waiting -= 1
        raise self._failure

    async def _announce(self, vacancies: int) -> None:
        async with self._vacancy:
            self._vacancy.notify(vacancies)

    def _send(self, name: str, member: _Member | None, *call: Any) -> distributed.Future[Any]:
        workers = None if member is None else [member.address]
        key = f"dominotsp-{name}-{uuid4().hex}"
        return self._client.submit(*call, key=key, workers=workers)

    async def _result(
        self, task: distributed.Future[Any], member: _Member, keep: bool = False
    ) -> Any:
        """Wait for a task or for the loss of its worker. With `keep` the result stays there."""

        async def finish() -> Any:
            if not keep:
                return await task
            if error := await task.exception():
                raise error
            return None

        finished, gone = asyncio.create_task(finish()), asyncio.create_task(member.gone.wait())
        try:
            await asyncio.wait([finished, gone], return_when=asyncio.FIRST_COMPLETED)
            if not finished.done():
                raise self._failure or _WorkerLostError("the worker was lost")
            if finished.cancelled() or isinstance(finished.exception(), CancelledError):
                raise ClusterError("the scheduler was lost or restarted")
            return finished.result()
        except BaseException:
            keep = False
            raise
        finally:
            finished.cancel()
            gone.cancel()
            if not keep:
                task.release()

    async def _watch(self) -> None:
        """Call the roll until the crew is dismissed or the cluster has failed."""
        limit = dask.config.get("distributed.scheduler.no-workers-timeout", None)
        patience = parse_timedelta(limit or NO_WORKERS_SECONDS)
        heard = staffed = monotonic()
        warned = False
        try:
            while True:
                await asyncio.sleep(ROLL_CALL_SECONDS)
                if await self._call_roll():
                    heard = monotonic()
                if (
                    self._client.status != "running"
                    or monotonic() - heard > SILENT_SCHEDULER_SECONDS
                ):
                    raise ClusterError("the scheduler was lost")
                if self.threads or not self._waiting:
                    staffed, warned = monotonic(), False
                elif not self._ever_admitted and not self._admissions:
                    self._require_no_refusal()
                if monotonic() - staffed > patience:
                    raise ClusterError(f"the scheduler has had no worker for {patience:g} s")
                if monotonic() - staffed > NO_WORKERS_WARNING_SECONDS and not warned:
                    warned = True
                    _warn(f"the scheduler has no worker: waiting up to {patience:g} s for one")
        except Exception as error:
            self._failure = ClusterError(_cause(error))
            for address in list(self._members):
                self._drop(address)
            await self._announce(self._waiting)

    async def _call_roll(self) -> bool:
        """Whether the scheduler answered. A worker that is paused or retiring counts as gone."""
        scheduler: Any = self._client.scheduler
        if self._client.status != "running":
            return False
        try:
            async with asyncio.timeout(ANSWER_SECONDS):
                present: dict[str, int] = await scheduler.ncores_running()
        except OSError:
            return False
        for address in self._members.keys() - present.keys():
            self._drop(address)
        for address in present.keys() - self._members.keys():
            member = self._members[address] = _Member(address, present[address])
            admission = asyncio.create_task(self._admit(member))
            self._admissions.add(admission)
            admission.add_done_callback(self._admissions.discard)
        return True

    async def _admit(self, member: _Member) -> None:
        try:
            probe = self._send("version", member, pkgutil.resolve_name, "dominotsp:__version__")
            version = await self._result(probe, member)
            if version != __version__:
                raise SolverError(f"it has version {version} of dominotsp, not {__version__}")
            agent = self._send("agent", member, pickle.loads, self._pickled_agent)
            await self._result(agent, member, keep=True)
        except (_WorkerLostError, ClusterError):
            return
        except Exception as error:
            member.refusal = f"the worker {member.address} is refused: {_cause(error)}"
            if self._mustered:
                _warn(member.refusal)
            return
        member.agent, self._ever_admitted = agent, True
        self._count_threads()
        await self._announce(self._depth * member.threads)

    async def _check_first_workers(self) -> None:
        if not await self._call_roll():
            raise ClusterError("cannot reach the scheduler: no answer in time")
        if self._admissions:  # a worker that is busy with other work is checked when it is free
            await asyncio.wait(self._admissions, timeout=ANSWER_SECONDS)
        self._mustered = True
        self._require_no_refusal()
        self._start(self._watch())

    def _require_no_refusal(self) -> None:
        for member in self._members.values():
            if member.refusal:
                raise ClusterError(member.refusal)

    def _admitted(self) -> list[_Member]:
        return [member for member in self._members.values() if member.agent is not None]

    def _count_threads(self) -> None:
        self.threads = sum(member.threads for member in self._admitted())

    def _drop(self, address: str) -> None:
        member = self._members.pop(address)
        member.gone.set()
        if member.agent is not None:
            member.agent.release()
        self._count_threads()

    async def _release(self) -> None:
        for address in list(self._members):
            self._drop(address)
        self._pickled_agent.release()
        await asyncio.sleep(POLL_SECONDS)  # for the client to tell the scheduler


@contextmanager
def open_crew(
    scheduler: object, agent: Agent, *, processes: int, depth: int, deadline: Deadline
) -> Iterator[Crew | None]:
    """The checked workers of a scheduler, or None if the deadline came first."""
    try:
        pickled_agent = dumps(agent)
    except Exception as error:
        raise InputError(f"a separator cannot be sent to the workers: {_cause(error)}") from error
    with connect(scheduler, processes, deadline) as client:
        if client is None:
            yield None
            return
        crew = Crew(client, pickled_agent, depth)
        try:
            crew.muster(deadline)
            yield crew
        finally:
            crew.dismiss()


def _cause(error: Exception) -> str:
    plain = isinstance(error, SolverError | _WorkerLostError)
    return str(error) if plain else f"{type(error).__name__}: {error}"


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=1)
