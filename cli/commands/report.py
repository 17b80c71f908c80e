from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dominotsp.cli import options, output, table_output
from dominotsp.cli.commands.compare import show_comparison
from dominotsp.common.errors import InputError

if TYPE_CHECKING:
    from dominotsp.benchmarks.running.records import Record

baseline = click.option(
    "--baseline",
    metavar="NAME",
    help="Give ratios to this solver.  [default: concorde, or else the first]",
)


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=Path)
@baseline
@table_output.form
@table_output.files
@options.plot("the performance profile, or a comparison's bounds")
@options.as_json
def report(
    paths: tuple[Path, ...],
    baseline: str | None,
    form: str,
    files: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Draw tables and plots from saved results.

    Give the record files of `bench`, or one JSON file saved by `compare`.
    """
    from dominotsp.benchmarks.compare import parse_comparison
    from dominotsp.benchmarks.running.records import parse_records
    from dominotsp.benchmarks.running.sources import Source

    form = "json" if as_json else form
    records = []
    for path in paths:
        options.require_distinct(path, plot, *files)
        data = Source.read(path).data
        if comparison := parse_comparison(data, path):
            if len(paths) > 1:
                raise InputError(f"{path} is a comparison, so it must be the only file")
            show_comparison(comparison, form, files, plot)
            return
        records += parse_records(data, path)
    if not records:
        raise InputError(f"{paths[0]} holds no records")
    show_report(records, baseline, form, files, plot)


def show_report(
    records: Sequence["Record"],
    baseline: str | None,
    form: str,
    files: Sequence[Path],
    plot: Path | None,
) -> None:
    from dominotsp.benchmarks.reporting.report import Report, contradictions
    from dominotsp.benchmarks.running.records import FAILURES, describe

    summary = Report(records, baseline)
    table_output.publish(summary.to_json(), summary.tables(), form, files)
    for record in records:
        if record["status"] in (*FAILURES, "unsupported") and record["status"] != "wrong":
            output.warn(describe(record))
    if plot and any((profile := summary.performance_profile()).values()):
        from dominotsp.benchmarks.plots.curves import plot_profile

        plot_profile(plot, profile)
    elif plot:
        output.warn("no run was made by every solver, so there is no profile to draw")
    if faults := contradictions(records):
        output.fail("\n  ".join(["WRONG RESULTS", *faults]), output.FAILED)
