"""When the checkpoint and the certificate of a run are read and written.

The formats are imported only when they are wanted, since start-up is part of every timing.
"""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from dominotsp.common.errors import InputError
from dominotsp.common.files import FilePath, check_writable, write_atomically
from dominotsp.instances.reduction import Reduction
from dominotsp.solver.run import Source, require_non_negative
from dominotsp.solver.search.tree import Tree

WORK_PER_SAVE = 4  # the search gets at least this many times as long as the last save took


class NoCertificateWarning(RuntimeWarning):
    """The result stands, but its proof could not be written."""


class ProofFiles:
    """Checks its paths at once, so that a typing error cannot lose a long run."""

    def __init__(
        self,
        source: Source,
        certificate: FilePath | None,
        checkpoint: FilePath | None,
        every: float,
    ) -> None:
        require_non_negative("checkpoint_every", every)
        taken = {os.path.realpath(source)} if isinstance(source, str | os.PathLike) else set()
        self._certificate = _output("certificate", certificate, taken)
        self._checkpoint = _output("checkpoint", checkpoint, taken)
        self._every = float(every)
        self._due = perf_counter() + self._every
        self._failing = False

    def attach(self, reduction: Reduction, tree: Tree) -> None:
        """Have a new tree keep its proof, and fill it from the checkpoint if there is one."""
        self._reduction, self._tree, path = reduction, tree, self._checkpoint
        if self._certificate or path:
            tree.leaves = []
        if path is None or not path.exists():
            return
        if not path.is_file():
            raise InputError(f"the checkpoint {path} must be a regular file")
        if path.stat().st_size:  # we never leave an empty file, but mktemp does
            from dominotsp.solver.proofs.checkpoint import resume

            resume(path, reduction, tree)
            if tree.is_solved:
                self._checkpoint = None

    def save_if_due(self) -> None:
        if self._checkpoint and (start := perf_counter()) >= self._due:
            self._save()
            now = perf_counter()
            self._due = now + max(self._every, WORK_PER_SAVE * (now - start))

    def around(self, search: Callable[[], None]) -> None:
        """Run the search, save it however it ends, and certify it unless it failed."""
        try:
            search()
        finally:
            self._save()
        if self._certificate:
            from dominotsp.solver.proofs.certificate import certificate_text

            try:
                write_atomically(self._certificate, certificate_text(self._reduction, self._tree))
            except InputError as error:  # an exception would lose the result as well
                warnings.warn(
                    f"no certificate was written: {error}", NoCertificateWarning, stacklevel=1
                )

    def _save(self) -> None:
        if self._checkpoint is None:
            return
        from dominotsp.solver.proofs.checkpoint import checkpoint_text

        text = checkpoint_text(self._reduction, self._tree)
        try:
            if text is not None:
                write_atomically(self._checkpoint, text)
            self._failing = False
        except InputError as error:
            if not self._failing:
                message = f"the checkpoint was not saved, and any earlier one is kept: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            self._failing = True


def _output(name: str, path: FilePath | None, taken: set[str]) -> Path | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{name} must be the path of a file, not {path!r}")
    check_writable(path)
    try:
        Path(path).exists()
    except OSError as error:  # such as a name that is too long
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if os.path.realpath(path) in taken:
        raise InputError(f"cannot write {path}: this run also uses it for something else")
    taken.add(os.path.realpath(path))
    return Path(path)
