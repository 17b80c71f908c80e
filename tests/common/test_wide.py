"""The 128-bit integers for compilers that have none, against Python's own."""

import itertools
import random

import pytest

from dominotsp.common._native import portable_sum

EXTREMES = (0, 1, -1, 2**32 - 1, 2**32, -(2**32), 2**62, 2**63 - 1, -(2**63))


def cases():
    rng = random.Random(1)
    for a, b, c in itertools.product(EXTREMES, repeat=3):
        yield a, b, c, rng.choice(EXTREMES), b, a - (a > 0)  # the products nearly cancel
    for _ in range(5000):
        yield [rng.choice((1, -1)) * rng.getrandbits(rng.randint(1, 63)) for _ in range(6)]


def test_sums_of_products_are_exact():
    for a, b, c, d, e, f in cases():
        expected = (a * b + c * d - e * f + 2**127) % 2**128 - 2**127
        high, low, real, order = portable_sum(a, b, c, d, e, f)
        assert (high << 64) + low == expected % 2**128
        assert real == pytest.approx(float(expected), rel=2**-51, abs=0)
        assert order == (expected > a) - (expected < a)
