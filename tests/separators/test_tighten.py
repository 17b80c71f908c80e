import numpy as np
import pytest

from dominotsp import Cut, SupportGraph
from dominotsp.common.arrays import as_edges
from dominotsp.separators._native import CandidateCuts
from dominotsp.separators.cut import Half, Tooth
from dominotsp.separators.tightening import _native
from dominotsp.separators.tightening.tighten import tighten
from helpers import holds_for_all_tours, support_graph, vectors

POINTS = [point for point in vectors("points.json") if point["n"] <= 9]


def prism(length):
    """Two triangles of 1/2-edges, joined by three paths of `length` 1-edges."""
    triples = [(v, v + 3, 1) for v in range(3 * length)]
    for first in (0, 3 * length):
        triples += [(first + i, first + (i + 1) % 3, 0.5) for i in range(3)]
    return support_graph(3 * length + 3, triples)


def test_a_handle_with_a_stray_node_is_repaired():
    graph = prism(6)
    teeth = [Tooth([v, v + 3], [Half([v])]) for v in range(3)]
    stray = Cut(graph.n, [[0, 1, 2, 20]], teeth)
    assert graph.violations([stray]) == pytest.approx([-1])
    for combs_only in (False, True):
        assert graph.violations(tighten(graph, [stray], combs_only)) == pytest.approx([1])


def test_a_mere_sum_of_two_combs_is_returned_as_the_two():
    graph = prism(3)
    teeth = [
        Tooth([v, v + 3], [Half([v], i)]) for i, vs in enumerate([(0, 1, 2), (6, 7, 8)]) for v in vs
    ]
    both = Cut(graph.n, [range(3), range(9, 12)], teeth)
    assert graph.violations([both]) == pytest.approx([2])
    found = tighten(graph, [both])
    assert [len(cut.handles) for cut in found] == [1, 1]
    assert graph.violations(found) == pytest.approx([1, 1])


def test_results_are_valid_violated_and_no_worse_than_the_start():
    rng = np.random.default_rng(0)
    improved = 0
    for point in POINTS:
        graph = support_graph(point["n"], point["edges"])
        for sets in filter(None, [point["dp_cut"], *(e["cut"] for e in point["two_parity"])]):
            for _ in range(16):
                name = np.arange(graph.n)
                swapped = rng.choice(graph.n, 2, replace=False)
                name[swapped] = swapped[::-1]
                cut = Cut.from_json(graph.n, sets)
                start = Cut(
                    graph.n,
                    [name[handle] for handle in cut.handles],
                    [Tooth(name[t], [Half(name[a], i) for a, i in hs]) for t, hs in cut.teeth],
                )
                before = graph.violations([start])[0]
                found = tighten(graph, [start])
                after = graph.violations(found)
                assert (after > 1e-5).all()
                assert after.sum() >= before - 1e-5  # a sum of cuts comes back in parts
                assert all(map(holds_for_all_tours, found))
                improved += after.max(initial=0) > max(before, 0) + 1e-5
    assert improved > 10


def test_a_cut_for_another_graph_is_refused():
    with pytest.raises(ValueError, match="another number of nodes"):
        tighten(prism(2), [Cut.subtour(5, [0, 1])])


def test_tightening_prices_every_edge_as_the_cut_does():
    """Tightening evaluates the formula for the coefficients in its own way, edge by edge."""
    rng = np.random.default_rng(0)
    cuts = [Cut.from_json(vector["n"], vector) for vector in vectors("valid.json")]
    cuts = [cut for cut in cuts if cut.handles]
    assert any(cut.scale > 1 for cut in cuts)
    assert any(len(cut.handles) > 2 for cut in cuts)
    for cut in cuts:
        edges = as_edges(np.column_stack(np.triu_indices(cut.n, 1)))
        graph = SupportGraph(cut.n, edges, rng.random(len(edges)))
        priced = _native.violations(graph.kernel, CandidateCuts(cut.n, [cut.kernel]))
        assert priced == pytest.approx([(cut.rhs - cut.coefficients(edges) @ graph.x) / cut.scale])
