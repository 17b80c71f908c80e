"""The three outputs of a run, each of which can be resumed after a kill.

The journal is the truth. A .txt is kept in step with it, and an .npz is made from it at the end.
Only the journal has a status beside each tour, so only it holds tours that are not proved.
"""

import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from dominotsp.common.errors import InputError, InputWarning
from dominotsp.instances.formats.datasets.archive import write_archive
from dominotsp.instances.formats.datasets.inputs import Inputs
from dominotsp.instances.formats.datasets.journal import Journal, Record, refuse, require_same_run
from dominotsp.instances.formats.datasets.sample import Sample
from dominotsp.instances.formats.datasets.text import LONGEST_LINE, format_line
from dominotsp.instances.instance import Instance

PLANAR_METRICS = ("euclidean", "EUC_2D", "CEIL_2D")  # one distance, rounded or not


def journal_path(output: Path) -> Path:
    if output.suffix.lower() == ".jsonl":
        return output
    return output.with_name(output.name + ".journal")


class Output:
    """JSON lines, and the steps of every output: `resume`, `write` each of the rest, `finish`."""

    def __init__(self, path: Path, inputs: Inputs, run: str) -> None:
        self.path, self._inputs, self._run = path, inputs, run
        self._files = ExitStack()

    def samples(self) -> Iterator[Sample]:
        """The inputs, as they must be solved for this format."""
        return iter(self._inputs)

    def stored_summary(self) -> Record | None:
        """That of a finished run which has left no journal."""
        return None

    def resume(self) -> Iterator[Record]:
        """The records of earlier runs. A file from other inputs or options raises InputError."""
        return self._open_journal().records()

    def write(self, sample: Sample, record: Record) -> None:
        self._journal.append(record)

    def finish(self, summary: Record) -> None:
        pass

    def close(self) -> None:
        self._files.close()

    def _open_journal(self) -> Journal:
        self._journal = Journal(journal_path(self.path), self._run, len(self._inputs))
        self._files.callback(self._journal.close)
        return self._journal

    def _has_content(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0


class TextOutput(Output):
    """Line k is instance k, without `output` unless it is proved. The journal stays beside it."""

    def samples(self) -> Iterator[Sample]:
        for sample in self._inputs:
            if isinstance(sample.content, Instance):
                sample = replace(sample, content=replace(sample.content, metric="euclidean"))
            elif sample.points.shape[1] != 2:
                sample = replace(sample, content=InputError("a .txt holds no third coordinate"))
            yield sample

    def resume(self) -> Iterator[Record]:
        self._check_instance_files()
        if self._has_content() and not journal_path(self.path).exists():
            refuse(self.path, f"without {journal_path(self.path).name}, its origin is unknown")
        journal = self._open_journal()
        if not self.path.exists():  # deleting the output asks for a new start
            journal.clear()
        self._file: IO[bytes] = self._files.enter_context(self.path.open("a+b"))
        self._file.seek(0)
        for record, sample in zip(self._records(journal), self.samples(), strict=False):
            line = _line(sample, record)
            found = self._file.read(len(line))
            if not line.startswith(found):
                refuse(self.path, f"line {journal.count} is not what this command wrote")
            if found != line:  # the kill came between the two files, or within this line
                self._file.write(line[len(found) :])
                self._file.flush()
            yield record
        self._drop_unrecorded_lines(journal.count)

    def write(self, sample: Sample, record: Record) -> None:
        super().write(sample, record)
        self._file.write(_line(sample, record))
        self._file.flush()

    def _records(self, journal: Journal) -> Iterator[Record]:
        """A refusal names the file that the user knows."""
        try:
            yield from journal.records()
        except InputError as error:
            raise InputError(str(error).replace(str(journal.path), str(self.path))) from None

    def _drop_unrecorded_lines(self, recorded: int) -> None:
        """After a power cut, the journal may be the shorter file."""
        end = self._file.tell()
        samples = islice(self.samples(), recorded, None)
        while line := self._file.readline(LONGEST_LINE):
            sample = next(samples, None)
            torn = recorded > 0 and not line.endswith(b"\n")
            start = None if sample is None else format_line(sample.points, None).strip()
            if start is None or not (torn or start.startswith(line.strip()[: len(start)])):
                refuse(self.path, "it has lines that this command did not write")
        if self._file.tell() > end:
            self._file.truncate(end)
            self._file.seek(end)

    def _check_instance_files(self) -> None:
        """A line claims that its tour is optimal under plain distances, with no constraint."""
        rounded = None
        for sample in self._inputs.instance_files():
            if not isinstance(instance := sample.content, Instance):
                continue
            constrained = instance.path or len(instance.fixed) or len(instance.forbidden)
            if constrained or instance.metric not in PLANAR_METRICS or sample.points.shape[1] != 2:
                raise InputError(
                    f"{sample.name}: a .txt holds only points in the plane, with Euclidean "
                    "distances and no constraints; write .jsonl or .npz"
                )
            if instance.metric != "euclidean":
                rounded = sample.name
        if rounded:
            warnings.warn(
                f"a .txt means distances that are not rounded, so files such as {rounded} are "
                "solved without their rounding; write .jsonl or .npz to keep it",
                InputWarning,
                stacklevel=1,
            )


def _line(sample: Sample, record: Record) -> bytes:
    return format_line(sample.points, record["order"] if record["status"] == "optimal" else None)


class ArchiveOutput(Output):
    """An .npz appears when all is done, and then takes the place of the journal."""

    def stored_summary(self) -> Record | None:
        if not self._has_content():
            return None
        try:
            with zipfile.ZipFile(self.path) as archive:
                note = json.loads(archive.comment)
            run, summary = note["run"], dict(note["summary"])
        except (ValueError, KeyError, TypeError, zipfile.BadZipFile):
            refuse(self.path, "it is not from this command")
        require_same_run(self.path, run, self._run)
        journal_path(self.path).unlink(missing_ok=True)  # a kill can come just before this step
        return summary

    def finish(self, summary: Record) -> None:
        note = json.dumps({"run": self._run, "summary": summary})
        with warnings.catch_warnings(action="ignore"):  # the inputs have had their say
            write_archive(self.path, self._inputs, self._journal.records, note)
        self.close()
        self._journal.path.unlink()


def open_output(path: Path, inputs: Inputs, run: str) -> Output:
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: only a plain file can be resumed")
    kinds = {".jsonl": Output, ".txt": TextOutput, ".npz": ArchiveOutput}
    return kinds[path.suffix.lower()](path, inputs, run)
