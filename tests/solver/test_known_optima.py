"""Optima that are known without this solver, and need no data from outside the repository."""

import math

import networkx as nx
import numpy as np
import pytest

from dominotsp import Instance, solve
from helpers import ROOT, generalized_petersen


@pytest.mark.parametrize(("rows", "columns", "extra"), [(10, 12, 0), (9, 9, math.sqrt(2) - 1)])
def test_a_grid_needs_a_diagonal_only_if_it_is_odd(rows, columns, extra):
    result = solve(Instance.from_points(list(np.ndindex(rows, columns))))
    assert result.status == "optimal"
    assert result.length == pytest.approx(rows * columns + extra)


@pytest.mark.parametrize(
    ("rows", "columns", "exists"), [(8, 8, True), (3, 10, True), (3, 8, False), (4, 7, False)]
)
def test_closed_knights_tours_exist_as_schwenk_says(rows, columns, exists):
    squares = list(np.ndindex(rows, columns))
    moves = [(a, b) for a in squares for b in squares if abs((a[0] - b[0]) * (a[1] - b[1])) == 2]
    result = solve(Instance.from_graph(nx.Graph(moves), weight=None))
    assert result.status == ("optimal" if exists else "infeasible")


@pytest.mark.parametrize("n", range(9, 18))
def test_generalized_petersen_graphs_have_tours_as_alspach_says(n):
    result = solve(Instance.from_graph(generalized_petersen(n, 2), weight=None))
    assert (result.status == "infeasible") == (n % 6 == 5)


def test_the_sample_has_the_optimum_that_concorde_finds():
    assert solve(ROOT / "examples/uniform100.tsp").length == 76444
