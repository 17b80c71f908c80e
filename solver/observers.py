"""Those who watch a search on behalf of its caller."""

from collections.abc import Callable

from dominotsp.solver.events import Event, Observer, Tick
from dominotsp.solver.results import Progress
from dominotsp.solver.run import ProgressCallback, Run, relative_gap
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.statistics import Statistics
from dominotsp.solver.stop import Reason


class Standing:
    """The best tour and the bound of a tree, in the user's cities and units."""

    def __init__(self, run: Run, tree: Tree) -> None:
        self.run, self.tree = run, tree
        self._tour: object = None
        self.order: list[int] | None = None
        self.length: float | None = None
        self.lower_bound: float | None = None

    def refresh(self) -> None:
        bound, tour = self.tree.lower_bound, self.tree.incumbent.tour
        if tour is not None and tour is not self._tour:
            self._tour, self.order = tour, self.run.reduction.to_order(tour)
            self.length = self.run.instance.length(self.order)
        self.lower_bound = self.run.user_bound(bound)
        if self.length is not None and self.lower_bound is not None:
            self.lower_bound = min(self.lower_bound, self.length)  # sums of floats can differ

    def is_within(self, gap: float) -> bool:
        reached = relative_gap(self.length, self.lower_bound)
        return gap > 0 and reached is not None and reached <= gap


def gap_limit(standing: Standing, gap: float) -> Observer:
    def observe(event: Event) -> Reason | None:
        if not isinstance(event, Tick):
            return None
        standing.refresh()
        return Reason.GAP_LIMIT if standing.is_within(gap) else None

    return observe


def progress_reports(
    standing: Standing, statistics: Callable[[], Statistics], callback: ProgressCallback
) -> Observer:
    """Calls the caller's function, which ends the search by returning a true value."""

    def observe(event: Event) -> Reason | None:
        if not isinstance(event, Tick):
            return None
        standing.refresh()
        snapshot = Progress(
            seconds=standing.run.seconds,
            lower_bound=standing.lower_bound,
            length=standing.length,
            gap=relative_gap(standing.length, standing.lower_bound),
            search_nodes=standing.tree.search_nodes,
            open_nodes=len(standing.tree.unfinished),
            cuts={name: tally.cuts for name, tally in statistics().separators.items()},
        )
        return Reason.INTERRUPTED if callback(snapshot) else None

    return observe
