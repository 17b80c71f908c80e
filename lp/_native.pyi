from collections.abc import Sequence
from typing import TypeAlias

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Integers, Nodes
from dominotsp.instances._native import Costs
from dominotsp.separators._native import Cut, SupportGraph

_Lines: TypeAlias = tuple[Nodes, Nodes, Floats]

class ThinRow:
    offset: int

def thin_rows(
    n: int, core: Edges, cuts: Sequence[Cut]
) -> tuple[list[int], list[ThinRow], _Lines]: ...
def select_rows(
    n: int,
    core: Edges,
    cuts: Sequence[Cut],
    violations: Floats,
    most_rows: int,
    max_cosine: float,
    sparsity: float,
) -> tuple[list[int], list[ThinRow], _Lines]: ...
def columns(n: int, edges: Edges, rows: Sequence[ThinRow]) -> _Lines: ...
def degree_duals(n: int, rows: Sequence[ThinRow], duals: Floats) -> Floats: ...
def branching_sets(graph: SupportGraph, cuts: Sequence[Cut], limit: int) -> list[Cut]: ...
def reduced_costs(
    costs: Costs,
    nodes: Integers,
    cuts: Sequence[Cut],
    multipliers: Integers,
    shift: int,
    ray: bool,
    edges: Edges,
) -> Integers: ...
def edges_below(
    costs: Costs,
    nodes: Integers,
    cuts: Sequence[Cut],
    multipliers: Integers,
    shift: int,
    ray: bool,
    threshold: int,
    limit: int,
    deadline: Deadline,
) -> tuple[Edges, Integers, bool] | None: ...
