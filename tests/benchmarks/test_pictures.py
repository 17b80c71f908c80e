"""What the pictures show, and the functions for a notebook."""

from itertools import combinations

import numpy as np
import pytest

import dominotsp
from dominotsp import Cut, Half, Instance, Tooth
from dominotsp.benchmarks.plots.maps import Map
from dominotsp.benchmarks.plots.search import plot_trace
from dominotsp.benchmarks.reporting.trace import parse_trace
from dominotsp.benchmarks.shores import as_drawn
from dominotsp.instances.library.generate import generate


def test_halves_go_inside_the_handle_and_no_coefficient_changes():
    comb = Cut(9, [range(3, 9)], [Tooth([v, v + 3], [Half([v + 3])]) for v in range(3)])
    drawn = as_drawn(comb)
    assert drawn.handles == [[0, 1, 2]]
    assert sorted(tooth.halves[0].nodes for tooth in drawn.teeth) == [[0], [1], [2]]
    instance = generate("uniform", 100, 1)
    point = dominotsp.bound(instance, separators="subtour", threads=1)
    cuts = dominotsp.bound(instance, threads=1).cuts
    pairs = list(combinations(range(100), 2))
    for cut in cuts:
        assert np.array_equal(as_drawn(cut).coefficients(pairs), cut.coefficients(pairs))
    found = dominotsp.separate(point, "blossom", instance=instance)
    assert found.graph.costs([(0, 1)]) == instance.distances(0, 1)
    assert "violated by" in dominotsp.plot_cut(found).get_suptitle()


def test_a_map_is_true_to_scale_across_the_date_line():
    instance = Instance.from_points([(60, 179.5), (60, -179.5), (60.5, 179.5)], "great_circle")
    points = Map.of(instance).points
    on_paper = np.linalg.norm(points[1:] - points[0], axis=1)
    assert on_paper == pytest.approx(instance.distances(0, [1, 2]), rel=0.02)


def test_the_labels_of_a_route_do_not_overlap():
    points = np.random.default_rng(0).normal(size=(40, 2)) ** 3
    instance = Instance.from_points(points, labels=[f"Customer {i}" for i in range(40)])
    figure = dominotsp.plot_tour(instance, instance.labels)
    assert figure._repr_png_().startswith(b"\x89PNG")
    figure.draw_without_rendering()
    labels = [text for text in figure.axes[0].texts if "Customer" in text.get_text()]
    boxes = [text.get_bbox_patch().get_window_extent().padded(-1) for text in labels]
    assert len(boxes) > 10
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_tree_of_a_trace_has_every_search_node(tmp_path):
    path = tmp_path / "trace.jsonl"
    result = dominotsp.solve(
        generate("uniform", 60, 1), separators="subtour", threads=1, trace=path
    )
    trace = parse_trace(path.read_bytes(), path)
    branchings = path.read_text().count('"branch"')
    assert (len(trace.nodes), trace.length) == (2 * branchings + 1, result.length)
    assert branchings
    dots = [line for line in plot_trace(None, "u", trace).axes[0].lines if line.get_marker() == "o"]
    assert sum(len(line.get_xdata()) for line in dots) == len(trace.nodes)
