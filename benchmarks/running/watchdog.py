"""Runs one command under limits, and prints how it ended as JSON.

    python watchdog.py SECONDS MEGABYTES FOLDER COMMAND...

The command's output goes to the files `.stdout` and `.stderr` in FOLDER. This is a process of its
own, on the standard library alone, for two reasons. A child's peak memory starts at that of its
parent, so the parent must be small. And when the batch is killed, someone has to end the run:
standard input is a pipe from the batch, and closes with it.
"""

import json
import os
import select
import signal
import sys
import threading
import time
from contextlib import suppress

POLL_SECONDS = 0.05


def main(seconds: float, megabytes: float, folder: str, command: list[str]) -> None:
    ended = threading.Event()
    exceeded = None

    def watch() -> None:
        nonlocal exceeded
        while not ended.is_set():
            if select.select([sys.stdin], [], [], POLL_SECONDS)[0]:
                _abandon(pid, folder)
            if time.perf_counter() - start > seconds:
                exceeded = "time"
            elif _resident_megabytes(pid) > megabytes:
                exceeded = "memory"
            else:
                continue
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            return

    start = time.perf_counter()
    pid = _spawn(command, folder)
    threading.Thread(target=watch, daemon=True).start()
    _, status, usage = os.wait4(pid, 0)
    elapsed = time.perf_counter() - start
    ended.set()
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    outcome = {
        "exit_status": os.waitstatus_to_exitcode(status),
        "exceeded": exceeded or ("memory" if peak > megabytes else None),
        "seconds": elapsed,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "peak_memory_mb": peak,
    }
    print(json.dumps(outcome))


def _spawn(command: list[str], folder: str) -> int:
    create = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
    files = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, f"{folder}/.stdout", create, 0o600),
        (os.POSIX_SPAWN_OPEN, 2, f"{folder}/.stderr", create, 0o600),
    ]
    try:
        return os.posix_spawn(command[0], command, os.environ, file_actions=files)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")


def _resident_megabytes(pid: int) -> float:
    """0 where there is no /proc. The limit is then checked only after the run."""
    try:
        with open(f"/proc/{pid}/statm") as statistics:  # noqa: PTH123 (pathlib costs memory)
            return int(statistics.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    except OSError:
        return 0.0


def _abandon(pid: int, folder: str) -> None:
    import shutil

    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGSTOP)
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)  # this process leads a group of its own


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3], sys.argv[4:])
