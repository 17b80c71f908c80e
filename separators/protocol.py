"""A separator is one method: support graph in, cuts out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

from dominotsp.separators.cut import Cut
from dominotsp.separators.support_graph import SupportGraph


class Part(NamedTuple):
    """What one of a separator's several methods contributed to a call."""

    name: str
    cuts: Sequence[Cut]
    seconds: float


@dataclass(frozen=True)
class Separation:
    """Cuts, with what their separator knows about its own search.

    `exact` promises that no cuts here means no violated cut in the whole family. `planar` is
    whether the support graph was planar, if the separator looked. `note` tells the user where a
    search was narrowed or cut short. `parts` credits the cuts to the methods that ran.
    """

    cuts: Sequence[Cut] = ()
    exact: bool = False
    planar: bool | None = None
    note: str = ""
    parts: Sequence[Part] = ()


@runtime_checkable
class Separator(Protocol):
    """Finds violated cuts. Several threads may call one separator at once."""

    def separate(self, graph: SupportGraph) -> Separation | Iterable[Cut]: ...
