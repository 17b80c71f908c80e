"""The solver's tuning, with the reason for each number. None of it can change an answer.

These records are not public. Those of the LP are in `lp/parameters.py`, and each separator keeps
its own beside its strategy.
"""

import math
from dataclasses import dataclass, field

from dominotsp.lp.parameters import LpParameters
from dominotsp.separators.protocol import TOP_LEVEL


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A stretch of cutting at one search node, and what is tried after it."""

    first_level: int  # how hard the separators try; see `SeparatorPolicy` for the levels
    last_level: int
    # Cutting has stalled when `window` rounds close less than the share `gain` of the gap. A stall
    # moves the separators up one level, or ends the stage if they are at the last.
    window: int
    gain: float
    price_every: int  # rounds; more often while pricing finds edges
    tails_off: bool = True  # if not, only a round without cuts ends the stage
    last_call: bool = False  # for the separators that want one before the first branching
    tour_effort: float = 0.0  # of the search for a shorter tour that follows
    tour_every: int = 1  # that search follows only every so many times
    # Branch now, if the probes foretell a subtree no deeper than this. None: do not even probe.
    branch_depth: float | None = None


# Cheap cuts first, since a good tour makes the gap known, and the gap decides all that follows.
# A deep subtree costs more than cutting for longer, so the later stages are for those.
ROOT_STAGES = (
    Stage(first_level=0, last_level=0, window=3, gain=0.2, price_every=4, tour_effort=1),
    Stage(first_level=0, last_level=1, window=4, gain=0.15, price_every=3, tour_effort=3),
    Stage(
        first_level=1,
        last_level=1,
        window=3,
        gain=0.1,
        price_every=3,
        last_call=True,
        tour_effort=6,
        branch_depth=6,
    ),
    Stage(first_level=1, last_level=1, window=8, gain=0.08, price_every=3, branch_depth=12),
    Stage(first_level=1, last_level=2, window=8, gain=0.1, price_every=3, branch_depth=math.inf),
)
# A cut below the root serves only its subtree, so patience is shorter there.
TREE_STAGES = (
    Stage(
        first_level=1,
        last_level=1,
        window=2,
        gain=0.15,
        price_every=3,
        tour_effort=2,
        tour_every=12,
        branch_depth=6,
    ),
    Stage(first_level=1, last_level=1, window=5, gain=0.1, price_every=5, branch_depth=math.inf),
)
# `bound` goes on until the top level finds nothing.
CLOSURE = Stage(
    first_level=0, last_level=TOP_LEVEL, window=5, gain=0.002, price_every=8, tails_off=False
)


@dataclass(frozen=True)
class CuttingParameters:
    scan_pool: bool = True  # nearby points often violate a cut that has left the LP
    tighten: bool = True  # a nearly tight cut is often a few nodes from a violated one
    least_pool: int = 1000  # cuts; the pool holds one more for each node
    least_cuts: int = 30  # a round may add this many cuts,
    nodes_per_cut: int = 16  # and one more for so many nodes: far-apart cuts do not interfere
    plenty: int = 3  # at level 0, stop searching at this many times the cuts that a round can add
    severe: float = 1.5  # a subtour violation that leaves the support all but disconnected
    many_edges: float = 0.1  # per node; after so many have entered, the value says nothing of cuts
    largest_gap: float = 0.01  # of the LP's value; stands for the gap until a good tour is known
    least_parallel_nodes: int = 100  # below this, handing over a separator takes as long as it runs


@dataclass(frozen=True)
class BranchingParameters:
    edge_candidates: int = 3
    set_candidates: int = 8  # sets usually move both children more than edges do
    # Strong branching in two passes, as (simplex iterations for each child, candidates kept).
    probes: tuple[tuple[int, int], ...] = ((25, 3), (80, 1))
    least_gain: float = 1e-4  # of the gap; keeps one idle child from zeroing a product of gains


@dataclass(frozen=True)
class StartParameters:
    kicks_per_node: float = 0.3  # for the first tour; better ones come from the LP's point
    most_kicks: int = 10_000
    # The dynamic program takes over from a tiny problem once cutting has had `free_rounds`, and
    # then as many rounds as it would cost: about one on `one_round_nodes`, doubling with each node.
    free_rounds: int = 12
    one_round_nodes: int = 18


@dataclass(frozen=True)
class Parameters:
    root_stages: tuple[Stage, ...] = ROOT_STAGES
    tree_stages: tuple[Stage, ...] = TREE_STAGES
    cutting: CuttingParameters = field(default_factory=CuttingParameters)
    branching: BranchingParameters = field(default_factory=BranchingParameters)
    start: StartParameters = field(default_factory=StartParameters)
    lp: LpParameters = field(default_factory=LpParameters)
    # Reduced-cost fixing prices every edge, so it waits until the gap has shrunk to this share.
    refix_at: float = 0.7
