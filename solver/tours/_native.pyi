from dominotsp.common._native import Deadline
from dominotsp.common.arrays import Edges, Floats, Nodes
from dominotsp.instances._native import Costs

MAX_NODES: int

def neighbours(costs: Costs, fixed: Edges, k: int, deadline: Deadline, /) -> Edges: ...
def greedy(costs: Costs, fixed: Edges, edges: Edges, deadline: Deadline, /) -> Nodes: ...
def alpha(costs: Costs, fixed: Edges, edges: Edges, /) -> Floats: ...
def lin_kernighan(
    costs: Costs,
    fixed: Edges,
    tour: Nodes,
    edges: Edges,
    ranks: Floats,
    width: int,
    kicks: int,
    seed: int,
    deadline: Deadline,
    target: int,
    /,
) -> Nodes: ...
def guided(
    costs: Costs,
    fixed: Edges,
    incumbent: Nodes,
    edges: Edges,
    x: Floats,
    ranks: Floats,
    width: int,
    size: int,
    seed: int,
    deadline: Deadline,
    target: int,
    /,
) -> Nodes: ...
def held_karp(costs: Costs, fixed: Edges, deadline: Deadline, /) -> Nodes | None: ...
