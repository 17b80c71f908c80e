import random
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from gdp_points import POINTS, TSPLIB, best, point, tsplib_point

from dominotsp import InputError, SupportGraph
from dominotsp.common._native import Deadline
from dominotsp.instances.formats.lp_points import read_point
from dominotsp.separators.domino.gdp_exact import ExactGdpSeparator
from dominotsp.separators.families import classify
from helpers import TESTS, all_tours, holds_for_all_tours, support_graph, vectors


def brute_force(graph, h, large, r):
    """The largest violation in D(h, large, r), from the definition: no planarity, no dominance.

    An edge set is a cut if and only if it meets each cycle of a basis evenly. So the state of a
    handle is a bit for each such cycle, and one more for the parity of its halves.
    """
    cycles = [
        {frozenset(pair) for pair in zip(cycle, np.roll(cycle, 1), strict=True)}
        for cycle in nx.cycle_basis(graph.to_networkx())
    ]
    bits = len(cycles) + 1
    codes = np.array(
        [sum(2 << i for i, c in enumerate(cycles) if set(e) in c) for e in graph.edges.tolist()]
    )
    ends = np.arange(2**graph.n)[:, None, None] >> graph.edges & 1
    leaving, within = ends.sum(axis=2) == 1, ends.all(axis=2)

    links = list(zip(codes, graph.x, strict=True))  # an edge of F, or a domino
    teeth = {}  # the lightest large tooth for each list of its halves' codes
    for ground in range(1, 2**graph.n - 1):
        excess = graph.x @ leaving[ground] - 2
        halves = np.array([a for a in range(1, ground) if a & ground == a and a < ground - a], int)
        semicuts = leaving[halves] & within[ground]
        costs, marks = semicuts @ graph.x - 1, np.bitwise_xor.reduce(semicuts * codes, axis=1) | 1
        links += zip(marks, excess + costs, strict=True)
        for k in range(2, r + 1):
            chosen = np.array(list(combinations(range(len(halves)), k)), int).reshape(-1, k)
            for some in chosen[excess + costs[chosen].sum(axis=1) < h]:
                if beta := tooth_beta(ground, halves[some].tolist()):
                    key = tuple(sorted(marks[some].tolist()))
                    teeth[key] = min(teeth.get(key, h), beta * excess + costs[some].sum())

    states = np.arange(2**bits)
    share = np.where(states == 1, 0.0, np.inf)  # what it costs to make a state an odd cut
    for code, weight in dict(sorted(links, key=lambda link: -link[1])).items():
        share = np.minimum(share, share[states ^ code] + weight)

    one = {0: 0.0}
    for marks, weight in teeth.items():
        for handles in product(range(h), repeat=len(marks)):
            state = 0
            for mark, i in zip(marks, handles, strict=True):
                state ^= mark << bits * i
            one[state] = min(one.get(state, h), weight)
    keys, weights = np.array(list(one)), np.array(list(one.values()))
    firsts = one.items() if large == 2 else [(0, 0.0)]
    least = min(
        (w + weights + sum(share[(keys ^ key) >> bits * i & 2**bits - 1] for i in range(h))).min()
        for key, w in firsts
    )
    return max(0, h - least)


def tooth_beta(ground, halves):
    """None if no choice of the halves' sides makes a multi-domino."""
    nodes, k = [v for v in range(ground.bit_length()) if ground >> v & 1], len(halves)
    if k == 2 or len({tuple(a >> v & 1 for a in halves) for v in nodes}) > k:
        return 1  # any two different halves make three parts, and k is at most 3
    return k / (k - 1)  # three different ways to split three parts: a partition


def perturbed(name, seed):
    """The point moved towards or away from two tours of its support, within the subtour bounds."""
    graph, rng = point(name), random.Random(seed)
    tours = all_tours(graph.n)
    steps = np.sort(np.stack([tours, np.roll(tours, 1, axis=1)], axis=2), axis=2)
    used = (steps[:, :, None] == np.sort(graph.edges)).all(axis=3).any(axis=1)
    used = used[used.sum(axis=1) == graph.n]
    leaving = (np.arange(1, 2**graph.n - 1)[:, None, None] >> graph.edges & 1).sum(axis=2) == 1
    while True:
        x = graph.x + sum(rng.uniform(-0.3, 0.25) * (rng.choice(used) - graph.x) for _ in range(3))
        if x.min() > 0 and (leaving @ x).min() > 2 - 1e-9:
            return SupportGraph(graph.n, graph.edges, x)


@pytest.mark.parametrize("large", [1, 2])
@pytest.mark.parametrize("name", POINTS)
def test_the_largest_violation_at_the_vectors(name, large):
    graph, expected = point(name), POINTS[name]["two_parity"][large - 1]
    assert expected["max_large_teeth"] == large
    answer = ExactGdpSeparator(large_teeth=large).separate(graph)
    assert (answer.exact, answer.planar, answer.note) == (True, True, "")
    assert best(graph, answer) == pytest.approx(float(Fraction(expected["max_violation"])))
    for cut in answer.cuts:
        sizes = [len(tooth.halves) for tooth in cut.teeth]
        assert len(cut.handles) <= 2 and max(sizes) <= 2 and sizes.count(2) <= large
        assert graph.n > 9 or holds_for_all_tours(cut)


@pytest.mark.parametrize("name", POINTS)
def test_one_handle_is_domino_parity(name):
    answer = ExactGdpSeparator(1, 0, 1).separate(point(name))
    expected = float(Fraction(POINTS[name]["max_dp_violation"]))
    assert best(point(name), answer) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("limits", "seed"),
    [*product([(2, 2, 2)], [0, 1, 3, 5]), *product([(2, 1, 2)], [2, 4, 6, 9]), ((3, 1, 3), 8)],
)
def test_agrees_with_brute_force(limits, seed):
    graph = perturbed([name for name in POINTS if "n8" in name][seed % 3], seed)
    answer = ExactGdpSeparator(*limits).separate(graph)
    assert answer.exact
    assert best(graph, answer) == pytest.approx(brute_force(graph, *limits), abs=1e-6)


