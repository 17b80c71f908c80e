"""Where the time went and which separators did the work."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from time import perf_counter

from dominotsp.separators.registry import NamedSeparator
from dominotsp.solver.results import SeparatorStatistics


@dataclass
class Statistics:
    separators: defaultdict[str, SeparatorStatistics] = field(
        default_factory=lambda: defaultdict(SeparatorStatistics)
    )
    phases: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    planar: Counter[bool] = field(default_factory=Counter)  # rounds, by planarity
    notes: dict[str, str] = field(default_factory=dict)  # the last one of each separator
    rounds: int = 0

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.phases[phase] += perf_counter() - start

    def by_separator(self, chosen: Iterable[NamedSeparator]) -> dict[str, SeparatorStatistics]:
        """The chosen separators, even those never called, then the other steps that ran."""
        return {**{entry.name: SeparatorStatistics() for entry in chosen}, **self.separators}

    def absorb(self, other: "Statistics") -> None:
        for name, theirs in other.separators.items():
            ours = self.separators[name]
            for entry in fields(theirs):
                setattr(ours, entry.name, getattr(ours, entry.name) + getattr(theirs, entry.name))
        for phase, seconds in other.phases.items():
            self.phases[phase] += seconds
        self.planar += other.planar
        self.notes |= other.notes
        self.rounds += other.rounds
