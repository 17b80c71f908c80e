"""The array types that cross module and language boundaries."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Nodes: TypeAlias = NDArray[np.int32]  # shape (k,): a tour or a node set
Edges: TypeAlias = NDArray[np.int32]  # shape (m, 2)
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]


def as_edges(pairs: ArrayLike = ()) -> Edges:
    """Pairs of nodes in the layout that the kernels take."""
    return np.ascontiguousarray(pairs, dtype=np.int32).reshape(-1, 2)


def tour_edges(tour: Nodes) -> Edges:
    return as_edges(np.column_stack([tour, np.roll(tour, -1)]))


def edge_keys(edges: Edges) -> Integers:
    """One integer per undirected edge, for sorting and set operations."""
    u, v = edges[:, 0].astype(np.int64), edges[:, 1].astype(np.int64)
    keys: Integers = np.minimum(u, v) << 32 | np.maximum(u, v)
    return keys


def key_edges(keys: Integers) -> Edges:
    """The inverse of `edge_keys`, with the smaller end first."""
    return as_edges(np.column_stack([keys >> 32, keys & 0xFFFFFFFF]))


def contains(sorted_keys: Integers, keys: Integers) -> NDArray[np.bool_]:
    if len(sorted_keys) == 0:
        return np.zeros(len(keys), bool)
    found: NDArray[np.bool_] = (
        sorted_keys.take(np.searchsorted(sorted_keys, keys), mode="clip") == keys
    )
    return found


def merged(*keys: Integers) -> Integers:
    """The sorted union. np.union1d would do, but it imports numpy.ma, which slows start-up."""
    every = np.sort(np.concatenate(keys))
    distinct: Integers = every[np.diff(every, prepend=-1) != 0]
    return distinct
