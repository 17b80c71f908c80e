"""What the searches for blossoms and for combs have in common."""

from typing import NamedTuple

# Several times what a round adds to the LP, so that the loop can choose among them.
MOST_CUTS = 250
NODES_PER_EXTRA_CUT = 20


class HandleSearch(NamedTuple):
    """Where `find_handles` looks, besides the components and blocks of the fractional edges.

    The capacity of an edge is min(x, 1 - x), and good handles are light cuts.
    """

    # For each of these, the components of the edges with a greater capacity.
    thresholds: tuple[float, ...]
    # The cuts of a Gomory-Hu tree that are lighter than this. With 0, no tree is built.
    tree_limit: float = 0.0
    # The flows of that tree ignore edges with no more room than this.
    flow_tolerance: float = 0.0


def most_cuts(n: int) -> int:
    """The most cuts that a heuristic returns from one call."""
    return MOST_CUTS + n // NODES_PER_EXTRA_CUT
