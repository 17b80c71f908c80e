import random

import numpy as np
import pytest

from dominotsp import Cut, Half, InvalidCutError, Tooth
from dominotsp.separators.cut import from_kernels
from dominotsp.separators.families import bipartition, classify, clique_tree, comb, path, star
from helpers import coefficient_matrix, holds_for_all_tours, vectors

VALID = {entry["name"]: entry for entry in vectors("valid.json")}
FAMILIES = {
    "comb_blossom": "blossom",
    "comb_big_teeth": "comb",
    "dp_not_comb": "domino-parity",
    "dp_trivial_empty_handle": "domino-parity",
    "clique_tree": "clique-tree",
    "bipartition_degenerate_k2": "bipartition",
    "bipartition_degenerate_k3": "bipartition",
    "bipartition_degenerate_k4": "bipartition",
    "path_3x3": "path",
    "path_3_3_2": "path",
    "star_weighted": "star",
    "crossing_halves_overlapping_teeth_zero_domino": "gdp",
    "two_halves_on_one_handle": "gdp",
    "valid_only_by_handlewise_test": "gdp",
}
EDGES = [[0, 1], [2, 3], [4, 5]]


def assert_is(cut, name):
    assert coefficient_matrix(cut).tolist() == VALID[name]["coef"]
    assert cut.rhs == VALID[name]["rhs"]


def boundary(n, nodes):
    inside = np.isin(np.arange(n), list(nodes))
    return (inside[:, None] != inside).astype(int)


@pytest.mark.parametrize("name", [name for name in VALID if name.startswith(("comb", "cl", "bi"))])
def test_proposition_3(name):
    entry = VALID[name]
    n, handles, teeth = entry["n"], entry["handles"], [t["ground"] for t in entry["teeth"]]
    if name.startswith("comb"):
        assert_is(comb(n, handles[0], teeth), name)
    assert_is((bipartition if name.startswith("bi") else clique_tree)(n, handles, teeth), name)


@pytest.mark.parametrize("name", [name for name in VALID if "star" in VALID[name]])
def test_proposition_4(name):
    assert_is(star(VALID[name]["n"], **VALID[name]["star"]), name)


def test_paths():
    assert_is(path(9, [], [[[0], [1], [2]], [[3], [4], [5]], [[6], [7], [8]]]), "path_3x3")
    assert_is(path(8, [], [[[0], [1], [2]], [[3], [4], [5]], [[6], [7]]]), "path_3_3_2")
    uneven = path(9, [], [[[0], [1], [2], [3]], [[4], [5], [6]], [[7], [8]]])
    assert len(uneven.handles) == 6
    assert holds_for_all_tours(uneven)
    assert classify(uneven) == "path"


@pytest.mark.parametrize("seed", range(20))
def test_random_stars_have_the_textbook_form(seed):
    rng = random.Random(seed)
    teeth = [[0, 1, 2], [3, 4, 5], [6, 7]]
    depths = [sorted(rng.randrange(1, len(tooth)) for _ in range(3)) for tooth in teeth]
    handles = [
        [v for tooth, depth in zip(teeth, depths, strict=True) for v in tooth[: depth[i]]]
        for i in range(3)
    ]
    alpha = [rng.randint(1, 2) for _ in handles]
    gamma = [sum(alpha) + rng.randint(0, 1) for _ in teeth]
    cut = star(8, handles, teeth, alpha, gamma)
    sets = zip(alpha + gamma, handles + teeth, strict=True)
    assert (coefficient_matrix(cut) == sum(w * boundary(8, nodes) for w, nodes in sets)).all()
    assert cut.rhs == 4 * sum(alpha) + 2 * sum(gamma)
    assert holds_for_all_tours(star(8, handles, teeth, alpha))
    if max(gamma) > sum(alpha):
        assert classify(cut) == "star"


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: comb(8, [0, 2], EDGES[:2]), "even number"),
        (lambda: comb(8, [0, 2, 4], [*EDGES, [6, 7]]), "meets no handle"),
        (lambda: comb(8, [0, 2, 4], [[0, 1], [2, 1], [4, 5]]), "teeth are not disjoint"),
        (lambda: comb(8, ["a"], EDGES), "node numbers"),
        (lambda: bipartition(8, [[0, 2, 4], [0, 3, 5]], EDGES), "handles are not disjoint"),
        (lambda: clique_tree(8, [[0, 2, 4], [1, 3, 5]], EDGES), "no node outside"),
        (lambda: clique_tree(9, [[0, 3, 6], [1, 4, 7]], np.arange(9).reshape(3, 3)), "tree"),
        (lambda: star(8, [[0, 2]], EDGES[:2]), "odd number"),
        (lambda: star(8, [], EDGES), "needs a handle"),
        (lambda: star(8, [[0, 2, 4], [1, 2, 4]], EDGES), "lie in the next"),
        (lambda: star(8, [[0, 2, 4]], EDGES, [2], [2, 2, 1]), "interval property"),
        (lambda: star(8, [[0, 2, 4]], EDGES, [0.5]), "alpha must be"),
        (lambda: star(8, [[0, 2, 4]], EDGES, [1], [1, 1]), "gamma must be"),
        (lambda: path(8, [], [[[0]], [[2], [3]], [[4], [5]]]), "two nonempty sets"),
        (lambda: path(8, [0], [[[0], [1]], [[2], [3]], [[4], [5]]]), "not disjoint"),
    ],
)
def test_constructors_name_the_broken_condition(build, reason):
    with pytest.raises(InvalidCutError, match=reason):
        build()


@pytest.mark.parametrize("name", VALID)
def test_classify_whichever_node_is_a_crowd(name):
    """Making one node many moves the largest set around, and the normal form follows it."""
    entry = VALID[name]
    cut = Cut.from_json(entry["n"], entry)
    assert classify(cut) == FAMILIES[name]
    for crowd in range(cut.n):

        def lift(nodes, crowd=crowd):
            return [*nodes, *(range(cut.n, 3 * cut.n) if crowd in nodes else ())]

        teeth = [
            Tooth(lift(ground), [Half(lift(nodes), i) for nodes, i in halves])
            for ground, halves in cut.teeth
        ]
        lifted = Cut(3 * cut.n, map(lift, cut.handles), teeth)
        (normal,) = from_kernels([lifted.kernel.normal_form()])
        assert classify(normal) == FAMILIES[name].replace("blossom", "comb")


def test_classify_subtours_and_multiples():
    assert classify(star(6, [[0, 2, 4]], EDGES, [2])) == "comb"
    assert classify(Cut.subtour(6, [0, 1, 2, 3])) == "subtour"
