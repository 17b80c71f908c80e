"""The instance that `solve` and `bound` work on: a file or a name, and constraints on it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from dominotsp.cli.options import together

if TYPE_CHECKING:
    from dominotsp.instances.instance import Instance

CONSTRAINTS = ("path", "start", "end", "fix", "forbid")
constraints = together(
    click.option("--path", is_flag=True, help="Find an open path, not a closed tour."),
    click.option("--start", metavar="CITY", help="Start the path here."),
    click.option("--end", metavar="CITY", help="End the path here."),
    click.option("--fix", nargs=2, multiple=True, metavar="A B", help="Use this edge. Repeats."),
    click.option(
        "--forbid", nargs=2, multiple=True, metavar="A B", help="Avoid this edge. Repeats."
    ),
)


def load_instance(
    file: str,
    path: bool = False,
    start: str | None = None,
    end: str | None = None,
    fix: Sequence[tuple[str, str]] = (),
    forbid: Sequence[tuple[str, str]] = (),
) -> "Instance":
    from dominotsp.instances.formats.read import read_instance
    from dominotsp.instances.library.fetch import locate

    instance = read_instance(file if file == "-" else locate(file))
    return instance.constrained(path=path, start=start, end=end, fixed=fix, forbidden=forbid)
