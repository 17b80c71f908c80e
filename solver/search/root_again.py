"""Cuts flow back from the tree to the root.

Every cut holds for all tours, wherever it was found. So if the tree grows fast and closes little of
the gap, the root's LP is solved again with the cuts that held up the search nodes, and is cut
harder than before. Its stronger duals eliminate more edges, and lift the bound of every open node.
If it now proves as much as the whole tree, the search starts again from it.

The visits come ever further apart, so their share of the time falls as the tree grows.
"""

from collections.abc import Iterable, Iterator

from dominotsp.lp.pool import Pool
from dominotsp.lp.relaxation import WarmStart
from dominotsp.separators.cut import Cut
from dominotsp.solver.branch_and_cut import BranchAndCut
from dominotsp.solver.events import RoundEnded
from dominotsp.solver.parameters import RootAgainParameters
from dominotsp.solver.search.tree import SearchNode, Tree


class RootAgain:
    def __init__(self, tree: Tree, parameters: RootAgainParameters) -> None:
        self._tree, self._parameters = tree, parameters
        self._start = _without_decisions(tree.open[0].start)
        self._cuts = Pool(parameters.cuts_per_node * tree.incumbent.problem.n)
        self._due_at = parameters.spacing * tree.search_nodes + parameters.first_after
        self._nodes_before, self._first_gap = tree.search_nodes, self._gap

    @property
    def is_due(self) -> bool:
        tree, parameters = self._tree, self._parameters
        processed = tree.search_nodes - self._nodes_before
        return (
            tree.search_nodes >= self._due_at
            and len(tree.open) > parameters.growing * processed
            and tree.lower_bound - tree.root_bound < parameters.most_closed * self._gap
        )

    def note(self, cuts: Iterable[tuple[Cut, str]]) -> None:
        self._cuts.add(cuts)

    def visit(self, solver: BranchAndCut) -> Iterator[RoundEnded]:
        """No search node may be running."""
        tree, lp = self._tree, solver.lp
        self._due_at = self._parameters.spacing * tree.search_nodes
        root = SearchNode((), tree.root_bound, None, tree.root_bound, self._start)
        if not solver.load(tree, root):
            return
        solver.schedule.pool.capacity += self._cuts.capacity
        solver.schedule.pool.add(self._cuts.origins.items())
        yield from solver.cut(self._parameters.stage, root)
        self._start = lp.warm_start()
        if lp.best_pricing is None or lp.bound <= tree.root_bound:
            return
        tree.learn_from_root(lp, refix_at=1.0)
        has_shrunk = self._gap < self._parameters.restart_at * self._first_gap
        if has_shrunk and lp.bound >= tree.lower_bound:  # no bound may fall
            tree.restart(root.raised_by(lp))
            self._nodes_before, self._first_gap = tree.search_nodes, self._gap

    @property
    def _gap(self) -> float:
        return self._tree.incumbent.length - self._tree.root_bound


def _without_decisions(start: WarmStart) -> WarmStart:
    cuts = tuple(row for row in start.constraints if isinstance(row, Cut))
    return start if len(cuts) == len(start.constraints) else WarmStart(cuts, start.keys)
