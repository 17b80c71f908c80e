from enum import Enum

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Nodes
from dominotsp.separators._native import Cut, SupportGraph

class Repair(Enum):
    REROUTE = 0
    CONTRACT = 1
    DELETE = 2

def embed(graph: SupportGraph) -> list[list[int]] | None: ...
def dominoes(graph: SupportGraph, limit: float) -> list[tuple[float, list[int], list[int]]]: ...
def planarise(
    graph: SupportGraph, repair: Repair, noise: float, seed: int
) -> tuple[Nodes, Edges, Floats]: ...

class DpSearch:
    def __init__(self, point: SupportGraph, threads: int, deadline: Deadline) -> None: ...
    is_planar: bool
    shrunk_is_planar: bool
    count: int
    def find_dominoes(self, repair: Repair, noise: float, limit: float, seed: int) -> None: ...
    def find_cuts(
        self, toll: float, per_face: int, reach: int, most: int, tighten: bool, seed: int
    ) -> None: ...
    def walk(self, walks_per_face: int, most: int, seed: int) -> None: ...
    def take(self, most: int) -> list[Cut]: ...

class GdpSearch:
    def __init__(self, point: SupportGraph, threads: int, deadline: Deadline) -> None: ...
    nodes: int
    count: int
    def is_planar(self) -> bool: ...
    def run(
        self,
        repair: Repair,
        noise: float,
        domino_limit: float,
        handles: int,
        steps: int,
        most: int,
        seed: int,
    ) -> None: ...
    def take(self, most: int) -> list[Cut]: ...

class ExactGdpReport:
    cuts: list[Cut]
    nodes: int
    planarised: bool
    coarsened: bool
    finished: bool
    steps: int

def exact_gdp_cuts(
    point: SupportGraph,
    handles: int,
    large_teeth: int,
    halves: int,
    shrink: bool,
    to_beat: float,
    steps: int,
    seed: int,
    deadline: Deadline,
) -> ExactGdpReport: ...
