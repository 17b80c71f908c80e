import pickle
import random

import numpy as np
import pytest

from dominotsp import Cut, Half, InvalidCutError, Tooth
from dominotsp.separators.cut import from_kernels
from helpers import coefficient_matrix, holds_for_all_tours, vectors


@pytest.mark.parametrize("vector", vectors("valid.json"), ids=lambda vector: vector["name"])
def test_valid_vectors_give_the_listed_inequality(vector):
    cut = Cut.from_json(vector["n"], vector)
    assert cut.rhs * vector["scale"] == vector["rhs"] * cut.scale
    assert np.array_equal(
        coefficient_matrix(cut) * vector["scale"], np.array(vector["coef"]) * cut.scale
    )
    assert pickle.loads(pickle.dumps(cut)) == cut == Cut.from_json(cut.n, cut.to_json())


@pytest.mark.parametrize("vector", vectors("invalid.json"), ids=lambda vector: vector["name"])
def test_invalid_vectors_never_cut_off_their_tour(vector):
    if not vector["name"].startswith("degenerate"):
        with pytest.raises(InvalidCutError):
            Cut.from_json(vector["n"], vector)
        return
    # These state a wrong beta. The cut derives its own, so the tour survives.
    cut = Cut.from_json(vector["n"], vector)
    tour = vector["tour"]
    assert coefficient_matrix(cut)[tour, np.roll(tour, -1)].sum() >= cut.rhs


def test_every_accepted_structure_holds_for_all_tours_in_both_forms():
    rng = random.Random(1)
    accepted = large = 0
    while accepted < 400:
        n, h = rng.randint(5, 7), rng.randint(1, 3)
        teeth = []
        for _ in range(rng.randint(1, 4)):
            ground = rng.sample(range(n), rng.randint(2, n - 1))
            sizes = [rng.randint(1, len(ground) - 1) for _ in range(rng.randint(0, 3))]
            teeth.append(
                Tooth(ground, [Half(rng.sample(ground, k), rng.randrange(h)) for k in sizes])
            )
        try:
            cut = Cut(n, [rng.sample(range(n), rng.randint(0, n)) for _ in range(h)], teeth)
        except InvalidCutError:
            continue
        accepted += 1
        large += any(len(tooth.halves) > 1 for tooth in teeth)
        assert holds_for_all_tours(cut)
        [normal] = from_kernels([cut.kernel.normal_form()])
        assert normal.rhs == cut.rhs
        assert np.array_equal(coefficient_matrix(normal), coefficient_matrix(cut))
    assert large > 100


@pytest.mark.parametrize("nodes", [[0, 0], [-1], [5], ["a"], [0.5], [2**40], []])
def test_malformed_sets_are_refused(nodes):
    with pytest.raises(InvalidCutError):
        Cut.subtour(5, nodes)


def test_a_cut_cannot_be_changed():
    cut, other = Cut.subtour(5, [0, 1]), Cut.subtour(5, [0, 2])
    with pytest.raises(AttributeError, match="cannot be changed"):
        cut.kernel = other.kernel
    with pytest.raises(AttributeError, match="cannot be changed"):
        del cut.kernel
    with pytest.raises(AttributeError, match="cannot be changed"):
        cut.__init__(5, [], other.teeth)
    with pytest.raises(AttributeError):
        cut.rhs = 0
    cut.teeth[0].ground.clear()
    assert cut == Cut.subtour(5, [0, 1])
