from enum import Enum

from dominotsp.instances.arrays import Edges, Floats, Nodes
from dominotsp.separators._native import SupportGraph

class Repair(Enum):
    REROUTE = 0
    CONTRACT = 1
    DELETE = 2

def embed(graph: SupportGraph) -> list[list[int]] | None: ...
def dominoes(graph: SupportGraph, limit: float) -> list[tuple[float, list[int], list[int]]]: ...
def planarise(
    graph: SupportGraph, repair: Repair, noise: float, seed: int
) -> tuple[Nodes, Edges, Floats]: ...
