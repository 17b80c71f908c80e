"""The one cut type: a generalized domino-parity (GDP) inequality, given by node sets.

Subtours, blossoms, combs, domino-parity, clique-tree, path and star inequalities are all of this
type. A `Cut` exists only if its sets pass the validity test, and its coefficients are derived
from those sets. So a faulty separator can lose a cut, but cannot cut off a tour.
"""

from collections.abc import Iterable, Mapping, Sequence
from operator import index
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from dominotsp.common.arrays import Integers, as_edges
from dominotsp.common.errors import InvalidCutError
from dominotsp.separators import _native


class Half(NamedTuple):
    """A nonempty proper subset of a ground set, and the index of the handle that it is on."""

    nodes: Sequence[int]
    handle: int = 0


class Tooth(NamedTuple):
    """A ground set with its halves. With one half it is a domino; with more it is large."""

    ground: Sequence[int]
    halves: Sequence[Half] = ()


class Cut:
    """The inequality `coefficients @ x >= rhs`, which every tour of nodes 0..n-1 satisfies.

    Both sides are multiplied by `scale` to make them integers.
    """

    __slots__ = ("kernel",)
    kernel: _native.Cut

    def __init__(self, n: int, handles: Iterable[Iterable[int]], teeth: Iterable[Tooth]) -> None:
        if hasattr(self, "kernel"):
            raise AttributeError("a Cut cannot be changed")
        try:
            kernel = _native.Cut(
                index(n),
                [_listed(handle) for handle in handles],
                [
                    (_listed(ground), [(_listed(nodes), index(i)) for nodes, i in halves])
                    for ground, halves in teeth
                ],
            )
        except _native.InvalidCut as error:
            raise InvalidCutError(str(error)) from None
        except (TypeError, ValueError) as error:
            raise InvalidCutError("handles and teeth must be sets of node numbers") from error
        _set_kernel(self, kernel)

    @classmethod
    def subtour(cls, n: int, nodes: Iterable[int]) -> "Cut":
        """At least two edges leave `nodes`."""
        return cls(n, [], [Tooth(list(nodes))])

    @classmethod
    def from_json(cls, n: int, sets: Mapping[str, Any]) -> "Cut":
        teeth = [
            Tooth(
                tooth["ground"], [Half(half["nodes"], half["handle"]) for half in tooth["halves"]]
            )
            for tooth in sets["teeth"]
        ]
        return cls(n, sets["handles"], teeth)

    def to_json(self) -> dict[str, Any]:
        teeth = [
            {"ground": ground, "halves": [{"nodes": nodes, "handle": i} for nodes, i in halves]}
            for ground, halves in self.kernel.teeth
        ]
        return {"handles": self.kernel.handles, "teeth": teeth}

    @property
    def n(self) -> int:
        return self.kernel.n

    @property
    def scale(self) -> int:
        return self.kernel.scale

    @property
    def rhs(self) -> int:
        return self.kernel.rhs

    @property
    def handles(self) -> list[list[int]]:
        return self.kernel.handles

    @property
    def teeth(self) -> list[Tooth]:
        return [
            Tooth(ground, [Half(*half) for half in halves]) for ground, halves in self.kernel.teeth
        ]

    def coefficients(self, edges: ArrayLike) -> Integers:
        """The coefficient of each of the given pairs of nodes."""
        row: Integers = _native.coefficients(self.n, [self.kernel], as_edges(edges))[0]
        return row

    def __setattr__(self, name: str, value: object) -> None:
        _refuse_change(name)
        super().__setattr__(name, value)  # a subclass may have attributes of its own

    def __delattr__(self, name: str) -> None:
        _refuse_change(name)
        super().__delattr__(name)

    def __hash__(self) -> int:
        return self.kernel.digest

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cut) and self.kernel.equals(other.kernel)

    def __reduce__(self) -> tuple[object, ...]:
        return Cut, (self.n, self.kernel.handles, self.kernel.teeth)

    def __repr__(self) -> str:
        return f"Cut({self.n}, {self.handles}, {self.teeth})"


_set_kernel = vars(Cut)["kernel"].__set__  # writes the slot, past Cut.__setattr__


def _refuse_change(attribute: str) -> None:
    if attribute in ("kernel", "__class__"):
        raise AttributeError("a Cut cannot be changed")


def _listed(nodes: Iterable[int]) -> list[int]:
    return list(map(index, nodes))


def from_kernels(kernels: Iterable[_native.Cut]) -> list[Cut]:
    """Wrap the cuts that a kernel returned. Their constructor has run the same validity test."""
    cuts = []
    for kernel in kernels:
        cut = object.__new__(Cut)
        _set_kernel(cut, kernel)
        cuts.append(cut)
    return cuts


def to_kernels(cuts: Iterable[Cut]) -> list[_native.Cut]:
    return [cut.kernel for cut in cuts]
