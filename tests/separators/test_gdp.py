"""The practical GDP separator: what it must find, and that it survives any point."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gdp_points import POINTS, TSPLIB, best, point, tsplib_point

from dominotsp import Separation, bound
from dominotsp.common._native import Deadline
from dominotsp.separators.domino import gdp
from dominotsp.separators.domino.gdp import GdpSeparator
from dominotsp.separators.support_graph import MIN_VIOLATION, Effort
from helpers import data_file, holds_for_all_tours, support_graph, vectors

separate = GdpSeparator().separate


@pytest.fixture
def planar_searches_only(monkeypatch):
    """Keeps the fallbacks from covering up for the cycle and handle searches."""
    monkeypatch.setattr(gdp, "multi_handle_cuts", lambda graph: [])
    monkeypatch.setattr(gdp, "TINY", 0)


def mixture(n, seed, pieces, parts=1):
    """The mean of random unions of `parts` cycles. With one part it is a mean of tours."""
    rng, x = np.random.default_rng(seed), Counter()
    for _ in range(pieces):
        order = np.argsort(np.arange(n) + rng.normal(0, 2, n))
        for cycle in np.array_split(order, parts):
            for edge in zip(cycle.tolist(), np.roll(cycle, 1).tolist(), strict=True):
                x[tuple(sorted(edge))] += 1 / pieces
    return support_graph(n, [(u, v, value) for (u, v), value in x.items()], seed=seed)


@pytest.mark.usefixtures("planar_searches_only")
@pytest.mark.parametrize("name", [name for name in POINTS if name.startswith("no_dp")])
def test_reaches_the_optimum_with_two_large_teeth(name):
    graph = point(name)
    answer = separate(graph)
    assert not answer.exact
    assert best(graph, answer) >= Fraction(POINTS[name]["two_parity"][1]["max_violation"]) - 1e-9
    assert graph.n > 9 or all(map(holds_for_all_tours, answer.cuts))


@pytest.mark.usefixtures("planar_searches_only")
@pytest.mark.parametrize("row", TSPLIB, ids=lambda row: row["instance"])
def test_reaches_the_known_violation(row):
    graph = tsplib_point(row["instance"])
    assert best(graph, separate(graph)) >= float(row["two_parity_violation"]) - 1e-4


@pytest.mark.usefixtures("planar_searches_only")
@pytest.mark.parametrize("effort", Effort)
def test_cuts_off_the_large_point(effort):
    entry = vectors("point_large.json")
    graph = support_graph(entry["n"], entry["edges"], effort=effort)
    cuts = separate(graph).cuts
    assert graph.violations(cuts).max() >= 2 / 3 - 1e-6
    assert graph.violations(cuts).min() > MIN_VIOLATION
    assert len(set(cuts)) == len(cuts)


@pytest.mark.usefixtures("planar_searches_only")
def test_three_handles_beat_two():
    graph = tsplib_point("tsp225")  # the exact optimum of D(2, 1, 2) is 2/3
    cuts = separate(graph).cuts
    assert best(graph, Separation([cut for cut in cuts if len(cut.handles) >= 3])) > 1


def test_falls_back_on_the_exact_search(monkeypatch):
    monkeypatch.setattr(gdp, "multi_handle_cuts", lambda graph: [])
    monkeypatch.setattr(gdp, "_passes", lambda effort, search: [])
    graph = tsplib_point("gr96")
    assert best(graph, separate(graph)) >= 2 / 3 - 1e-6
    assert not separate(replace(graph, effort=Effort.NORMAL)).cuts


@pytest.mark.parametrize("effort", Effort)
@pytest.mark.parametrize(("n", "pieces"), [(3, 1), (5, 2), (30, 1), (40, 3), (40, 25)])
def test_a_mean_of_tours_violates_nothing(n, pieces, effort):
    assert not separate(replace(mixture(n, n + pieces, pieces), effort=effort)).cuts


@pytest.mark.parametrize("seed", range(8))
def test_survives_subtours_and_crossings(seed):
    graph = mixture(9 if seed % 2 else 60, seed, pieces=1 + seed // 2, parts=2 + seed % 2)
    cuts = separate(graph).cuts
    assert (graph.violations(cuts) > MIN_VIOLATION).all()
    assert graph.n > 9 or all(map(holds_for_all_tours, cuts[:5]))


def test_the_same_cuts_from_any_thread_and_thread_count():
    graph = tsplib_point("gr229", seed=5, effort=Effort.NORMAL)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(separate, [replace(graph, threads=t) for t in (1, 1, 4)]))
    assert answers[0].cuts
    assert answers[0] == answers[1] == answers[2]


@pytest.mark.usefixtures("planar_searches_only")
def test_stops_at_the_deadline():
    assert not separate(tsplib_point("gil262", deadline=Deadline(0))).cuts


@pytest.mark.parametrize(
    ("name", "optimum"),
    {
        "gr96": 55209,
        "pr124": 59030,
        "pr136": 96772,
        "gr137": 69853,
        "kroA150": 26524,
        "gr202": 40160,
        "tsp225": 3916,
        "gr229": 134602,
        "gil262": 2378,
    }.items(),
)
def test_closes_the_gap_that_domino_parity_leaves(name, optimum):
    result = bound(data_file(f"{name}.tsp"), separators="subtour,dp,gdp", threads=1)
    assert result.lp_bound == pytest.approx(optimum, abs=1e-3)
