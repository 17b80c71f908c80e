"""Results go to standard output, everything else to standard error."""

import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import click

from dominotsp.benchmarks.reporting.text import printable

if TYPE_CHECKING:
    from dominotsp.solver.results import BoundResult, Result

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def tell(message: str) -> None:
    click.echo("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


@contextmanager
def noting_warnings() -> Iterator[set[type[Warning]]]:
    """Collect the classes of the warnings that are shown."""
    classes: set[type[Warning]] = set()
    shown_before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        classes.add(category)
        shown_before(message, category, *args, **kwargs)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield classes


def fail(message: str, status: int) -> NoReturn:
    tell(f"Error: {message}")
    sys.exit(status)


def exit_for(status: str) -> None:
    """End with the exit status that belongs to the status of a result."""
    if code := {"infeasible": FAILED, "interrupted": INTERRUPTED}.get(status):
        sys.exit(code)


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document))


def print_fields(fields: Mapping[str, object]) -> None:
    """One aligned line for each field that has a value."""
    shown = {name: value for name, value in fields.items() if value not in (None, "")}
    width = max(map(len, shown))
    for name, value in shown.items():
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
        click.echo(printable(f"{name:<{width}}  {text}"))


def statistics(result: "Result | BoundResult") -> dict[str, str]:
    """The fields that --verbose adds."""
    fields = {
        f"separator {name}": f"{s.calls} calls, {s.found} found, {s.cuts} added, {s.seconds:.2f} s"
        for name, s in result.separators.items()
    }
    fields["cuts in the root LP"] = ", ".join(f"{k} {n}" for k, n in result.families.items())
    fields["seconds by phase"] = ", ".join(f"{k} {s:.2f}" for k, s in result.phases.items())
    return fields
