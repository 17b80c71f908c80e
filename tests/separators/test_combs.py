"""Blossoms, combs and cuts with several handles."""

import dataclasses
import itertools

import numpy as np
import pytest

from dominotsp import Cut, SupportGraph
from dominotsp.common._native import Deadline
from dominotsp.common.arrays import as_edges
from dominotsp.separators.blossom import BlossomSeparator
from dominotsp.separators.combs.comb import CombSeparator
from dominotsp.separators.combs.joined import multi_handle_cuts
from dominotsp.separators.families import classify, comb
from dominotsp.separators.support_graph import Effort
from dominotsp.separators.tightening.tighten import tighten
from helpers import holds_for_all_tours, support_graph, vectors

HEURISTICS = {
    "blossom": lambda graph: BlossomSeparator().separate(graph).cuts,
    "comb": lambda graph: CombSeparator().separate(graph).cuts,
    "multi-handle": multi_handle_cuts,
}


def random_point(n, seed, **options):
    """Degree 2 and 0 <= x <= 1, with odd cycles of fractional edges. It may violate subtours."""
    rng = np.random.default_rng(seed)
    x, corners = np.zeros((n, n)), rng.permutation(n)
    for weight in rng.dirichlet(np.full(rng.integers(1, 4), 0.5)):
        if rng.random() < 0.3:
            rng.shuffle(corners)
        i, j = rng.integers(0, n, 2)
        corners[[i, j]] = corners[[j, i]]
        # Two triangles of 1/2-edges and three paths of 1-edges, or else a tour.
        if rng.random() < 0.7:
            for triangle in (corners[:3], corners[3:6]):
                x[triangle, np.roll(triangle, 1)] += weight / 2
            for k in range(3):
                path = [corners[k], *corners[6 + k :: 3], corners[3 + k]]
                x[path[:-1], path[1:]] += weight
        else:
            x[corners, np.roll(corners, 1)] += weight
    x = np.triu(x + x.T)
    return SupportGraph(n, as_edges(np.argwhere(x)), x[x > 0], **options)


def best_blossom_violation(graph):
    """Over all handles, with the best odd set of teeth by dynamic programming on the parity."""
    inside = np.array(list(itertools.product([False, True], repeat=graph.n)))
    even, odd = np.zeros(len(inside)), np.full(len(inside), np.inf)
    for (u, v), x in zip(graph.edges, graph.x, strict=True):
        leaves = inside[:, u] != inside[:, v]
        even, odd = (
            np.where(leaves, np.minimum(even + x, odd + 1 - x), even),
            np.where(leaves, np.minimum(odd + x, even + 1 - x), odd),
        )
    return 1 - odd.min()


def test_the_best_blossom_is_found():
    violated = 0
    for seed in range(300):
        graph = random_point(6 + seed % 7, seed, effort=Effort.NORMAL)
        found = BlossomSeparator().separate(graph)
        best = best_blossom_violation(graph)
        assert found.exact
        assert graph.violations(found.cuts).max(initial=0) == pytest.approx(max(best, 0), abs=2e-5)
        violated += 0.01 < best < 0.99
    assert violated > 50


def test_only_a_full_blossom_search_is_exact():
    for options in ({"effort": Effort.QUICK}, {"deadline": Deadline(0)}):
        assert not BlossomSeparator().separate(random_point(9, 0, **options)).exact


def comb_point(**options):
    """A prism in which each node is blown up to a tight set, so that no blossom is violated.

    Node v becomes the 1-edge (v, v + 6), and each edge is spread evenly over the four new pairs.
    """
    triples = [(v, v + 6, 1) for v in range(6)]
    prism = [(v, v + 3, 1) for v in range(3)]
    prism += [(first + i, first + (i + 1) % 3, 0.5) for first in (0, 3) for i in range(3)]
    triples += [(u + i, v + j, x / 4) for u, v, x in prism for i in (0, 6) for j in (0, 6)]
    return support_graph(12, triples, **options)


