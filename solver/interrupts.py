"""Ctrl-C: the first ends a run with its result, and a second ends the caller's loop."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from time import monotonic

from dominotsp.solver.stop import Reason, Stop

SECOND_PRESS_SECONDS = 3.0
SAVING_SECONDS = 2.0  # that a run may take to save its work, after the second
POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait

_last_press = -math.inf  # shared by all runs, since the second may land in a later one


class InterruptedWarning(RuntimeWarning):
    """A run was cut short by Ctrl-C, and its result is not proved."""


def interruptibly(work: Callable[[], None], stop: Stop) -> None:
    """Run `work` in another thread: Python acts on Ctrl-C only outside native code."""
    global _last_press
    done: Future[None] = Future()
    pressed = False
    try:
        Thread(target=_run, args=(work, done), name="dominotsp").start()
        while not done.done():
            try:
                wait([done], POLL_SECONDS)
            except KeyboardInterrupt:
                stop.request(Reason.INTERRUPTED)
                previous, _last_press, pressed = _last_press, monotonic(), True
                if _last_press - previous <= SECOND_PRESS_SECONDS:
                    _last_press = -math.inf
                    raise
    except BaseException:
        stop.request(Reason.INTERRUPTED)
        wait([done], SAVING_SECONDS)
        raise
    done.result()
    if pressed:
        warnings.warn(
            "Ctrl-C ended this run early, so its result may be unproved. Press it twice within "
            f"{SECOND_PRESS_SECONDS:g} s to raise KeyboardInterrupt",
            InterruptedWarning,
            stacklevel=1,
        )


def _run(work: Callable[[], None], done: Future[None]) -> None:
    try:
        work()
    except BaseException as error:
        done.set_exception(error)
    else:
        done.set_result(None)
