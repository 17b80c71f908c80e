"""This build beside another installation of dominotsp, such as an earlier release.

    python -m dominotsp.benchmarks.side_by_side OTHER/bin/python core --seed 1 --seed 2

For each instance and seed, the two one-thread runs start together, with a core each, so that a
change in load affects them alike. The run with two threads then has the machine to itself. Times
are those of `solve`, from before it reads the file. It needs a POSIX system and two idle cores.
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import click

from dominotsp.benchmarks.reporting.tables import WRITERS, Column, Table, render
from dominotsp.benchmarks.running.sources import collect
from dominotsp.common.errors import DominoTSPError

SOLVE = """
import json, os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import dominotsp
result = dominotsp.solve(sys.argv[1], **json.loads(sys.argv[2]))
maxrss = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
optimum = result.length if result.status == "optimal" else None
print(json.dumps([result.seconds, maxrss, optimum]))
"""
COLUMNS = (
    Column("instance", "instance"),
    Column("other", "other s", ".2f"),
    Column("one", "1 thread s", ".2f"),
    Column("two", "2 threads s", ".2f"),
    Column("gain_one", "speed-up 1", ".2f"),
    Column("gain_two", "speed-up 2", ".2f"),
    Column("memory", "memory", ".2f"),
    Column("stopped", "stopped", "d"),
)
NOTES = (
    "Geometric means. A stopped run counts as its time limit.",
    "Memory is the greater of our two peaks over the other's; the means show the worst.",
)


class Measured(NamedTuple):
    seconds: float
    memory: float  # in the system's own unit, since only ratios are shown
    optimum: float | None


def together(pythons: Sequence[str], path: Path, **options: Any) -> list[Measured]:
    arguments = ["-c", SOLVE, str(path), json.dumps(options)]
    runs = [subprocess.Popen([python, *arguments], stdout=subprocess.PIPE) for python in pythons]
    outputs = [run.communicate()[0] for run in runs]
    if any(run.returncode for run in runs):
        raise click.ClickException("a run failed")
    return [Measured(*json.loads(output)) for output in outputs]


def measure(other: str, path: Path, seed: int, time_limit: float) -> dict[str, float]:
    options = {"seed": seed, "time_limit": time_limit}
    theirs, one = together([other, sys.executable], path, threads=1, **options)
    (two,) = together([sys.executable], path, threads=2, **options)
    optima = [run.optimum for run in (theirs, one, two)]
    if len(set(optima) - {None}) > 1:
        raise click.ClickException(f"the runs disagree on the optimum: {optima}")
    return {
        "other": theirs.seconds,
        "one": one.seconds,
        "two": two.seconds,
        "gain_one": theirs.seconds / one.seconds,
        "gain_two": theirs.seconds / two.seconds,
        "memory": max(one.memory, two.memory) / theirs.memory,
        "stopped": optima.count(None),
    }


def mean(name: str, rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    keys = ("other", "one", "two", "gain_one", "gain_two")
    return {
        "instance": name,
        **{key: geometric_mean(row[key] for row in rows) for key in keys},
        "memory": max(row["memory"] for row in rows),
        "stopped": sum(row["stopped"] for row in rows),
    }


@click.command()
@click.argument("other", metavar="PYTHON")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--seed", "seeds", type=int, multiple=True, default=(1,), help="Repeats.  [1]")
@click.option("--time-limit", type=float, default=100.0, help="For each run.  [100]")
@click.option("--least", type=float, default=2.0, help="Seconds, for the second mean.  [2]")
@click.option("--format", "form", type=click.Choice(list(WRITERS)), default="table")
def main(
    other: str,
    files: tuple[str, ...],
    seeds: tuple[int, ...],
    time_limit: float,
    least: float,
    form: str,
) -> None:
    """Solve each FILE, or suite, here and in the installation of PYTHON."""
    rows = []
    try:
        for source in collect(files):
            with source.unpacked() as path:
                rows.append(mean(source.name, [measure(other, path, s, time_limit) for s in seeds]))
            click.echo(f"{source.name}: {rows[-1]['gain_one']:.2f}", err=True)
    except DominoTSPError as error:
        raise click.ClickException(str(error)) from error
    slow = [row for row in rows if row["other"] >= least]
    rows += [mean(f"all {len(rows)}", rows)]
    rows += [mean(f"{len(slow)} from {least:g} s", slow)] if slow else []
    click.echo(render([Table("Side by side", COLUMNS, rows, notes=NOTES)], form), nl=False)


if __name__ == "__main__":
    main()