@pytest.mark.parametrize("effort", Effort)
def test_a_comb_is_found_where_no_blossom_is_violated(effort):
    graph = comb_point(effort=effort)
    assert best_blossom_violation(graph) < 1e-9
    cuts = CombSeparator().separate(graph).cuts
    assert graph.violations(cuts)[0] == pytest.approx(1)
    assert {classify(cut) for cut in cuts} == {"comb"}


def test_a_comb_with_a_tooth_turned_inside_out_is_still_tightened():
    # Two triangles, joined by two 1-edges and by a long path that one tooth takes in whole.
    path = [2, *range(6, 20), 5]
    triples = [(0, 3, 1), (1, 4, 1), *((u, v, 1) for u, v in itertools.pairwise(path))]
    triples += [(first + i, first + (i + 1) % 3, 0.5) for first in (0, 3) for i in range(3)]
    graph = support_graph(20, triples)
    written = comb(20, [0, 1, *path[:8]], [[0, 3], [1, 4], path])
    turned = Cut(20, [[0, 1]], [*written.teeth[:2], ([0, 1, 3, 4, *path[:8]], [(path[:8], 0)])])
    assert graph.violations([written, turned]) == pytest.approx([1, 1])
    (cut,) = tighten(graph, [turned], combs_only=True)
    assert graph.violations([cut]) == pytest.approx([1])
    assert classify(cut) in ("blossom", "comb")


@pytest.mark.parametrize(
    "point",
    [point for point in vectors("points.json") if point["name"].startswith("no_dp")],
    ids=lambda point: point["name"],
)
def test_several_handles_cut_off_points_that_one_handle_cannot(point):
    graph = support_graph(point["n"], point["edges"])
    cuts = multi_handle_cuts(graph)
    assert cuts
    assert all(len(cut.handles) > 1 for cut in cuts)
    assert not CombSeparator().separate(graph).cuts


@pytest.mark.parametrize("name", HEURISTICS)
def test_cuts_are_valid_violated_and_different(name):
    graphs = [random_point(7 + seed % 2, seed) for seed in range(40)]
    graphs += [support_graph(p["n"], p["edges"]) for p in vectors("points.json") if p["n"] <= 9]
    count = 0
    for graph in graphs:
        cuts = HEURISTICS[name](graph)
        assert (graph.violations(cuts) > 1e-5).all()
        assert len(set(cuts)) == len(cuts)
        assert all(holds_for_all_tours(cut) for cut in cuts[:3])
        count += len(cuts)
    assert count


@pytest.mark.parametrize("name", HEURISTICS)
def test_any_graph_is_taken_and_a_seed_fixes_the_answer(name):
    """Even with wrong degrees, isolated nodes, parallel edges and zeros."""
    rng = np.random.default_rng(1)
    graphs_with_cuts = 0
    for n in range(2, 24):
        ends = rng.integers(0, n, 2 * n)
        edges = as_edges(np.column_stack([ends, (ends + rng.integers(1, min(n, 5), 2 * n)) % n]))
        graph = SupportGraph(n, edges, rng.integers(0, 5, 2 * n) / 4, seed=n, effort=Effort(n % 3))
        cuts = HEURISTICS[name](graph)
        assert cuts == HEURISTICS[name](graph)
        graphs_with_cuts += bool(cuts)
        cuts = [*HEURISTICS[name](dataclasses.replace(graph, cuts=cuts)), *tighten(graph, cuts)]
        assert (graph.violations(cuts) > 1e-5).all()
    assert graphs_with_cuts >= 3


def test_cuts_grown_from_those_of_the_lp_are_valid():
    (point,) = (p for p in vectors("points.json") if p["name"] == "no_dp_path_point_n9")
    known = multi_handle_cuts(support_graph(9, point["edges"]))
    # The combs that these cuts are made of: each handle with its own halves.
    for cut in list(known):
        for i, handle in enumerate(cut.handles):
            teeth = [(t, [(a, 0)]) for t, halves in cut.teeth for a, j in halves if j == i]
            known.append(Cut(9, [handle], teeth))
    graph = support_graph(9, point["edges"], cuts=known)
    cuts = multi_handle_cuts(graph)
    assert cuts
    assert (graph.violations(cuts) > 1e-5).all()
    assert all(map(holds_for_all_tours, cuts[:20]))
