"""The instance that a command works on: a file or a name, how to read it, and constraints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from dominotsp.cli.options import together

if TYPE_CHECKING:
    from dominotsp.instances.instance import Instance

READING = ("input_format", "cost", "metric", "coordinates")
CONSTRAINTS = (*READING, "path", "start", "end", "fix", "forbid")
constraints = together(
    click.option(
        "--input-format",
        metavar="FORMAT",
        help="Overrule the guess: tsplib, xml, json, xlsx, plain, neural or table; or say that a "
        "table holds points, a matrix or pairs.",
    ),
    click.option("--cost", metavar="NAME", help="Minimise this cost.  [default: the distance]"),
    click.option(
        "--metric",
        metavar="NAME",
        help="The distance between points: euclidean, manhattan, chebyshev, great_circle, or one "
        "of TSPLIB's.",
    ),
    click.option("--coordinates", metavar="FILE", help="The places of a matrix's cities, to draw."),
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
    input_format: str | None = None,
    cost: str | None = None,
    metric: str | None = None,
    coordinates: str | None = None,
) -> "Instance":
    from dominotsp.instances.formats.read import read_instance
    from dominotsp.instances.library.fetch import locate

    instance = read_instance(
        file if file == "-" else locate(file),
        format=input_format,
        cost=cost,
        metric=metric,
        coordinates=coordinates,
    )
    return instance.constrained(path=path, start=start, end=end, fixed=fix, forbidden=forbid)
