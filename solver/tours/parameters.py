"""The tuning of the tour heuristics, with the reason for each value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LocalSearchParameters:
    width: int = 8  # candidate edges per node; a step costs the square of this
    small_width: int = 5  # enough on small problems, where the proof is quick anyway
    small_below: int = 100  # nodes
    depth: int = 25  # 3-opt moves in one chain; longer chains hardly ever close


@dataclass(frozen=True)
class RoundingParameters:
    x_noise: float = 1.2  # at least; above 1, any edge of the support can overtake any other
    rank_noise: float = 3.0  # a candidate edge can overtake the two before it
    drop_rate: float = 0.01  # of the support, so that even an integer point gives unlike tours
    least_x: float = 1e-6  # anything smaller is the LP's rounding error


@dataclass(frozen=True)
class GuidedParameters:
    neighbours: int = 8  # per node, beside the LP's edges
    width: int = 7  # an LP point ranks edges well, so fewer will do
    tours_per_effort: int = 12  # about the fewest from which crossover gains
    tame_tours: int = 12  # so many follow the LP before any is wild
    wild_period: int = 4  # then one in so many is wild, in case the LP misleads
    children: int = 15  # per pair of parents; roundings of one point differ in few AB-cycles
    bridges: int = 6  # further AB-cycles per child, for changes that no single one makes
    idle_generations: int = 5  # without any change: the tours agree
    stale_generations: int = 50  # without a new best tour: only the others are catching up
    nodes_per_kick: int = 100  # for each tour bred, which keeps the last polish a small share


@dataclass(frozen=True)
class WindowParameters:
    nodes: int = 4000  # a window's data fit the processor's cache, and its rim is a small share
    neighbours: int = 5  # the fewest with which local search still does well
    effort: float = 0.05  # kicks per node, from the second sweep on


WINDOWS = WindowParameters()
LOCAL_SEARCH = LocalSearchParameters()
ROUNDING = RoundingParameters()
GUIDED = GuidedParameters()
QUICK_SECONDS = 1.0  # after that, the nearest-neighbour tour looks at only a few cities a step
MAX_POPULATION_NODES = 10_000_000  # summed over the tours, at 16 bytes each
