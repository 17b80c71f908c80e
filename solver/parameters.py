"""The solver's tuning, with the reason for each number. None of it can change an answer.

These records are not public. Those of the LP are in `lp/parameters.py`, and each separator keeps
its own beside its strategy.
"""

import math
from typing import NamedTuple

from dominotsp.lp.parameters import LpParameters
from dominotsp.separators.protocol import TOP_LEVEL


class Stage(NamedTuple):
    """A stretch of cutting at one search node, and what is tried after it."""

    first_level: int  # how hard the separators try; see `SeparatorPolicy` for the levels
    last_level: int
    # Cutting has stalled when `window` rounds close less than the share `gain` of the gap. A stall
    # moves the separators up one level, or ends the stage if they are at the last.
    window: int
    gain: float
    price_every: int  # rounds; more often while pricing finds edges
    tails_off: bool = True  # if not, only a round without cuts ends the stage
    frugal: bool = False  # only the separators of priority 0 run
    last_call: bool = False  # for the separators that want one before the first branching
    tour_effort: float = 0.0  # of the search for a shorter tour that follows
    tour_every: int = 1  # that search follows only every so many times
    # Branch now, if the probes foretell a subtree no deeper than this. None: do not even probe.
    branch_depth: float | None = None
    probes: int = 4  # candidates; more pay only above a deep subtree


# Cheap cuts first, since a good tour makes the gap known, and the gap decides all that follows.
# A deep subtree costs more than cutting for longer, so the later stages are for those.
ROOT_STAGES = (
    Stage(first_level=0, last_level=0, window=3, gain=0.2, price_every=4, tour_effort=0.5),
    Stage(first_level=0, last_level=1, window=3, gain=0.28, price_every=2, tour_effort=1.5),
    Stage(
        first_level=1,
        last_level=1,
        window=3,
        gain=0.18,
        price_every=2,
        last_call=True,
        tour_effort=3,
        branch_depth=16,
    ),
    Stage(
        first_level=1,
        last_level=1,
        window=5,
        gain=0.1,
        price_every=2,
        tour_effort=7,
        branch_depth=18,
    ),
    Stage(
        first_level=1,
        last_level=2,
        window=5,
        gain=0.12,
        price_every=2,
        tour_effort=10,
        branch_depth=70,
        probes=16,
    ),
    # No tree that deep can be finished, so even slow cuts raise the bound faster.
    Stage(
        first_level=1,
        last_level=1,
        window=8,
        gain=0.03,
        price_every=2,
        branch_depth=math.inf,
        probes=16,
    ),
)
# A cut below the root serves only its subtree, so patience is shorter there.
TREE_STAGES = (
    Stage(
        first_level=1,
        last_level=1,
        window=2,
        gain=0.3,
        price_every=8,
        tour_effort=3,
        tour_every=16,
        branch_depth=16,
    ),
    Stage(
        first_level=1,
        last_level=1,
        window=5,
        gain=0.1,
        price_every=8,
        branch_depth=math.inf,
        probes=8,
    ),
)
# For where cuts have stopped raising the bound, as when all tours cost the same.
FRUGAL_STAGES = (
    Stage(
        first_level=0,
        last_level=0,
        window=4,
        gain=0.1,
        price_every=1,
        frugal=True,
        tour_effort=3,
        tour_every=12,
        branch_depth=math.inf,
        probes=2,
    ),
)
# `bound` goes on until the top level finds nothing.
CLOSURE = Stage(
    first_level=0, last_level=TOP_LEVEL, window=5, gain=0.002, price_every=8, tails_off=False
)


class CuttingParameters(NamedTuple):
    scan_pool: bool = True  # nearby points often violate a cut that has left the LP
    tighten: bool = True  # a nearly tight cut is often a few nodes from a violated one
    small_nodes: int = 200  # on fewer, neither finds enough at level 0 to pay
    least_pool: int = 200  # cuts
    pool_per_node: float = 1.2  # and so many more
    least_cuts: int = 100  # a round may add this many cuts, if there are as many nodes,
    nodes_per_cut: int = 20  # and one more for so many nodes: far-apart cuts do not interfere
    # The dear separators wait while the cheap ones find plenty of cuts.
    plenty: float = 0.2  # per node, at level 0
    small_plenty: int = 18  # the same on a small problem, where a round costs less than they do
    plenty_below_root: float = 0.45  # times what a round can add; there the pool often has enough
    # At level 0, a support that falls into many pieces gets only subtours: other families mean
    # little on it. A subtour with the violation `severe` counts as a piece.
    severe: float = 1.5
    least_pieces: int = 4
    nodes_per_piece: int = 50  # one more piece is needed for so many nodes
    # With at most one cut for so many nodes, a round is not worth its LP: the level goes up.
    nodes_per_few: int = 70
    midpoint_weight: float = 0.35  # of the point before
    midpoint_from: int = 4  # rounds; until then the point leaps, and any cut is deep
    midpoint_level: int = 1  # the last; a midpoint's support is denser, which dear searches feel
    midpoint_few: int = 5  # with fewer cuts from the midpoint, the LP's own point is separated too
    hasty_nodes: int = 50  # on fewer, a search node is so cheap
    haste: float = 2.5  # that cutting must gain this many times more to go on,
    hasty_handles: int = 4  # and a cut with more handles costs a search more than it saves
    many_edges: float = 0.1  # per node; after so many have entered, the value says nothing of cuts
    negligible: float = 0.15  # of the gap; edges that hold the bound down by less can wait
    largest_gap: float = 0.01  # of the LP's value; stands for the gap until a good tour is known
    least_parallel_nodes: int = 100  # below this, handing over a separator takes as long as it runs


