"""Millions of numbers from text, with exactly the values that `float` gives.

Converting a decimal costs numpy seven times what an integer does. So the points are taken out,
the digits are read as an integer m, and the value is m / 10^k. If m < 2^53 and k <= 22, both are
exact doubles, and the one division rounds correctly (Clinger, 1990). A longer m is divided in
extended precision. Whatever fits neither case goes to `float`. The cost is linear in the text.
"""

from contextlib import suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dominotsp.common.arrays import Floats, Integers

_Number = TypeVar("_Number", np.int64, np.float64)
_POWERS = np.array([float(10**k) for k in range(23)])
_EXTENDED = np.finfo(np.longdouble).nmant >= 63  # whether it holds every 64-bit integer


def parse_bulk(text: str, delimiter: str = " ") -> Floats:
    """The numbers between delimiters, or between runs of blanks. Raises ValueError otherwise."""
    text = text.replace("\n", " ")
    if not text.isascii():
        raise ValueError("not plain numbers")
    if not text.strip():
        return np.empty(0)
    with suppress(ValueError):
        if not any(mark in text for mark in ".eEnN"):
            return _load(text, delimiter, np.int64).astype(np.float64)
        return _decimals(text, delimiter)
    return _load(text, delimiter, np.float64)


def count_words(text: str) -> list[int]:
    """How many words each line of ASCII text has."""
    codes = np.frombuffer(text.encode(), np.uint8)
    starts, _ = _runs(codes > ord(" "))
    before = np.searchsorted(starts, np.flatnonzero(codes == ord("\n")))
    counts: list[int] = np.diff(before, prepend=0, append=len(starts)).tolist()
    return counts


def _load(text: str, delimiter: str, kind: type[_Number]) -> NDArray[_Number]:
    return np.loadtxt([text], kind, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=1)


def _runs(inside: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Where each run of true values starts, and where it has ended."""
    padded = np.zeros(len(inside) + 2, bool)
    padded[1:-1] = inside
    changes = np.flatnonzero(padded[1:] != padded[:-1])
    return changes[::2], changes[1::2]


def _decimals(text: str, delimiter: str) -> Floats:
    data = bytearray(text, "ascii")
    codes = np.frombuffer(data, np.uint8)
    inside = (codes > ord(" ")) & (codes != ord(delimiter))
    starts, ends = _runs(inside)
    letters = np.flatnonzero(inside & (codes > ord("9")))
    if 4 * len(letters) > len(starts):
        raise ValueError("mostly exponents")
    left_over = set(np.searchsorted(ends, letters).tolist())  # such as inf and 1e-05
    for k in left_over:
        codes[starts[k] : ends[k]] = ord("0")
    digits = _load(data.replace(b".", b"").decode(), delimiter, np.int64)
    points = np.flatnonzero(codes == ord("."))
    if len(digits) != len(starts):
        raise ValueError("a point stands alone")
    if len(points) == len(starts) and np.all((starts <= points) & (points < ends)):
        places = ends - points - 1
    else:
        owners, places = np.searchsorted(ends, points), np.zeros(len(starts), np.int64)
        places[owners] = ends[owners] - points - 1
        if np.any(owners[1:] == owners[:-1]):
            raise ValueError("a number has two points")
    following = codes.take(points + 1, mode="clip")
    if places.max() >= len(_POWERS) or np.any((following == ord("-")) | (following == ord("+"))):
        raise ValueError("too many decimals, or a sign after the point")
    values, unsure = _quotients(digits, _POWERS[places])
    for k in [*left_over, *unsure]:
        values[k] = float(text[starts[k] : ends[k]])
    return values


def _quotients(digits: Integers, powers: Floats) -> tuple[Floats, list[int]]:
    """The nearest doubles, and the positions at which they may be off by one unit."""
    values = digits / powers
    long = np.flatnonzero((digits >= 2**53) | (digits <= -(2**53)))
    if not _EXTENDED or not len(long):
        return values, long.tolist()
    precise = digits[long].astype(np.longdouble) / powers[long]
    values[long] = rounded = precise.astype(np.float64)
    # Rounding twice errs only if the first result lies halfway between two doubles.
    error = (precise - rounded).astype(np.float64)
    halfway = (error != 0) & ((rounded + 2 * error) - rounded == 2 * error)
    return values, long[halfway].tolist()
