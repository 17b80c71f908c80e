"""What a run reports. All lengths and bounds are in the user's own units."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

SolveStatus: TypeAlias = Literal[
    "optimal", "time_limit", "gap_limit", "interrupted", "infeasible", "error"
]
BoundStatus: TypeAlias = Literal["closed", "exhausted", "time_limit", "interrupted", "infeasible"]


@dataclass
class SeparatorStatistics:
    """`found` counts the violated cuts that a separator returned, `cuts` those put in the LP.

    If it has several methods, `parts` shows their shares of these same numbers.
    """

    calls: int = 0
    found: int = 0
    cuts: int = 0
    seconds: float = 0.0
    parts: "dict[str, SeparatorStatistics]" = field(default_factory=dict)

    def add(self, other: "SeparatorStatistics") -> None:
        self.calls += other.calls
        self.found += other.found
        self.cuts += other.cuts
        self.seconds += other.seconds
        for name, part in other.parts.items():
            self.parts.setdefault(name, SeparatorStatistics()).add(part)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"parts": {}} | state)  # an old pickle has none


@dataclass(frozen=True)
class Progress:
    """A snapshot of a running solve. `cuts` counts the cuts added, by separator."""

    seconds: float
    lower_bound: float | None
    length: float | None
    gap: float | None
    search_nodes: int
    open_nodes: int
    cuts: dict[str, int]


@dataclass(frozen=True)
class Result:
    """The best tour found, and a proved bound on every tour.

    `tour` names the cities as the instance does, and `order` gives their positions from 0; neither
    repeats the start. They, `length` and `gap` are None if no tour is known. `gap` is
    (length - lower_bound) / |length|. With float costs, "optimal" means that no tour is shorter
    by more than `tolerance`. `phases` holds seconds by activity, summed over threads. `families`
    counts the cuts that carry the root bound, by kind.
    """

    status: SolveStatus
    length: float | None
    lower_bound: float | None
    gap: float | None
    tour: list[Hashable] | None
    order: list[int] | None
    tolerance: float
    root_bound: float | None
    search_nodes: int
    seconds: float
    separators: dict[str, SeparatorStatistics] = field(default_factory=dict)
    families: dict[str, int] = field(default_factory=dict)
    phases: dict[str, float] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return _as_json(self)


@dataclass(frozen=True)
class BoundResult:
    """The bound of the root LP.

    `lp_bound` is its value over all edges, and `lower_bound` the same bound as proved in integers.
    `planar_share` is the share of planar support graphs among the rounds in which a separator
    looked. `history` has the seconds and the value of the LP on its current edges for each round;
    that value can lie above the bound until pricing has caught up. `point` is the last solution,
    as (u, v, x) on `nodes` nodes. `notes` say where a separator narrowed its search.
    """

    status: BoundStatus
    lp_bound: float | None
    lower_bound: float | None
    rounds: int
    seconds: float
    separators: dict[str, SeparatorStatistics] = field(default_factory=dict)
    families: dict[str, int] = field(default_factory=dict)
    phases: dict[str, float] = field(default_factory=dict)
    planar_share: float | None = None
    notes: list[str] = field(default_factory=list)
    history: list[tuple[float, float]] = field(default_factory=list, repr=False)
    nodes: int = 0
    point: list[tuple[int, int, float]] = field(default_factory=list, repr=False)

    def to_json(self) -> dict[str, Any]:
        bulky = ("history", "nodes", "point")
        return {key: value for key, value in _as_json(self).items() if key not in bulky}


def _as_json(result: Result | BoundResult) -> dict[str, Any]:
    """Only a separator that has parts shows them."""

    def pairs(members: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in members if key != "parts" or value}

    return asdict(result, dict_factory=pairs)
