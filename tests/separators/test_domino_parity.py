"""The DP separator against recorded optima and a search that uses no planarity."""

from fractions import Fraction

import pytest

from dominotsp.separators.domino.dp import DominoParitySeparator
from helpers import VECTORS, support_graph, vectors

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
