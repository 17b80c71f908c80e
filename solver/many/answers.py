"""What a batch gets for one instance: a result, even if it failed, and the warnings on the way."""

import traceback
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dominotsp.common.errors import DominoTSPError, InputError
from dominotsp.solver.results import Result

_NOTHING = Result(
    status="error",
    length=None,
    lower_bound=None,
    gap=None,
    tour=None,
    order=None,
    tolerance=0,
    root_bound=None,
    search_nodes=0,
    seconds=0.0,
)


@dataclass(frozen=True)
class FailedResult(Result):
    """The status is "error". `traceback` is there if a plug-in or a defect is to blame."""

    traceback: str | None = field(default=None, repr=False)


class Notice(NamedTuple):
    """A warning, as the arguments of `warnings.warn_explicit`."""

    message: str
    category: type[Warning]
    filename: str
    lineno: int


class Answer(NamedTuple):
    result: Result
    notices: tuple[Notice, ...] = ()


def failure(error: BaseException) -> FailedResult:
    """It keeps the best tour and the bound, if the search got that far."""
    if isinstance(error, DominoTSPError):
        reason, culprit = str(error), None if isinstance(error, InputError) else error.__cause__
    else:
        reason, culprit = f"{type(error).__name__}: {error}", error
    known = getattr(error, "result", None)
    base = FailedResult(**vars(known if isinstance(known, Result) else _NOTHING))
    trace = None if culprit is None else "".join(traceback.format_exception(culprit))
    return replace(base, status="error", reason=reason, traceback=trace)
