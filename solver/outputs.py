"""Files that a run writes beside its result. One that fails must not lose the result."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath, check_writable


class NotSavedWarning(RuntimeWarning):
    """The result stands, but a file that was asked for could not be written."""


def check_outputs(source: object, cuts: object, **outputs: FilePath | None) -> None:
    """Fail before the work, if a file cannot be written or would overwrite another of the run's.

    Only `save_cuts` may replace the file from which the `cuts` come.
    """
    taken = _real_paths(source)
    for name, path in outputs.items():
        if path is None:
            continue
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise InputError(f"{name} must be the path of a file, not {path!r}")
        check_writable(path)
        is_the_cuts = name != "save_cuts" and _real_paths(path) == _real_paths(cuts)
        if is_the_cuts or os.path.realpath(path) in taken:
            raise InputError(f"cannot write {path}: this run also uses it for something else")
        taken.add(os.path.realpath(path))


@contextmanager
def saving(what: str) -> Iterator[None]:
    """Turn a failure to write into a warning."""
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        message = f"{what} could not be saved: {str(error) or 'out of memory'}"
        warnings.warn(message, NotSavedWarning, stacklevel=1)


def _real_paths(source: object) -> set[str]:
    return {os.path.realpath(source)} if isinstance(source, str | os.PathLike) else set()


def has_content(path: FilePath) -> bool:
    return Path(path).is_file() and Path(path).stat().st_size > 0
