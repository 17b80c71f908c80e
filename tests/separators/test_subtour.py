import networkx as nx
import numpy as np
import pytest

from dominotsp import SupportGraph
from dominotsp.common._native import Deadline
from dominotsp.common.arrays import edge_keys, key_edges, tour_edges
from dominotsp.separators.subtour import SubtourSeparator


def mixed_two_factors(n, seed, **options):
    """A convex combination of covers by cycles, each a few reversals away from the last."""
    rng = np.random.default_rng(seed)
    order, edges = np.arange(n), []
    weights = rng.integers(1, 4, rng.integers(1, 6))
    for _ in weights:
        for i, j in np.sort(rng.integers(0, n, (rng.integers(1, 6), 2))):
            order[i:j] = order[i:j][::-1].copy()
        cycles = np.split(order, [rng.integers(3, n - 2)] if rng.random() < 0.4 else [])
        edges += [tour_edges(cycle) for cycle in cycles]
    keys, index = np.unique(edge_keys(np.concatenate(edges)), return_inverse=True)
    x = np.bincount(index, np.repeat(weights / weights.sum(), n))
    return SupportGraph(n, key_edges(keys), x, **options)


def test_the_best_cut_is_a_minimum_cut():
    violated = 0
    for seed in range(300):
        graph = mixed_two_factors(6 + seed % 30, seed)
        reference = graph.to_networkx()
        least = nx.stoer_wagner(reference)[0] if nx.is_connected(reference) else 0
        found = SubtourSeparator().separate(graph)
        violations = graph.violations(found.cuts)
        assert found.exact
        assert violations.max(initial=0) == pytest.approx(2 - least, abs=1e-9)
        assert (violations > 1e-5).all()
        assert len(set(found.cuts)) == len(found.cuts)
        violated += bool(found.cuts)
    assert 50 < violated < 250


def test_every_component_gives_a_cut():
    cycles = np.arange(90_000).reshape(-1, 9)
    edges = np.concatenate([tour_edges(cycle) for cycle in cycles])
    cuts = SubtourSeparator().separate(SupportGraph(90_000, edges, np.ones(90_000))).cuts
    assert sorted(cut.teeth[0].ground for cut in cuts) == cycles.tolist()


def test_a_search_past_its_deadline_is_not_exact():
    assert not SubtourSeparator().separate(mixed_two_factors(30, 0, deadline=Deadline(0))).exact
