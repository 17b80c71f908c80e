from collections.abc import Sequence

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Integers

class InvalidCut(ValueError): ...

class Cut:
    def __init__(
        self,
        n: int,
        handles: list[list[int]],
        teeth: list[tuple[list[int], list[tuple[list[int], int]]]],
    ) -> None: ...
    n: int
    scale: int
    rhs: int
    digest: int
    handle_count: int
    handles: list[list[int]]
    teeth: list[tuple[list[int], list[tuple[list[int], int]]]]
    def equals(self, other: Cut) -> bool: ...
    def normal_form(self) -> Cut: ...

class SupportGraph:
    def __init__(self, n: int, edges: Edges, x: Floats) -> None: ...
    n: int
    m: int

class Contraction:
    graph: SupportGraph

def shrink_safely(graph: SupportGraph) -> Contraction: ...
def coefficients(n: int, cuts: Sequence[Cut], edges: Edges) -> Integers: ...
def violations(graph: SupportGraph, cuts: Sequence[Cut]) -> Floats: ...
def subtour_cuts(graph: SupportGraph, deadline: Deadline) -> list[Cut]: ...
def tightened_cuts(
    graph: SupportGraph,
    cuts: Sequence[Cut],
    effort: int,
    seed: int,
    deadline: Deadline,
    combs_only: bool,
    /,
) -> list[Cut]: ...
def blossom_cuts(
    graph: SupportGraph, cuts: Sequence[Cut], effort: int, seed: int, deadline: Deadline, /
) -> list[Cut]: ...
def comb_cuts(
    graph: SupportGraph, cuts: Sequence[Cut], effort: int, seed: int, deadline: Deadline, /
) -> list[Cut]: ...
def multi_handle_cuts(
    graph: SupportGraph, cuts: Sequence[Cut], effort: int, seed: int, deadline: Deadline, /
) -> list[Cut]: ...
