"""The DP separator against recorded optima and a search that uses no planarity."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import networkx as nx
import pytest
from dp_reference import fractional_points, largest_dp_violation

from dominotsp.common._native import Deadline
from dominotsp.common.tolerances import MIN_VIOLATION
from dominotsp.separators.cut import from_kernels
from dominotsp.separators.domino._native import DpSearch, draw
from dominotsp.separators.domino.dp import DominoParitySeparator
from dominotsp.separators.support_graph import Effort
from helpers import VECTORS, holds_for_all_tours, support_graph, vectors

separate = DominoParitySeparator().separate


def best_violation(graph):
    return max(graph.violations(separate(graph).cuts), default=0)


@pytest.mark.parametrize("point", vectors("points.json"), ids=lambda point: point["name"])
def test_finds_the_most_violated_cut(point):
    graph = support_graph(point["n"], point["edges"])
    assert best_violation(graph) == pytest.approx(float(Fraction(point["max_dp_violation"])))
    assert separate(graph).exact


@pytest.mark.parametrize("path", sorted(VECTORS.glob("tsplib/*.x")), ids=lambda path: path.stem)
def test_proves_that_a_closed_point_violates_nothing(path):
    header, *rows = (line.split() for line in path.read_text().splitlines())
    answer = separate(support_graph(int(header[0]), [(int(u), int(v), x) for u, v, x in rows]))
    assert answer.exact and answer.planar and not answer.cuts


@pytest.mark.parametrize("n", [7, 9, 10])
def test_equals_a_search_without_planarity_or_shrinking(n):
    expected = []
    for graph in islice(fractional_points(n, seed=n), 30):
        expected.append(largest_dp_violation(graph))
        assert best_violation(graph) == pytest.approx(expected[-1], abs=1e-6)
        assert separate(graph).exact
    assert max(expected) > 0.5


def test_cuts_of_any_support_are_valid_and_violated():
    found = set()
    for graph in islice(fractional_points(8, seed=1, planar=False), 60):
        answer = separate(graph)
        assert answer.planar == nx.is_planar(graph.to_networkx())
        assert len(set(answer.cuts)) == len(answer.cuts)
        assert all(graph.violations(answer.cuts) > MIN_VIOLATION)
        assert all(map(holds_for_all_tours, answer.cuts[:3]))
        if answer.exact:
            assert best_violation(graph) == pytest.approx(largest_dp_violation(graph), abs=1e-6)
        found.add((answer.exact, bool(answer.cuts)))
    assert found == {(True, True), (True, False), (False, True), (False, False)}


def ring_of_prisms(count, **options):
    """Copies of a prism point, which violates a blossom, joined in a ring by their 1-edges."""
    triples = []
    for copy in range(count):
        a, b, c, d, e, f = range(6 * copy, 6 * copy + 6)
        triples += [(u, v, 0.5) for u, v in [(a, b), (b, c), (a, c), (d, e), (e, f), (d, f)]]
        triples += [(a, d, 1), (b, e, 1), (c, (f + 6) % (6 * count), 1)]
    return support_graph(6 * count, triples, **options)


@pytest.mark.parametrize("effort", Effort)
def test_cuts_do_not_depend_on_the_thread_count(effort):
    graph = ring_of_prisms(80, effort=effort)
    cuts = separate(graph).cuts
    assert len(cuts) >= 40
    assert cuts == separate(replace(graph, threads=3)).cuts


@pytest.mark.parametrize("point", vectors("points.json"), ids=lambda point: point["name"])
def test_random_walks_alone_find_a_cut_exactly_where_there_is_one(point):
    graph = support_graph(point["n"], point["edges"])
    search = DpSearch(graph.kernel, graph.shrunk, threads=1, deadline=graph.deadline)
    search.find_dominoes(draw(graph.shrunk), limit=1 - MIN_VIOLATION)
    search.walk(walks_per_face=50, most=100, seed=1)
    best = graph.violations(from_kernels(search.take(100))).max(initial=0)
    assert best == pytest.approx(float(max(0, Fraction(point["max_dp_violation"]))))


def test_giving_up_on_a_face_keeps_most_of_the_cuts():
    def violations(graph, **options):
        search = DpSearch(graph.kernel, graph.shrunk, threads=1, deadline=graph.deadline)
        search.find_dominoes(draw(graph.shrunk), limit=0.65, **options)
        search.walk(walks_per_face=50, most=100, seed=1)
        return graph.violations(from_kernels(search.take(100))).max(initial=0)

    graphs = [support_graph(point["n"], point["edges"]) for point in vectors("points.json")]
    patient = sum(violations(graph) for graph in graphs)
    assert 0 < 0.9 * patient <= sum(violations(graph, most_failures=4) for graph in graphs)


def test_a_passed_deadline_proves_nothing():
    answer = separate(ring_of_prisms(3, deadline=Deadline(0)))
    assert not answer.cuts and not answer.exact


def test_a_point_with_subtours_proves_nothing():
    triangles = [(v, v - v % 3 + (v + 1) % 3, 1) for v in range(9)]
    graph = support_graph(9, triangles)
    answer = separate(graph)
    assert all(graph.violations(answer.cuts) > 0)
    assert answer.cuts or not answer.exact


@pytest.mark.parametrize("n", [3, 4, 5, 50])
def test_a_tour_violates_nothing(n):
    answer = separate(support_graph(n, [(v, (v + 1) % n, 1) for v in range(n)]))
    assert answer.exact and not answer.cuts
