from enum import Enum

from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Nodes
from dominotsp.separators._native import Contraction, Cut, SupportGraph

class Repair(Enum):
    REROUTE = 0
    CONTRACT = 1
    DELETE = 2

class Planarisation:
    def __init__(self, repair: Repair, *, noise: float, seed: int) -> None: ...

class Plane: ...

def is_planar(graph: SupportGraph, /) -> bool: ...
def draw(shrunk: Contraction, /) -> Plane | None: ...
def draw_stand_in(shrunk: Contraction, how: Planarisation, deadline: Deadline, /) -> Plane: ...
def embed(graph: SupportGraph, /) -> list[list[int]] | None: ...
def dominoes(graph: SupportGraph, limit: float, /) -> list[tuple[float, list[int], list[int]]]: ...
def planarise(graph: SupportGraph, how: Planarisation, /) -> tuple[Nodes, Edges, Floats]: ...

class DpSearch:
    def __init__(
        self, point: SupportGraph, shrunk: Contraction, *, threads: int, deadline: Deadline
    ) -> None: ...
    count: int
    def find_dominoes(
        self, plane: Plane, *, limit: float, most_failures: int | None = None
    ) -> None: ...
    def find_cuts(
        self,
        *,
        length_penalty: float,
        per_face: int,
        max_states: int,
        most: int,
        tighten: bool,
        seed: int,
    ) -> None: ...
    def walk(self, *, walks_per_face: int, most: int, seed: int) -> None: ...
    def take(self, most: int) -> list[Cut]: ...

class GdpTables:
    def __init__(
        self, plane: Plane, *, domino_limit: float, threads: int, deadline: Deadline
    ) -> None: ...

class OneLargeTooth:
    def __init__(
        self, tables: GdpTables, *, handles: int, steps: int, seed: int, deadline: Deadline
    ) -> None: ...
    count: int
    def score_cycles(self, low: float, high: float) -> None: ...

class GdpCuts:
    def __init__(self, point: SupportGraph, shrunk: Contraction, deadline: Deadline) -> None: ...
    nodes: int
    count: int
    def add_best(self, search: OneLargeTooth, *, most: int) -> None: ...
    def grow_handles(
        self, tables: GdpTables, *, handles: int, max_slack: float, steps: int, most: int, seed: int
    ) -> None: ...
    def take(self, most: int) -> list[Cut]: ...

class GdpClass:
    def __init__(self, *, handles: int, large_teeth: int, halves: int) -> None: ...

class ExactGdpReport:
    cuts: list[Cut]
    nodes: int
    planarised: bool
    coarsened: bool
    finished: bool
    steps: int

def exact_gdp_cuts(
    point: SupportGraph,
    shrunk: Contraction | None,
    *,
    limits: GdpClass,
    planarisation: Planarisation,
    to_beat: float,
    steps: int,
    deadline: Deadline,
) -> ExactGdpReport: ...
