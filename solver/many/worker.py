"""A worker process: chunks come in on standard input, and replies leave on standard output.

It is started with `python -m`, so it needs no fork and never imports the user's script. It lives
exactly as long as its parent wants it: the end of its input ends it, in the middle of a solve too.
"""

import gc
import os
import pickle
import signal
import sys
import time
import warnings
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any

import cloudpickle  # type: ignore[import-untyped]
import numpy as np

from dominotsp.common.errors import SolverError
from dominotsp.instances.instance import Instance
from dominotsp.separators.registry import load_separators
from dominotsp.solver.many.answers import Answer, Notice, failure
from dominotsp.solver.many.messages import HELLO, Chunk, Reply, Settings, receive, send
from dominotsp.solver.results import Result
from dominotsp.solver.solve import solve

PARENT_CHECK_SECONDS = 0.5


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    requests, replies = _take_pipes()
    inbox: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    if hasattr(os, "fork"):
        Thread(target=_watch_parent, args=(os.getppid(),), daemon=True).start()
    replies.write(HELLO)
    settings: Settings = inbox.get()
    send(replies, _obstacle(settings))
    gc.freeze()  # collections need not visit the loaded modules again and again
    while True:
        send(replies, _solve_chunk(inbox.get(), settings))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of the reach of a plug-in that prints or reads."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY) if sys.stderr is None else 2, 1)
    sys.stdout = sys.stderr
    return pipes


def _listen(requests: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    try:
        while True:
            inbox.put(receive(requests))
    finally:
        os._exit(0)


def _watch_parent(parent: int) -> None:
    """A fork of the parent, such as a data loader, can hold the pipe open after its death."""
    while os.getppid() == parent:
        time.sleep(PARENT_CHECK_SECONDS)
    os._exit(0)


def _obstacle(settings: Settings) -> str | None:
    """Why no instance could be solved here, if that is so."""
    try:
        load_separators(pickle.loads(settings.separators))
    except Exception as error:
        return f"it cannot load the separators: {failure(error).reason}"
    return None


def _solve_chunk(chunk: Chunk, settings: Settings) -> Reply:
    start = time.perf_counter()
    answers = []
    for pickled in chunk.instances:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = _solve(pickled, settings)
        notices = (Notice(str(w.message), w.category, w.filename, w.lineno) for w in caught)
        # The class of a warning may come from the user's script, which `pickle` cannot name.
        answers.append(cloudpickle.dumps(Answer(result, tuple(dict.fromkeys(notices)))))
        if time.perf_counter() - start > chunk.seconds:
            break
    return Reply(answers, time.perf_counter() - start)


def _solve(pickled: bytes, settings: Settings) -> Result:
    try:
        instance = pickle.loads(pickled)
        if isinstance(instance, np.ndarray):
            instance = Instance.from_points(instance, settings.metric)
        separators = pickle.loads(settings.separators)
        result = solve(instance, separators=separators, threads=1, **settings.options)
    except BaseException as error:  # a plug-in may even call sys.exit
        return failure(error)
    if result.status == "interrupted":
        return failure(SolverError("the solve was interrupted in its worker process"))
    return result


if __name__ == "__main__":
    try:
        main()
    except BrokenPipeError:  # the parent has gone
        os._exit(0)