class BranchingParameters(NamedTuple):
    # The tableau ranks this many candidates of each rule.
    edge_candidates: int = 3
    set_candidates: int = 60  # once the children have been cut, sets have gained more than edges
    nodes_per_set: int = 40  # and one more for so many: a larger LP is dearer to split badly
    cluster_candidates: int = 8
    widest_clusters: int = 200  # that are looked at
    least_moat: float = 2.0  # typical edges
    least_fraction: float = 0.05  # by which a cluster's crossings must differ from 2 and from 4
    least_iterations: int = 30  # of the dual simplex method, in a probe
    nodes_per_iteration: int = 20  # and one more for so many: a dear search node is worth more care
    least_parallel_nodes: int = 300  # on fewer, a probe is too short to hand over
    least_gain: float = 1e-4  # of the gap; keeps one idle child from zeroing a product of gains
    largest_size: int = 6000  # nodes; beyond, the probes mostly just show that no tree would end

    def size(self, n: int) -> int:
        return min(n, self.largest_size)


class ClusterParameters(NamedTuple):
    counts: tuple[int, ...] = (12, 25, 50, 100, 200)  # of the nodes of each contracted graph
    least_gap: float = 3.0  # typical edges; uniform points have few gaps so wide
    least_size: int = 4  # nodes in the mean cluster, or the graph would be little smaller
    enough_cuts: int = 12  # from coarse graphs; finer ones then wait


class StartParameters(NamedTuple):
    kicks_per_node: float = 0.15  # for the first tour; better ones come from the LP's point
    most_kicks: int = 10_000
    # The dynamic program takes over from a tiny problem once cutting has had `free_rounds`, and
    # then as many rounds as it would cost: about one on `one_round_nodes`, doubling with each node.
    free_rounds: int = 12
    one_round_nodes: int = 18


class AnytimeParameters(NamedTuple):
    least_nodes: int = 2500  # on fewer, tours bred from the LP's point are as good, and quicker
    least_late_nodes: int = 500  # but on so many, a population joins a root that has taken
    late_start: float = 1.2  # so many times as long as it will
    share_of_time: float = 0.9  # of the limit, so that the population converges before the end
    seconds_at_1000: float = 2.0  # in which a large population converges on 1,000 nodes
    overrun: float = 1.1  # the plan for a budget is not exact
    recent: float = 0.8  # gains count as recent from this share of the budget on
    renewal: float = 1.5

    def ample_seconds(self, n: int) -> float:
        return self.seconds_at_1000 * math.pow(n / 1000, 1.5)


class RootAgainParameters(NamedTuple):
    first_after: int = 24  # search nodes; a visit costs about as much as fifteen
    spacing: int = 3  # the next comes when the tree has had so many times as many nodes
    # A visit pays only for a tree that will be large. Such a one has this many open nodes for each
    # that it has processed, and has closed less than this share of the root's gap.
    growing: float = 0.6
    most_closed: float = 0.45
    cuts_per_node: int = 4  # that are kept for the root, for each node of the problem
    restart_at: float = 0.8  # of the root's gap when the tree began
    stage: Stage = Stage(first_level=1, last_level=2, window=4, gain=0.08, price_every=2)


class Parameters(NamedTuple):
    root_stages: tuple[Stage, ...] = ROOT_STAGES
    tree_stages: tuple[Stage, ...] = TREE_STAGES
    frugal_stages: tuple[Stage, ...] = FRUGAL_STAGES
    idle_nodes: int = 2  # in a row, at which cutting gains nothing, before the search turns frugal
    cutting: CuttingParameters = CuttingParameters()
    branching: BranchingParameters = BranchingParameters()
    clusters: ClusterParameters = ClusterParameters()
    start: StartParameters = StartParameters()
    anytime: AnytimeParameters = AnytimeParameters()
    root_again: RootAgainParameters = RootAgainParameters()
    lp: LpParameters = LpParameters()
    # Reduced-cost fixing prices every edge, so it waits until the gap has shrunk to this share.
    refix_at: float = 0.7
