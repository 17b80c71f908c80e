"""Exact separation of GDP inequalities on planar support graphs (Theorem 18 of the GDP paper).

The algorithm itself is in native/gdp_exact/. This module decides which graph it can afford to
search, and says what that choice gave up.
"""

from dataclasses import dataclass, fields
from numbers import Integral
from random import Random

from dominotsp.common.errors import InputError
from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino import _native
from dominotsp.separators.domino._native import Planarisation, Repair
from dominotsp.separators.domino.plane import first_planarisation, is_planar, retry_planarisation
from dominotsp.separators.protocol import Separation, SeparatorPolicy
from dominotsp.separators.subtour import SubtourSeparator
from dominotsp.separators.support_graph import Effort, SupportGraph

MOST_NODES = 64  # the search holds a node set in one machine word
SMALL = 16  # up to this many nodes, a graph is searched as it is
# Deleting edges is left out, because the search rests on the subtour inequalities.
RETRY_REPAIRS = (Repair.REROUTE, Repair.CONTRACT)
MOST_PLANARISATIONS = 16  # a small graph has few different ones, so more would mostly be repeats
RANGES = {"handles": (1, 1000), "large_teeth": (0, 1000), "halves": (1, 63), "budget": (1, 2**62)}


@dataclass(frozen=True)
class ExactGdpSeparator:
    """Finds a most violated inequality of D(h, l, r), within a budget of elementary steps.

    That class has at most h `handles`, l `large_teeth` and r `halves` on a tooth. The answer is
    `exact` only if the support graph itself was searched to the end; otherwise its `note` says why.
    """

    handles: int = 2
    large_teeth: int = 1
    halves: int = 2
    budget: int = 1_000_000_000

    name = "gdp-exact"
    policy = SeparatorPolicy(priority=200, efforts=(None, None, None, Effort.THOROUGH))

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (least, most) = getattr(self, field.name), RANGES[field.name]
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(
                    f"{field.name} must be a whole number from {least} to {most}, not {value!r}"
                )

    def separate(self, graph: SupportGraph) -> Separation:
        planar = is_planar(graph)
        subtours = SubtourSeparator().separate(graph).cuts
        if subtours:
            note = "the point violates subtour inequalities, so only those were separated"
            return Separation(subtours, False, planar, note)

        # The shrunk graph goes first. What it finds prunes the search of the whole graph, and its
        # cost shows whether that search is within reach.
        shrink = graph.n > SMALL
        report = self.search(graph, shrink=shrink)
        cuts, spent = from_kernels(report.cuts), report.steps
        if report.finished and report.nodes < graph.n <= MOST_NODES and planar:
            growth = (graph.n / report.nodes) ** min(self.handles + self.halves, 100)
            if spent * growth < self.budget:
                best = graph.violations(cuts).max(initial=0.0)
                report = self.search(graph, shrink=False, to_beat=best, spent=spent)
                cuts = list(dict.fromkeys(from_kernels(report.cuts) + cuts))
                spent += report.steps

        # A planar stand-in hides the cuts that its repairs spoil, and another hides others.
        random = Random(graph.seed)
        planarisations = 1
        while report.planarised and report.finished and not cuts:
            if planarisations == MOST_PLANARISATIONS:
                break
            repair = RETRY_REPAIRS[planarisations % len(RETRY_REPAIRS)]
            how = retry_planarisation(repair, random.getrandbits(64))
            report = self.search(graph, shrink=shrink, spent=spent, planarisation=how)
            cuts = from_kernels(report.cuts)
            spent += report.steps
            planarisations += 1
        notes = self._shortcomings(graph, report, spent, planarisations)
        return Separation(cuts, not notes, planar, "; ".join(notes))

    def search(
        self,
        graph: SupportGraph,
        *,
        shrink: bool,
        to_beat: float = 0.0,
        spent: int = 0,
        planarisation: Planarisation | None = None,
    ) -> _native.ExactGdpReport:
        """One run of the algorithm, on the graph as it is or safely shrunk."""
        return _native.exact_gdp_cuts(
            graph.kernel,
            graph.shrunk if shrink else None,
            limits=_native.GdpClass(
                handles=self.handles, large_teeth=self.large_teeth, halves=self.halves
            ),
            planarisation=planarisation or first_planarisation(graph, Repair.REROUTE),
            to_beat=to_beat,
            steps=self.budget - spent,
            deadline=graph.deadline,
        )

    def _shortcomings(
        self, graph: SupportGraph, report: _native.ExactGdpReport, spent: int, planarisations: int
    ) -> list[str]:
        notes = []
        # On five nodes the subtour inequalities describe the convex hull of the tours, and safe
        # shrinking keeps a point outside that hull. So nothing at all is violated then.
        in_hull = report.nodes <= 5 and not report.coarsened
        if report.nodes < graph.n and not in_hull:
            how = "contracted" if report.coarsened else "shrunk"
            notes.append(
                f"the graph was too large to search in full and was {how} from {graph.n} to "
                f"{report.nodes} nodes, which may lose the most violated cut"
            )
        if report.planarised:
            tried = f"{planarisations} planar stand-ins were"
            if planarisations == 1:
                tried = "a planar stand-in was"
            notes.append(f"the support graph is not planar, so {tried} searched")
        if report.finished:
            return notes
        if spent >= self.budget:
            return [*notes, f"the search stopped at the budget of {self.budget} steps"]
        if graph.deadline.passed:
            return [*notes, "the search stopped at the time limit"]
        return [*notes, "the search stopped when its list of teeth outgrew the memory allowed"]
