from collections.abc import Sequence

from dominotsp.common._native import Deadline
from dominotsp.separators._native import CandidateCuts, Contraction, Cut, NodeSets, SupportGraph
from dominotsp.separators.combs.parameters import Contracting, Joining, Nesting, Teething
from dominotsp.separators.tightening.moves import Moves

class CombPool:
    def __init__(
        self, shrunk: Contraction, max_excess: float, teething: Teething, seed: int, /
    ) -> None: ...
    def grow_teeth(self, max_size: int, deadline: Deadline, /) -> None: ...
    def add_sets_of(
        self, original: SupportGraph, cuts: Sequence[Cut], deadline: Deadline, /
    ) -> None: ...
    def add_handles(
        self, handles: NodeSets, coarse: Contraction | None, deadline: Deadline
    ) -> None: ...
    def contract_ones(self) -> Contraction: ...
    def contract_at_random(self, contracting: Contracting, /) -> Contraction: ...
    def walk(self, steps: int, deadline: Deadline, /) -> None: ...
    def best_combs(self, most: int, max_slack: float, /) -> CandidateCuts: ...

def join_combs(
    pool: CombPool, joining: Joining, most: int, deadline: Deadline, /
) -> CandidateCuts: ...
def double_deckers(
    graph: SupportGraph,
    cuts: Sequence[Cut],
    *,
    nesting: Nesting,
    moves: Moves,
    copies: int,
    seed: int,
    deadline: Deadline,
) -> CandidateCuts: ...
