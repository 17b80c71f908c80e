from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Floats, Nodes
from dominotsp.separators._native import CandidateCuts, SupportGraph
from dominotsp.separators.tightening.moves import Moves

def tighten(
    graph: SupportGraph,
    candidates: CandidateCuts,
    moves: Moves,
    deadline: Deadline,
    positions: Nodes | None = None,
) -> None: ...
def simplify(graph: SupportGraph, candidates: CandidateCuts, min_refund: float, /) -> None: ...
def violations(graph: SupportGraph, candidates: CandidateCuts, /) -> Floats: ...
