"""What is the same for every thread and worker of one search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.parameters import Parameters


@dataclass(frozen=True)
class Settings:
    separators: Sequence[NamedSeparator]
    seed: int = 0
    threads: int = 1
    parameters: Parameters = field(default_factory=Parameters)
