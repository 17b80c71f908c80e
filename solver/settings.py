"""What is the same for every thread and worker of one search."""

from collections.abc import Sequence
from dataclasses import dataclass

from dominotsp.common.arrays import Floats
from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.parameters import Parameters

USUAL = Parameters()


@dataclass(frozen=True, eq=False)
class Settings:
    """`scale` and `coordinates` are for separators that want to see the instance."""

    separators: Sequence[NamedSeparator]
    seed: int = 0
    threads: int = 1
    parameters: Parameters = USUAL

    max_handles: int | None = None
    scale: float = 1.0
    coordinates: Floats | None = None  # one row a node
    tour_only: bool = False
