"""What an instance says about itself, apart from its distances."""

import pickle
from dataclasses import replace

import pytest

from dominotsp import InputError, Instance, solve
from helpers import TESTS

TRIANGLE = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
CAPITALS = [(48.9, 2.4), (52.5, 13.4), (41.9, 12.5)]


@pytest.mark.parametrize(
    ("metric", "rounding", "unit"),
    [
        ("euclidean", "none", None),
        ("great_circle", "none", "km"),
        ("EUC_2D", "nearest", None),
        ("CEIL_2D", "up", None),
        ("GEO", "up", "km"),
        ("GEOM", "up", "m"),
    ],
)
def test_a_metric_names_its_rounding_and_unit(metric, rounding, unit):
    assert Instance.from_points(CAPITALS, metric).measure == (metric, rounding, unit, None)


def test_places_units_and_cost_names_are_kept_and_leave_the_digest_alone():
    plain = Instance.from_matrix(TRIANGLE)
    rich = replace(plain, cost_name="duration", unit="s").with_places(CAPITALS, geographic=True)
    rich = pickle.loads(pickle.dumps(rich.constrained(path=True)))
    assert rich.digest() == plain.constrained(path=True).digest()
    assert rich.measure == ("matrix", "none", "s", "duration")
    assert rich.geographic and rich.display[0].tolist() == [2.4, 48.9]
    flat = rich.with_places(CAPITALS)
    assert not flat.geographic and flat.display[0].tolist() == [48.9, 2.4]


def test_bad_places_are_refused():
    with pytest.raises(InputError, match="3 cities need one row"):
        Instance.from_matrix(TRIANGLE).with_places(CAPITALS[:2])
    with pytest.raises(InputError, match="swapped"):
        Instance.from_matrix(TRIANGLE).with_places([(120, 30)] * 3, geographic=True)
    with pytest.raises(InputError, match="of its own"):
        Instance.from_points(CAPITALS).with_places(CAPITALS)


def test_instances_pickled_by_the_first_release_work():
    stored = pickle.loads((TESTS / "data/version_1/instances.pickle").read_bytes())
    for instance, digest, scale in stored:
        for same in (instance, instance.constrained(), pickle.loads(pickle.dumps(instance))):
            assert (same.digest(), same.scale) == (digest, scale)
            assert same.measure.cost_name is None
            assert same.geographic == (same.metric == "great_circle")
    assert solve(stored[0][0]).length == 8
