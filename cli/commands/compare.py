from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from dominotsp.cli import options, output, table_output
from dominotsp.cli.executor import open_executor
from dominotsp.cli.progress import batch_progress
from dominotsp.common.errors import InputError


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--set",
    "--separators",
    "sets",
    multiple=True,
    metavar="A,B",
    help="A set of separators. Repeats.  [default: five sets, from subtour alone to all]",
)
@options.gdp_exact
@options.time_limit("For each bound, and for each optimum that is not known.", default=120.0)
@options.jobs
@options.scheduler
@options.threads(default=1)
@options.seed
@table_output.form
@table_output.files
@options.plot("the bounds against time")
@options.reporting
def compare(
    paths: tuple[str, ...],
    sets: tuple[str, ...],
    jobs: int,
    scheduler: str | None,
    form: str,
    files: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    quiet: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """Compare the bounds that sets of separators reach.

    Each FILE is an instance file or name, a folder, or a suite: small, core or large. From a
    result saved with `-o FILE.json`, `report` draws the table and the plot again.
    """
    from dominotsp.benchmarks.compare import DEFAULT_SETS, Comparison
    from dominotsp.benchmarks.running.sources import collect

    for path in paths:
        options.require_distinct(path, plot, *files)
    chosen = [tuple(options.split_names(names)) for names in sets] or DEFAULT_SETS
    if not all(chosen):
        raise InputError("--set needs at least one separator")
    gdp_exact = options.take(settings, options.GDP_EXACT)
    options.check_separators(",".join(name for names in chosen for name in names), **gdp_exact)
    comparison = Comparison(collect(paths), chosen, settings, gdp_exact)
    with (
        open_executor(jobs, scheduler) as executor,
        batch_progress(len(comparison.tasks), quiet, verbose) as advance,
    ):
        document = comparison.run(executor, advance)
    show_comparison(document, "json" if as_json else form, files, plot)


def show_comparison(
    document: Mapping[str, Any], form: str, files: Sequence[Path], plot: Path | None
) -> None:
    from dominotsp.benchmarks.compare import comparison_tables

    table_output.publish(document, comparison_tables(document), form, files)
    if plot:
        from dominotsp.benchmarks.plots.curves import plot_comparison

        plot_comparison(plot, document["rows"])
    if faults := [row for row in document["rows"] if row["error"]]:
        lines = (f"{r['instance']}, {','.join(r['separators'])}: {r['error']}" for r in faults)
        output.fail("\n".join(lines), output.FAILED)
