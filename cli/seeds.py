"""The option --seeds of `bench` and `compare`."""

import re
from collections.abc import Callable

import click

from dominotsp.cli.options import SEED, Function

MOST_SEEDS = 10_000


def seeds_option(default: int) -> Callable[[Function], Function]:
    return click.option(
        "--seeds",
        "--seed",
        default=str(default),
        callback=_parse,
        metavar="LIST",
        help=f"Such as 1,2,3 or 1-3.  [default: {default}]",
    )


def _parse(ctx: click.Context, param: click.Parameter, text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip())):
            raise click.BadParameter("give seeds such as 7, or 1,2,3, or 1-3.")
        first, last = (SEED.convert(int(s), param, ctx) for s in (match[1], match[2] or match[1]))
        if not 0 <= last - first < MOST_SEEDS:
            raise click.BadParameter(f"a range must hold 1 to {MOST_SEEDS} seeds.")
        seeds += range(first, last + 1)
    return list(dict.fromkeys(seeds))
