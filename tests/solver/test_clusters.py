"""The hierarchy against networkx, and what the search does with it."""

import networkx as nx
import numpy as np
import pytest

import dominotsp
from dominotsp import Instance
from dominotsp.common._native import Deadline
from dominotsp.common.arrays import as_edges
from dominotsp.instances.library.generate import generate
from dominotsp.instances.reduction import reduce
from dominotsp.solver.search.clusters import Clusters


def all_pairs(n):
    return as_edges(np.column_stack(np.triu_indices(n, 1)))


@pytest.mark.parametrize("seed", range(4))
def test_clusters_are_the_components_under_each_threshold(seed):
    rng, n = np.random.default_rng(seed), 25
    matrix = np.triu(rng.permutation(n * n).reshape(n, n), 1)
    matrix += matrix.T
    pairs = all_pairs(n)
    clusters = Clusters(reduce(Instance.from_matrix(matrix)).problem, pairs)
    graph, expected = nx.empty_graph(n), []
    for u, v in sorted(pairs.tolist(), key=lambda pair: matrix[tuple(pair)]):
        if not nx.has_path(graph, u, v):
            graph.add_edge(u, v)
            expected.append(nx.node_connected_component(graph, u))
            labels = clusters.labels(n - len(expected))
            parts = {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}
            assert parts == set(map(frozenset, nx.connected_components(graph)))
    assert [set(clusters.order[a:b].tolist()) for a, b in clusters.intervals] == expected

    x = rng.random(len(pairs))
    proper = [i for i, nodes in enumerate(expected) if len(nodes) < n - 1]
    leaving = [np.isin(pairs, list(expected[i])).sum(axis=1) == 1 for i in proper]
    crossings = clusters.crossings(np.array(proper), pairs, x)
    assert crossings == pytest.approx([x[edges].sum() for edges in leaving])
    nearest = np.array([matrix[tuple(pairs[edges].T)].min() for edges in leaving])
    assert (
        np.argsort(clusters.moats[proper], stable=True).tolist()
        == np.argsort(nearest, stable=True).tolist()
    )


def test_a_depot_does_not_join_the_clusters():
    points = [(1000 * group + i, i * i) for group in range(3) for i in range(4)]
    problem = reduce(Instance.from_points(points).constrained(path=True)).problem
    labels = Clusters.of(problem, Deadline()).labels(4)
    assert [len(set(labels[first : first + 4])) for first in (0, 4, 8)] == [1, 1, 1]
    assert len(set(labels)) == 4


def test_contracted_clusters_give_cuts_of_the_chosen_family_only():
    results = [
        dominotsp.bound(generate("clustered", 400, seed), separators="subtour,comb", threads=1)
        for seed in range(3)
    ]
    assert sum(r.separators["clusters"].found for r in results if "clusters" in r.separators) > 0
    assert {f for result in results for f in result.families} <= {"subtour", "blossom", "comb"}
