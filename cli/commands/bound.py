from pathlib import Path
from typing import Any

import click

from dominotsp.cli import options, output
from dominotsp.cli.problem import CONSTRAINTS, constraints, load_instance
from dominotsp.cli.progress import search_progress


@click.command()
@click.argument("file")
@options.separators
@options.gdp_exact
@options.max_handles
@options.cut_files
@options.trace
@options.time_limit("Stop then, with a valid bound.")
@click.option(
    "--save-point", type=options.OutputFile(), help="Write the last LP solution, for `separate`."
)
@click.option("--history", is_flag=True, help="With --json, add each round's time and LP value.")
@constraints
@options.threads()
@options.seed
@options.plot("the bound against time")
@options.reporting
def bound(
    file: str,
    separators: str | None,
    save_point: Path | None,
    history: bool,
    plot: Path | None,
    as_json: bool,
    quiet: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """Cut and price the root LP until no separator finds a cut.

    FILE is an instance file, - for standard input, or the name of a fetched TSPLIB instance.
    """
    from dominotsp.instances.formats.lp_points import write_point
    from dominotsp.solver.bound import bound

    options.require_distinct(file, save_point, plot)
    chosen = options.chosen_separators(separators, **options.take(settings, options.GDP_EXACT))
    instance = load_instance(file, **options.take(settings, CONSTRAINTS))
    with search_progress(quiet, verbose) as progress:
        result = bound(instance, separators=chosen, progress=progress, **settings)

    try:
        if as_json:
            rounds = {"history": result.history} if history else {}
            output.print_json({"instance": instance.name, **result.to_json(), **rounds})
        else:
            planar = result.planar_share
            fields = {
                "instance": instance.name,
                "status": result.status,
                "LP bound": result.lp_bound,
                "lower bound": result.lower_bound,
                "rounds": result.rounds,
                "planar rounds": None if planar is None else f"{planar:.0%}",
                "seconds": f"{result.seconds:.2f}",
                "notes": "; ".join(result.notes),
            }
            output.print_fields(fields | (output.statistics(result) if verbose else {}))
    finally:
        if save_point and result.point:
            write_point(save_point, result.nodes, result.point)
        elif save_point:
            output.warn("no LP was solved, so no point was written")
        if plot:
            from dominotsp.benchmarks.plots.curves import plot_bound

            plot_bound(plot, instance.name, result)
    output.exit_for(result.status)
