"""Generalized domino-parity inequalities (Cook, Espinoza and Goycoolea), from their node sets.

A tooth is a ground set T with k halves, each on one handle. Its beta is k / (k - 1) if k >= 2 and
the halves partition T, and 1 otherwise. Let h(i) count the halves on handle i, and m(i, e) those
that the edge e crosses with both ends in their ground set. Let f(i, e) be 1 if m(i, e), plus 1 if
e crosses the handle, is odd. Then e has the coefficient

    sum over i of (m(i, e) + f(i, e))  +  sum of beta over the ground sets that e crosses,

and every tour reaches  sum of (h(i) + 1)  +  2 sum of beta,  if the sets pass the tests below.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dominotsp.common.arrays import Integers
from dominotsp.solver.checker.fields import require

MOST_HANDLES_TRIED = 16


class Tooth(NamedTuple):
    ground: Integers
    halves: list[tuple[Integers, int]]  # each with the index of its handle


class Inequality:
    """Both sides are multiplied by `scale`, to make them integers. No set lists a node twice."""

    def __init__(self, n: int, handles: list[Integers], teeth: list[Tooth]) -> None:
        self.n, self.handles, self.teeth = n, handles, teeth
        halves_on = [0] * len(handles)
        for tooth in teeth:
            for _, handle in tooth.halves:
                halves_on[handle] += 1
        require(all(h % 2 == 1 for h in halves_on), "a handle has an even number of halves")
        parts = [_check_tooth(n, tooth) for tooth in teeth]
        self.scale = math.lcm(*(k - 1 for k in parts if k))
        self.betas = [self.scale * k // (k - 1) if k else self.scale for k in parts]
        self.rhs = self.scale * sum(h + 1 for h in halves_on) + 2 * sum(self.betas)
        require(self.rhs < 2**31, "the right side is too large")  # no coefficient exceeds it

    def row(self, u: Integers, v: Integers) -> tuple[Integers, Integers]:
        """The positions of the edges uv whose coefficients are not 0, and these coefficients."""
        touched = self._mask(*(nodes for nodes, _ in self.weights()))
        at = np.flatnonzero(touched[u] | touched[v])
        ends = np.stack([u[at], v[at]])
        total = np.zeros(len(at), np.int64)
        odd = [np.not_equal(*self._mask(handle)[ends]) for handle in self.handles]
        for tooth, beta in zip(self.teeth, self.betas, strict=True):
            has_u, has_v = self._mask(tooth.ground)[ends]
            total[has_u != has_v] += beta
            inside = np.flatnonzero(has_u & has_v)
            for half, handle in tooth.halves:
                semicut = inside[np.not_equal(*self._mask(half)[ends[:, inside]])]
                total[semicut] += self.scale
                odd[handle][semicut] ^= True
        for f in odd:
            total += self.scale * f
        return at[total != 0], total[total != 0]

    def weights(self) -> Iterator[tuple[Integers, int]]:
        """Sets with weights: a coefficient is at most the weight on one end plus that on the other.

        For an edge that crosses a set has an end in it, and m + f <= 2 m + [it crosses the handle].
        """
        for handle in self.handles:
            yield handle, self.scale
        for tooth, beta in zip(self.teeth, self.betas, strict=True):
            yield tooth.ground, beta
            for half, _ in tooth.halves:
                yield half, 2 * self.scale

    def _mask(self, *sets: Integers) -> NDArray[np.bool_]:
        mask = np.zeros(self.n, bool)
        for nodes in sets:
            mask[nodes] = True
        return mask


def _check_tooth(n: int, tooth: Tooth) -> int:
    """Returns k if k >= 2 halves partition the ground set, and 0 for any other valid tooth.

    In the other teeth, the K halves on any set of handles must cut the ground set into at least
    K + 1 parts. A node's pattern has a bit for each half that holds it, so parts are patterns.
    """
    require(0 < len(tooth.ground) < n, "invalid tooth: its ground set is empty or has every node")
    pattern = dict.fromkeys(tooth.ground.tolist(), 0)
    bits_on: dict[int, int] = {}
    for j, (half, handle) in enumerate(tooth.halves):
        require(
            0 < len(half) < len(pattern) and pattern.keys() >= set(half.tolist()),
            "invalid tooth: a half is not a nonempty proper subset of its ground set",
        )
        for node in half.tolist():
            pattern[node] |= 1 << j
        bits_on[handle] = bits_on.get(handle, 0) | 1 << j
    k, patterns = len(tooth.halves), list(set(pattern.values()))
    if k >= 2 and all(p.bit_count() == 1 for p in patterns):
        return k
    if _dimension(patterns) == k:  # then any K bits span K dimensions, which takes K + 1 points
        return 0
    require(len(bits_on) <= MOST_HANDLES_TRIED, "a tooth is on too many handles to be tested")
    choices = [0]
    for bits in bits_on.values():
        choices += [chosen | bits for chosen in choices]
    for chosen in choices:
        require(
            len({p & chosen for p in patterns}) > chosen.bit_count(),
            "invalid tooth: some K halves cut it into fewer than K + 1 parts",
        )
    return 0


def _dimension(points: list[int]) -> int:
    """Of the affine hull of bit vectors over GF(2), by Gaussian elimination."""
    basis: dict[int, int] = {}  # by leading bit
    for point in points:
        vector = point ^ points[0]
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
    return len(basis)