def test_finds_a_clique_tree_with_three_handles():
    """Three triangles hang on the tooth {0, 5, 10, 15}, and each has two 1-edges to a hexagon.

    The triangles and that tooth have d = 3, and the six 1-edges d = 2. That makes 24, where the
    clique tree inequality asks for 2 * 3 + 3 * 7 - 1 = 26.
    """
    edges = []
    for a in (0, 5, 10):
        following = (a + 5) % 15
        edges += [(u, v, "1/2") for u, v in combinations([a, a + 1, a + 2], 2)]
        edges += [(a + 1, a + 3, 1), (a + 2, a + 4, 1), (a, 15, "2/3"), (a, following, "1/6")]
        edges += [(a + 3, a + 4, "1/4"), (a + 4, following + 3, "3/4")]
    graph = support_graph(16, edges)
    answer = ExactGdpSeparator(handles=3, large_teeth=1, halves=3).separate(graph)
    assert answer.exact
    assert best(graph, answer) == pytest.approx(2)
    assert (classify(answer.cuts[0]), len(answer.cuts[0].handles)) == ("clique-tree", 3)


@pytest.mark.parametrize("row", TSPLIB, ids=lambda row: row["instance"])
def test_large_points_are_shrunk_and_say_so(row):
    graph, nodes = tsplib_point(row["instance"]), int(row["shrunk_nodes"])
    answer = ExactGdpSeparator(budget=20_000_000).separate(graph)
    assert not answer.exact
    assert f"from {graph.n} to {min(nodes, 64)} nodes" in answer.note
    if nodes <= 26:
        assert best(graph, answer) == pytest.approx(float(row["two_parity_violation"]), abs=1e-4)
        assert "stopped" not in answer.note


def test_a_graph_within_reach_is_searched_in_full():
    """Nine more nodes on a 1-edge are shrunk away first, and then searched after all."""
    base = POINTS["no_dp_clique_tree_point"]
    u, v, _ = next(edge for edge in base["edges"] if Fraction(edge[2]) == 1)
    edges = [edge for edge in base["edges"] if edge[:2] != [u, v]]
    graph = support_graph(20, edges + [(*e, 1) for e in nx.utils.pairwise([u, *range(11, 20), v])])
    answer = ExactGdpSeparator().separate(graph)
    assert answer.exact
    assert best(graph, answer) == pytest.approx(1)


@pytest.mark.parametrize("budget", [1, 1000, 4000])
def test_a_search_cut_short_is_not_exact(budget):
    answer = ExactGdpSeparator(budget=budget).separate(point("no_dp_clique_tree_point"))
    assert not answer.exact
    assert f"budget of {budget} steps" in answer.note


def test_the_deadline_ends_the_search():
    graph = tsplib_point("gil262", deadline=Deadline(0.05))
    answer = ExactGdpSeparator(5, 5, 5, budget=2**62).separate(graph)
    assert not answer.exact
    assert "time limit" in answer.note


def test_points_outside_the_theorem_are_not_exact():
    entry = next(entry for entry in vectors("valid.json") if "nonplanar_witness" in entry)
    answer = ExactGdpSeparator().separate(support_graph(entry["n"], entry["nonplanar_witness"]))
    assert (answer.exact, answer.planar) == (False, False)
    assert "not planar" in answer.note

    triangles = support_graph(6, [(a + i, a + (i + 1) % 3, 1) for a in (0, 3) for i in range(3)])
    answer = ExactGdpSeparator().separate(triangles)
    assert not answer.exact
    assert "subtour" in answer.note
    assert best(triangles, answer) == 2


def test_an_unlucky_planarisation_is_followed_by_others():
    """With one planarisation, `bound pr76 --separators subtour,dp,gdp-exact` ends at this point."""
    separator, unlucky = ExactGdpSeparator(), 0
    for seed in range(8):
        graph = SupportGraph(*read_point(TESTS / "data/pr76_not_planar.x"), seed=seed)
        answer = separator.separate(graph)
        assert best(graph, answer) > 0.5
        assert not answer.exact
        first_found_none = not separator.search(graph, shrink=True).cuts
        assert ("stand-ins were searched" in answer.note) == first_found_none
        unlucky += first_found_none
    assert unlucky > 0


def test_retries_share_one_budget_and_prove_nothing():
    mean_of_tours = support_graph(7, [(u, v, "1/3") for u, v in combinations(range(7), 2)])
    answer = ExactGdpSeparator().separate(mean_of_tours)
    assert not answer.cuts and not answer.exact
    assert answer.note == "the support graph is not planar, so 16 planar stand-ins were searched"

    budget = 3 * ExactGdpSeparator().search(mean_of_tours, shrink=False).steps
    note = ExactGdpSeparator(budget=budget).separate(mean_of_tours).note
    assert "stand-ins" in note and "16 planar" not in note
    assert f"budget of {budget} steps" in note


@pytest.mark.parametrize("n", [3, 4, 12, 500])
def test_a_tour_violates_nothing(n):
    answer = ExactGdpSeparator().separate(support_graph(n, [(v, (v + 1) % n, 1) for v in range(n)]))
    assert answer.exact
    assert not answer.cuts


@pytest.mark.parametrize(
    "option", [{"handles": 0}, {"large_teeth": -1}, {"halves": 2.5}, {"budget": 10**30}]
)
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        ExactGdpSeparator(**option)
