"""Worker processes on this machine, as their parent sees them."""

import atexit
import os
import subprocess
import sys
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from threading import RLock, Thread, current_thread
from typing import Any

from dominotsp.common.errors import SolverError
from dominotsp.common.processes import OWN_GROUP
from dominotsp.solver.many.messages import (
    HELLO,
    Chunk,
    Reply,
    Settings,
    WorkerDiedError,
    receive,
    send,
)

# A round trip takes some 0.2 ms, which is lost in a chunk this long; yet results flow smoothly.
CHUNK_SECONDS = 0.05
START_ATTEMPTS = 3
EXIT_SECONDS = 2.0  # for a process that has closed its pipes to end by itself


class Worker:
    """One process, started when first needed and again after its death.

    One thread at a time may `ask`, and any thread may `dismiss`.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = RLock()
        self._dismissed = False

    def ask(self, chunk: Chunk) -> Reply:
        if self._process is None:
            self._start()
        reply: Reply = self._exchange(chunk)
        return reply

    def dismiss(self) -> None:
        """Kill the process, which makes a pending `ask` fail, and start no other."""
        with self._lock:
            self._dismissed = True
            if process := self._process:
                process.kill()

    def close(self) -> None:
        """End the process and free its pipes. Not while another thread asks."""
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:  # closing flushes into a broken pipe
                pass
            process.wait()

    def _start(self) -> None:
        for _ in range(START_ATTEMPTS):
            with self._lock:
                if self._dismissed:
                    raise WorkerDiedError("the worker process was dismissed")
                self._process = _spawn()
            try:
                obstacle = self._exchange(self._settings, first=True)
            except WorkerDiedError as error:
                obstacle = str(error)
                continue
            if obstacle is None:
                return
            self.close()
            break
        raise SolverError(f"cannot start a worker: {obstacle}")

    def _exchange(self, message: object, *, first: bool = False) -> Any:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            send(process.stdin, message)
            if first and not any(line.endswith(HELLO) for line in process.stdout):
                raise EOFError
            return receive(process.stdout)
        except (OSError, EOFError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_SECONDS)
            self.close()
            code = process.returncode
            how = f"was killed by signal {-code}" if code < 0 else f"died with exit status {code}"
            raise WorkerDiedError(f"the worker process {how}") from None


def _spawn() -> "subprocess.Popen[bytes]":
    # It finds the modules that we find, and does no linear algebra that would need threads.
    search_path = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": search_path}
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "dominotsp.solver.many.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            **OWN_GROUP,
        )
    except OSError as error:
        raise SolverError(f"cannot start a worker: {error}") from error


class LocalPool:
    """A thread waits on each worker. They share one queue, so no chunk waits behind a slow one.

    The threads are daemons, unlike an executor's: a script may end with its batch unfinished.
    """

    chunk_seconds = CHUNK_SECONDS

    def __init__(self, settings: Settings, jobs: int) -> None:
        self._settings, self.size = settings, jobs
        self._queue: SimpleQueue[tuple[Chunk, Future[Reply]] | None] = SimpleQueue()
        self._threads: dict[Worker, Thread] = {}
        atexit.register(self.close)

    def submit(self, chunk: Chunk) -> Future[Reply]:
        if len(self._threads) < self.size:
            worker = Worker(self._settings)
            thread = Thread(target=self._tend, args=(worker,), name="dominotsp-many", daemon=True)
            self._threads[worker] = thread
            thread.start()
        future: Future[Reply] = Future()
        self._queue.put((chunk, future))
        return future

    def close(self) -> None:
        for worker in self._threads:
            worker.dismiss()
            self._queue.put(None)
        for thread in self._threads.values():
            # The garbage collector can close a dropped batch from any thread.
            if thread.is_alive() and thread is not current_thread():
                thread.join()
        self._threads.clear()
        atexit.unregister(self.close)

    def _tend(self, worker: Worker) -> None:
        while task := self._queue.get():
            chunk, future = task
            try:
                future.set_result(worker.ask(chunk))
            except Exception as error:
                future.set_exception(error)
        worker.close()
