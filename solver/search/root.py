"""The root of the search: cut hard, find a short tour, and eliminate edges."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import NamedTuple

from dominotsp.common._native import Deadline
from dominotsp.lp import exact
from dominotsp.solver.cutting.cut_loop import Verdict
from dominotsp.solver.cutting.pace import Pace
from dominotsp.solver.search.explorer import Explorer, Patience
from dominotsp.solver.search.tree import Tree


class Phase(NamedTuple):
    """Cut at this pace, then look for a shorter tour with this effort."""

    pace: Pace
    tour_effort: float


PHASES = (
    Phase(Pace(0, 0, window=3, gain=0.2, price_every=4), 1.0),
    Phase(Pace(0, 1, window=4, gain=0.15, price_every=3), 3.0),
    Phase(Pace(1, 1, window=3, gain=0.1, price_every=3), 6.0),
)
PATIENCE = (
    (6.0, Pace(1, 1, window=8, gain=0.08, price_every=3)),
    (12.0, Pace(1, 2, window=8, gain=0.1, price_every=3)),
)
WORTH_ELIMINATING = 0.7  # once the gap is this share of what it was the last time


class Elimination:
    """Narrows the tree's domain by the root's reduced costs, each time that the gap has shrunk."""

    def __init__(self, tree: Tree, deadline: Deadline) -> None:
        self._tree, self._deadline = tree, deadline
        self._gap = math.inf
        self.pricing: exact.Pricing | None = None  # of the root, over the tree's domain or more

    def update(self, shrink: float) -> bool:
        tree, pricing = self._tree, self.pricing
        if pricing is None:
            return False
        length = tree.incumbent.length
        if not 0 < length - pricing.bound < shrink * self._gap:
            return False
        self._gap = length - pricing.bound
        problem = tree.incumbent.problem
        narrow = exact.eliminate(problem, tree.domain, pricing, int(length), self._deadline)
        if narrow is None:
            return False
        tree.domain = narrow
        if not tree.eliminations or tree.eliminations[-1] is not pricing.duals:
            tree.eliminations.append(pricing.duals)
        return True


def cut_root(
    tree: Tree,
    explorer: Explorer,
    elimination: Elimination,
    threads: int,
    helpers: Executor | None,
    report: Callable[[], None],
) -> None:
    """Replace the root, which must be the only open node, by a leaf or by its two children."""
    lp, loop = explorer.lp, explorer.loop
    lp.load(tree.domain, (), tree.open[0].start)
    loop.threads = threads
    tree.search_nodes = 1
    published: exact.Pricing | None = None

    def publish(shrink: float = WORTH_ELIMINATING) -> None:
        nonlocal published
        if loop.last is not published:  # only a pricing can have raised the bound
            published, tree.open[0] = loop.last, explorer.settled(tree.open[0])
        tree.root_bound = min(tree.open[0].bound, tree.incumbent.length)
        with loop.statistics.timing("pricing"):
            elimination.pricing = loop.best
            if elimination.update(shrink):
                lp.restrict(tree.domain)
        report()

    aside = Deadline(parent=lp.deadline)
    search: Future[None] | None = None
    try:
        for pace, effort in PHASES:
            verdict = loop.run(pace, publish)
            if verdict is not Verdict.OPEN:
                break
            if search is not None:
                search.result()
            if helpers is not None and pace is not PHASES[-1].pace:
                search = helpers.submit(explorer.tours.prepare(effort, aside))
            else:
                explorer.tours.search(effort)
            if loop.bound >= tree.incumbent.length:
                break
    finally:
        aside.stop()
    if search is not None:
        search.result()
    parts = explorer.finish(tree.open[0], verdict, Patience(PATIENCE, publish))
    publish(shrink=1.0)
    loop.threads = 1
    tree.open.clear()
    tree.add(parts)
