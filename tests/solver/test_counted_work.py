"""Each device that only saves work must save some. The work is counted, not timed."""

import math
from collections import Counter
from functools import cache

import pytest

from dominotsp import Instance
from dominotsp.instances.library.generate import generate
from dominotsp.lp.simplex import Simplex
from dominotsp.lp.tableau import Tableau
from dominotsp.solver.events import RoundEnded
from dominotsp.solver.parameters import Parameters
from helpers import generalized_petersen
from searches import search_with

USUAL = Parameters()
# The probes also decide when to stop cutting. Here that is fixed, so they only choose the split.
AT_ONCE = USUAL.tree_stages[0]._replace(branch_depth=math.inf)
HASTY = USUAL._replace(root_stages=(*USUAL.root_stages[:2], AT_ONCE), tree_stages=(AT_ONCE,))
DEEP = "subtour,blossom", (("uniform", 130, 1), ("uniform", 140, 2), ("uniform", 150, 3))
STRONG = "subtour,comb", (("uniform", 260, 1), ("uniform", 280, 2), ("uniform", 300, 3))


def without(part, **changes):
    return USUAL._replace(**{part: getattr(USUAL, part)._replace(**changes)})


@cache
def work(parameters, separators, instances):
    totals = Counter()
    solve = Simplex.solve

    def counting(self, *arguments):
        before, status = self.iterations, solve(self, *arguments)
        totals["iterations"] += self.iterations - before
        return status

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Simplex, "solve", counting)
        for recipe in instances:
            search, events = search_with(generate(*recipe), parameters, separators)
            rounds = [event for event in events if isinstance(event, RoundEnded)]
            totals["search nodes"] += search.tree.search_nodes
            totals["rounds"] += len(rounds)
            totals["rows"] += max(event.rows for event in rounds)
            for name, tally in search.statistics.separators.items():
                totals["new cuts"] += tally.cuts * (name != "pool")
                totals[name] += tally.cuts
    return totals


@pytest.mark.parametrize(
    ("crippled", "case", "measure", "ceiling"),
    [
        (without("cutting", tighten=False), STRONG, "comb", 0.9),
        (without("lp", ageing=False), STRONG, "rows", 0.88),
        (without("lp", warm_bases=False), DEEP, "iterations", 0.6),
    ],
    ids=["tightening", "ageing", "warm bases"],
)
def test_the_work_is_less_than_without(crippled, case, measure, ceiling):
    assert work(USUAL, *case)[measure] < ceiling * work(crippled, *case)[measure]


def test_the_pool_saves_finding_again_the_cuts_that_have_left():
    lean = without("lp", least_slack_rows=30, tiny_branching_age=1)
    unscanned = lean._replace(cutting=lean.cutting._replace(scan_pool=False))
    assert work(lean, *DEEP)["new cuts"] < 0.85 * work(unscanned, *DEEP)["new cuts"]


def test_the_tableau_and_the_probes_each_make_the_tree_smaller(monkeypatch):
    unprobed = HASTY._replace(
        root_stages=tuple(stage._replace(probes=1) for stage in HASTY.root_stages),
        tree_stages=tuple(stage._replace(probes=1) for stage in HASTY.tree_stages),
    )
    nodes = [work(parameters, *DEEP)["search nodes"] for parameters in (HASTY, unprobed)]
    yielding = Tableau.yielding
    monkeypatch.setattr(
        Tableau, "yielding", lambda *given: [1 / (1e-9 + y) for y in yielding(*given)]
    )
    softest = work.__wrapped__(unprobed, *DEEP)["search nodes"]
    assert nodes[0] < 0.9 * nodes[1] < 0.7 * softest


def test_cutting_pauses_where_it_does_not_raise_the_bound():
    graph = Instance.from_graph(generalized_petersen(17, 2), weight=None)  # has no tour

    def calls(parameters):
        return search_with(graph, parameters)[0].statistics.separators["dp"].calls

    assert calls(USUAL) < 0.7 * calls(USUAL._replace(idle_nodes=10**9))
