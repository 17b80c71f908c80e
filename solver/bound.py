"""Cut and price the root LP for as long as the separators find anything."""

import math
from collections.abc import Sequence

import numpy as np

from dominotsp.instances.problem import Problem
from dominotsp.separators.registry import SeparatorChoice, load_separators
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.events import Event, Observer, RoundEnded, Tick, broadcast
from dominotsp.solver.interrupts import interruptibly
from dominotsp.solver.observers import Standing, progress_reports
from dominotsp.solver.parallel.pool import ThreadPool
from dominotsp.solver.parameters import CLOSURE
from dominotsp.solver.results import BoundResult, BoundStatus
from dominotsp.solver.run import ProgressCallback, Run, Source, count_families
from dominotsp.solver.search.incumbent import Incumbent
from dominotsp.solver.search.start import full_domain, root_node
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings
from dominotsp.solver.stop import Reason


def bound(
    instance: Source,
    *,
    separators: SeparatorChoice = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> BoundResult:
    """The lower bound that the given separators, and no others, reach without branching."""
    run = Run(instance, time_limit, threads, seed)
    problem = run.reduction.problem
    settings = Settings(load_separators(separators), run.seed, run.threads)
    if problem.n <= 3:
        return _only_tour(run, problem)
    tree = Tree(Incumbent(problem, is_wanted=False), full_domain(problem), search_nodes=1)
    if tree.domain.narrowed(()) is None:
        return BoundResult("infeasible", None, None, 0, run.seconds)
    history: list[tuple[float, float]] = []

    def keep_history(event: Event) -> None:
        if isinstance(event, RoundEnded) and event.value is not None:
            history.append((run.seconds, run.reduction.to_user_value(event.value)))

    pool = ThreadPool(run.threads)
    solver = BranchAndCut(tree.incumbent, settings, run.stop.deadline, pool)
    observers: list[Observer] = [keep_history]
    if progress is not None:
        standing = Standing(run, tree)
        observers.append(progress_reports(standing, lambda: solver.statistics, progress))

    def work() -> None:
        with pool:
            pool.submit(lambda: _cut_root(run, solver, tree, observers)).result()

    interruptibly(work, run.stop)
    return _result(run, solver, tree, settings, history)


def _cut_root(run: Run, solver: BranchAndCut, tree: Tree, observers: Sequence[Observer]) -> None:
    emit, problem = broadcast(observers, run.stop), solver.lp.problem
    with solver.statistics.clock.timing("tours"):
        # Any tour makes the core feasible, so none of the effort goes into a short one.
        root, _ = root_node(problem, 0, run.seed, solver.deadline)
    tree.running.append(root)
    tree.root_bound = root.bound
    solver.lp.load(tree.domain, (), root.start)
    for round_ended in solver.cut(CLOSURE, root):
        tree.learn_from_root(solver.lp, refix_at=0)
        emit(round_ended)
        emit(Tick())


def _result(
    run: Run,
    solver: BranchAndCut,
    tree: Tree,
    settings: Settings,
    history: list[tuple[float, float]],
) -> BoundResult:
    lp, statistics = solver.lp, solver.statistics
    status: BoundStatus = "interrupted" if run.stop.reason is Reason.INTERRUPTED else "time_limit"
    value = tree.root_bound
    if lp.best_pricing is not None:
        value = max(value - 1, lp.best_pricing.fractional_bound)
    if tree.is_solved:
        status = "infeasible"
    elif lp.is_exhausted and lp.is_confirmed():
        status = "closed" if solver.schedule.is_closed else "exhausted"
        value = min(lp.value, lp.bound)  # the exact bound, without the noise of rounded duals
    elif lp.is_exhausted:
        status = "exhausted"
        statistics.notes["LP solver"] = (
            "its last answer could not be confirmed; the bound is proved"
        )
    looked = statistics.planar.total()
    return BoundResult(
        status=status,
        lp_bound=run.reduction.to_user_value(value) if math.isfinite(value) else None,
        lower_bound=run.user_bound(tree.root_bound),
        rounds=statistics.rounds,
        seconds=run.seconds,
        separators=statistics.by_separator(settings.separators),
        families=count_families(lp.binding_cuts),
        phases=dict(statistics.clock.seconds),
        planar_share=statistics.planar[True] / looked if looked else None,
        notes=[f"{name}: {note}" for name, note in statistics.notes.items()],
        history=history,
        nodes=lp.problem.n,
        point=[(u, v, x) for (u, v), x in zip(lp.support.tolist(), lp.x.tolist(), strict=True)],
    )


def _only_tour(run: Run, problem: Problem) -> BoundResult:
    length = problem.length(np.arange(problem.n, dtype=np.int32))
    if length is None:
        return BoundResult("infeasible", None, None, 0, run.seconds)
    value = run.reduction.to_user_value(length)
    return BoundResult("closed", value, run.user_bound(length), 0, run.seconds, nodes=problem.n)
