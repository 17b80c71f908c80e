"""Cut and price the root LP for as long as the separators find anything."""

import math
from contextlib import ExitStack

import numpy as np

from dominotsp.instances.problem import Problem
from dominotsp.lp.relaxation import Relaxation
from dominotsp.separators.registry import SeparatorChoice, load_separators
from dominotsp.solver.cutting.cut_loop import CutLoop, Verdict
from dominotsp.solver.cutting.pace import NO_TAILING_OFF
from dominotsp.solver.cutting.schedule import Schedule
from dominotsp.solver.parallel.threads import helper_threads
from dominotsp.solver.results import BoundResult, BoundStatus
from dominotsp.solver.run import ProgressCallback, Run, Source, count_families
from dominotsp.solver.search.start import full_domain, root_node
from dominotsp.solver.statistics import Statistics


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
    run = Run(instance, time_limit, threads, seed, progress)
    problem, chosen = run.reduction.problem, load_separators(separators)
    if problem.n <= 3:
        return _only_tour(run, problem)
    if full_domain(problem).narrowed(()) is None:
        return BoundResult("infeasible", None, None, 0, run.seconds)
    statistics = Statistics()
    lp = Relaxation(problem, run.deadline)
    stack = ExitStack()
    helpers = stack.enter_context(helper_threads(run.threads))
    loop = CutLoop(lp, Schedule(chosen, problem.n, helpers), None, run.seed, statistics)
    loop.threads = run.threads
    history: list[tuple[float, float]] = []
    verdict, crude = Verdict.STOPPED, -math.inf

    def after_round() -> None:
        if math.isfinite(lp.value):
            history.append((run.seconds, run.reduction.to_user_value(lp.value)))
        run.notify(statistics, run.user_bound(max(crude, loop.bound)))

    def work() -> None:
        nonlocal verdict, crude
        with statistics.timing("tours"):
            # Any tour makes the core feasible, so none of the effort goes into a short one.
            root, _ = root_node(problem, 0, run.seed, run.deadline)
        crude = root.bound
        lp.load(full_domain(problem), (), root.start)
        verdict = loop.run(NO_TAILING_OFF, after_round)
        after_round()

    with stack:
        run.interruptibly(work)
    status: BoundStatus = "infeasible" if verdict is Verdict.PRUNED else run.stop_reason
    value = crude if loop.best is None else max(crude - 1, loop.best.fractional_bound)
    if verdict is Verdict.OPEN:
        status, value = "closed" if loop.closed else "exhausted", lp.value
    looked = statistics.planar.total()
    return BoundResult(
        status=status,
        lp_bound=run.reduction.to_user_value(value) if math.isfinite(value) else None,
        lower_bound=run.user_bound(max(crude, loop.bound)),
        rounds=statistics.rounds,
        seconds=run.seconds,
        separators=statistics.by_separator(chosen),
        families=count_families(lp.binding_cuts),
        phases=dict(statistics.phases),
        planar_share=statistics.planar[True] / looked if looked else None,
        notes=[f"{name}: {note}" for name, note in statistics.notes.items()],
        history=history,
        nodes=problem.n,
        point=[(u, v, x) for (u, v), x in zip(lp.support.tolist(), lp.x.tolist(), strict=True)],
    )


def _only_tour(run: Run, problem: Problem) -> BoundResult:
    length = problem.length(np.arange(problem.n, dtype=np.int32))
    if length is None:
        return BoundResult("infeasible", None, None, 0, run.seconds)
    value = run.reduction.to_user_value(length)
    return BoundResult("closed", value, run.user_bound(length), 0, run.seconds, nodes=problem.n)
