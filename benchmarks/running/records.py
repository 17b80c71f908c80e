"""The record file of a batch: one JSON object a line, appended as each run ends."""

import json
import math
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from dominotsp._version import __version__
from dominotsp.common.errors import InputError
from dominotsp.common.locks import sole_writer

Record: TypeAlias = dict[str, Any]

FORMAT, VERSION = "dominotsp-bench", 1
FAILURES = ("bad_input", "crashed", "error", "hung", "memory_limit", "wrong")
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_NUMBER = (int, float, type(None))
_TYPES: dict[str, type | tuple[type, ...]] = {
    "instance": str,
    "file_sha256": str,
    "solver": str,
    "seed": int,
    "status": str,
    "options": dict,
    "phases": dict,
    "digest": (str, type(None)),
    "length": _NUMBER,
    "lower_bound": _NUMBER,
    "seconds": (int, float),
    "peak_memory_mb": _NUMBER,
}


def run_key(record: Record) -> tuple[str, str, str, int]:
    """Two records with the same key describe the same run."""
    return record["instance"], record["file_sha256"], record["solver"], record["seed"]


def describe(record: Record) -> str:
    ending = record.get("error") or f"{record['seconds']:.2f} s"
    return "{instance}, {solver}, seed {seed}: {status}".format_map(record) + f" ({ending})"


@cache
def environment() -> dict[str, dict[str, Any]]:
    """The software and the machine that this process runs on."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
    versions = {"dominotsp": __version__, "python": platform.python_version()}
    return {
        "versions": versions | {package: version(package) for package in ("highspy", "numpy")},
        "machine": {
            "host": platform.node(),
            "system": platform.platform(),
            "processor": processor.strip(": \t"),
            "cores": os.cpu_count(),
        },
    }


@dataclass
class RecordFile:
    file: BinaryIO
    records: list[Record]

    def append(self, record: Record) -> None:
        record = {"format": FORMAT, "version": VERSION, **record}
        self.file.write(json.dumps(record).encode() + b"\n")
        self.file.flush()
        os.fsync(self.file.fileno())
        self.records.append(record)


@contextmanager
def open_records(path: Path) -> Iterator[RecordFile]:
    """Open a record file for one batch alone. Any other kind of file is refused untouched."""
    with path.open("a+b") as file, sole_writer(path, f"another batch is writing to {path}"):
        file.seek(0)
        whole = _without_torn_line(file.read())
        records = parse_records(whole, path)
        file.truncate(len(whole))
        if whole and not whole.endswith(b"\n"):
            file.write(b"\n")
        yield RecordFile(file, records)


def parse_records(data: bytes, path: Path) -> list[Record]:
    records = []
    lines = _without_torn_line(data).splitlines()
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        place = f"{path}, line {number}"
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise InputError(f"{place}: this is not a record of `dominotsp bench`")
        if record.get("version") != VERSION:
            raise InputError(
                f"{place}: the record has version {record.get('version')!r}, "
                f"and this dominotsp reads version {VERSION}"
            )
        for key, kind in _TYPES.items():
            if key not in record or not isinstance(record[key], kind):
                raise InputError(f"{place}: {key!r} is missing or has the wrong type")
        times = (record["seconds"], record["options"].get("time_limit"), *record["phases"].values())
        if not all(isinstance(time, int | float) and 0 <= time < math.inf for time in times):
            raise InputError(f"{place}: a time or the time limit is not a number of seconds")
        records.append(record)
    return records


def _without_torn_line(data: bytes) -> bytes:
    """Drop the start of a record that a kill or a full disk cut short. Its run is done again."""
    last = data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :]
    if last and _OPENING.startswith(last[: len(_OPENING)]):
        try:
            json.loads(last)
        except ValueError:
            return data[: -len(last)]
    return data
