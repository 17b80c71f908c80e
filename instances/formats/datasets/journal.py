"""The record of a run: one JSON line an instance, in input order, each written as it is known.

It is the .jsonl output, and the other formats are made from it. Every line names its run, by
digests of the inputs and the options, so no run can extend another's file. A line counts once its
line break is written, so a kill at any moment leaves a prefix of the finished file.
"""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from time import monotonic
from typing import Any, NoReturn, TypeAlias

from dominotsp.common.errors import InputError
from dominotsp.common.locks import sole_writer

Record: TypeAlias = dict[str, Any]

SYNC_SECONDS = 10.0  # the most work that a power cut may cost
LONGEST_LINE = 2**27


class Journal:
    """`run` is "INPUTS-OPTIONS". Go through `records` before the first `append`."""

    def __init__(self, path: Path, run: str, total: int) -> None:
        self.path, self.run, self.total = path, run, total
        self.count = 0
        with ExitStack() as stack:
            self._file = stack.enter_context(path.open("a+b"))
            stack.enter_context(sole_writer(path, f"{path} is being written by another run"))
            self._held = stack.pop_all()
        self._synced = monotonic()

    def records(self) -> Iterator[Record]:
        """Those written so far. After the last, a line that a kill cut short is removed."""
        self._file.seek(0)
        self.count = end = 0
        while (line := self._file.readline(LONGEST_LINE)).endswith(b"\n"):
            record = self._checked(line)
            self.count, end = self.count + 1, end + len(line)
            yield record
        if line:
            opening = json.dumps({"run": self.run}).encode()[:-1]
            ours = self.count > 0 or opening.startswith(line[: len(opening)])
            if not ours or self.count == self.total:
                refuse(self.path, f"line {self.count + 1} is not from this command")
            self._file.truncate(end)
        self._file.seek(end)

    def append(self, record: Record) -> None:
        whole = {"run": self.run, "index": self.count, **record}
        self._file.write(json.dumps(whole, default=str).encode() + b"\n")
        self._file.flush()
        self.count += 1
        if self.count == self.total or monotonic() > self._synced + SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = monotonic()

    def clear(self) -> None:
        self._file.truncate(0)

    def close(self) -> None:
        self._held.close()

    def _checked(self, line: bytes) -> Record:
        try:
            record: Record = json.loads(line)
            run, index = record["run"], record["index"]
        except (ValueError, KeyError, TypeError):
            refuse(self.path, f"line {self.count + 1} is not from this command")
        require_same_run(self.path, run, self.run)
        if index != self.count or index >= self.total:
            refuse(self.path, f"lines were added or removed at line {self.count + 1}")
        return record


def require_same_run(path: Path, found: object, run: str) -> None:
    if found != run:
        same_inputs = str(found).partition("-")[0] == run.partition("-")[0]
        refuse(path, f"it was written for other {'options' if same_inputs else 'inputs'}")


def refuse(path: Path, why: str) -> NoReturn:
    raise InputError(f"{path} is left as it is: {why}. Name another output, or delete it") from None
