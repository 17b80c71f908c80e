"""Prove an optimal tour."""

import os
from collections.abc import Hashable, Iterable
from typing import Any

from dominotsp.common.errors import DominoTSPError
from dominotsp.separators.registry import SeparatorChoice, load_separators
from dominotsp.solver.events import Event, Observer, Tick
from dominotsp.solver.interrupts import interruptibly
from dominotsp.solver.observers import Standing, gap_limit, progress_reports
from dominotsp.solver.proofs.files import ProofFiles
from dominotsp.solver.results import Result, SolveStatus
from dominotsp.solver.run import (
    ProgressCallback,
    Run,
    Source,
    count_families,
    relative_gap,
    require_non_negative,
)
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.search.search import Search
from dominotsp.solver.search.start import full_domain
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings
from dominotsp.solver.stop import Reason

STATUSES: dict[Reason | None, SolveStatus] = {
    Reason.INTERRUPTED: "interrupted",
    Reason.ERROR: "error",
}


def solve(
    instance: Source,
    *,
    separators: SeparatorChoice = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    initial_tour: Iterable[Hashable] | None = None,
    progress: ProgressCallback | None = None,
    certificate: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = 60.0,
    scheduler: Any = None,
) -> Result:
    """Find a shortest tour of an instance, or of the file at a path, and prove that it is one.

    The run ends early after `time_limit` seconds, once the relative gap is at most `gap`, on
    Ctrl-C, or when `progress` returns a true value. The result then has the best tour and a valid
    bound. It is exact for any choice of `separators`. One thread and one seed give one result.

    With `scheduler` the tree is searched on a Dask cluster. It is an address, a
    `distributed.Client`, or "local" for `threads` worker processes on this machine.

    `certificate` names a file for the proof, which `verify` checks. `checkpoint` names one in which
    the search is saved every `checkpoint_every` seconds and at its end, and from which it resumes.
    """
    require_non_negative("gap", gap)
    files = ProofFiles(instance, certificate, checkpoint, checkpoint_every)
    run = Run(instance, time_limit, threads, seed)
    problem = run.reduction.problem
    tree = Tree(Incumbent(problem), full_domain(problem))
    if initial_tour is not None:
        tree.incumbent.offer(run.reduction.to_tour(run.instance.order_of(initial_tour)))
    settings = Settings(load_separators(separators), run.seed, run.threads)
    files.attach(run.reduction, tree)
    standing = Standing(run, tree)

    def save_checkpoints(event: Event) -> None:
        if isinstance(event, Tick):
            files.save_if_due()

    observers: list[Observer] = [save_checkpoints]
    if gap > 0:
        observers.append(gap_limit(standing, gap))
    if progress is not None:
        observers.append(progress_reports(standing, lambda: search.statistics, progress))
    search = Search(tree, settings, run.stop, observers)
    try:
        interruptibly(lambda: files.around(lambda: _run_search(search, scheduler)), run.stop)
    except DominoTSPError as error:
        run.stop.request(Reason.ERROR)
        error.result = _result(run, search, standing, gap)
        raise
    return _result(run, search, standing, gap)


def _result(run: Run, search: Search, standing: Standing, gap: float) -> Result:
    tree, problem, settings = search.tree, run.reduction.problem, search.settings
    standing.refresh()
    status = STATUSES.get(run.stop.reason, "time_limit")
    if standing.is_within(gap):
        status = "gap_limit"
    if tree.is_solved:
        status = "infeasible" if standing.order is None else "optimal"
    labels = run.instance.labels
    root_bound = run.user_bound(min(tree.root_bound, tree.incumbent.length))
    return Result(
        status=status,
        length=standing.length,
        lower_bound=standing.lower_bound,
        gap=relative_gap(standing.length, standing.lower_bound),
        tour=None if standing.order is None else [labels[city] for city in standing.order],
        order=standing.order,
        tolerance=run.reduction.tolerance,
        root_bound=standing.lower_bound if problem.n <= 3 else root_bound,
        search_nodes=max(1, tree.search_nodes),
        seconds=run.seconds,
        separators=search.statistics.by_separator(settings.separators),
        families=count_families(search.root_cuts),
        phases=dict(search.statistics.clock.seconds),
    )


def _run_search(search: Search, scheduler: object) -> None:
    if scheduler is None:
        return search.run()
    from dominotsp.solver.parallel.cluster.workers import on_cluster

    with on_cluster(search, scheduler) as workers:
        return search.run(workers)
