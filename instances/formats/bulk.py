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
    inside = codes > ord(" ")
    starts = np.flatnonzero(inside & ~np.concatenate([[False], inside[:-1]]))
    before = np.searchsorted(starts, np.flatnonzero(codes == ord("\n")))
    counts: list[int] = np.diff(before, prepend=0, append=len(starts)).tolist()
    return counts


def _load(text: str, delimiter: str, kind: type[_Number]) -> NDArray[_Number]:
    return np.loadtxt([text], kind, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=1)


def _decimals(text: str, delimiter: str) -> Floats:
    if ord(delimiter) > ord(","):  # so that every character but a digit or a letter is below "0"
        text, delimiter = text.replace(",", "?").replace(delimiter, ","), ","
    data = bytearray(text + " ", "ascii")
    codes = np.frombuffer(data, np.uint8)
    ends, places, regular = _measure(codes)

    def span(k: int) -> slice:
        end = int(ends[k])
        return slice(end - len(text[ends[k - 1] if k else 0 : end].lstrip(delimiter + " \t")), end)

    left_over: set[int] = set()  # such as inf and 1e-05
    if codes.max() > ord("9"):
        letters = np.flatnonzero(codes > ord("9"))
        if 4 * len(letters) > len(ends) or letters[-1] > ends[-1]:
            raise ValueError("mostly exponents, or a broken last word")
        left_over = set(np.searchsorted(ends, letters).tolist())
        for k in left_over:
            codes[span(k)] = ord("0")
        if not regular:  # perhaps only for the sign of an exponent
            ends, places, regular = _measure(codes)
    digits = _load(data.translate(None, b".").decode(), delimiter, np.int64)
    if not regular or len(digits) != len(ends) or places.max() >= len(_POWERS):
        raise ValueError("a point is out of place, or has too many decimals")
    values, unsure = _quotients(digits, _POWERS[places])
    for k in [*left_over, *unsure]:
        values[k] = float(text[span(k)])
    return values


def _measure(codes: NDArray[np.uint8]) -> tuple[Integers, Integers, bool]:
    """Where each word ends, and how many decimals it has; and whether no point is followed by
    another or by a sign. The text ends in a blank."""
    marks = np.flatnonzero(codes < ord("0"))
    kinds, steps = codes[marks], marks + 1
    steps[1:] -= marks[:-1] + 1  # from the mark before, so one more than the digits between
    points = kinds == ord(".")
    breaks = (kinds <= ord(" ")) | (kinds == ord(","))
    after_point = np.concatenate([[False], points[:-1]])
    last = np.flatnonzero(breaks & ((steps > 1) | after_point))
    pointed = after_point[last]
    regular = np.count_nonzero(pointed) == np.count_nonzero(points)
    return marks[last], (steps[last] - 1) * pointed, bool(regular)


def _quotients(digits: Integers, powers: Floats) -> tuple[Floats, list[int]]:
    """The nearest doubles, and the positions at which they may be off by one unit."""
    values = digits / powers
    if digits.min() > -(2**53) and digits.max() < 2**53:
        return values, []
    long = np.flatnonzero((digits >= 2**53) | (digits <= -(2**53)))
    if not _EXTENDED:
        return values, long.tolist()
    precise = digits[long].astype(np.longdouble) / powers[long]
    values[long] = rounded = precise.astype(np.float64)
    # Rounding twice errs only if the first result lies halfway between two doubles.
    error = (precise - rounded).astype(np.float64)
    halfway = (error != 0) & ((rounded + 2 * error) - rounded == 2 * error)
    return values, long[halfway].tolist()
