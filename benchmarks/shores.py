"""Of the many ways to write one cut, the one that a reader expects.

A handle may be exchanged for its complement, and a half for the rest of its ground set, without a
change to any coefficient. Separators return whichever they met.
"""

from dominotsp.separators.cut import Cut, Half, Tooth


def as_drawn(cut: Cut) -> Cut:
    """The same inequality, with the smaller shore of each handle, and halves on its side."""
    everything = frozenset(range(cut.n))
    handles = [frozenset(handle) for handle in cut.handles]
    teeth = [_turned(tooth, cut, everything, handles) for tooth in cut.teeth]
    handles = [min(handle, everything - handle, key=len) for handle in handles]
    return Cut(cut.n, handles, [_inside(tooth, handles) for tooth in teeth])


def _turned(
    tooth: Tooth, cut: Cut, everything: frozenset[int], handles: list[frozenset[int]]
) -> Tooth:
    """A tooth that holds most of the graph, turned inside out. This may change `handles`.

    Either side of a domino can change places with the outside, if the handle changes by the other.
    """
    ground = frozenset(tooth.ground)
    outside = everything - ground
    if not tooth.halves:
        return Tooth(sorted(ground if len(ground) <= len(outside) else outside))
    if len(tooth.halves) == 1:
        half, index = frozenset(tooth.halves[0].nodes), tooth.halves[0].handle
        staying, leaving = sorted((half, ground - half), key=len)
        # The large tooth of a comb holds no other, and must stay apart from them.
        if len(leaving) > len(outside) and any(leaving >= set(t.ground) for t in cut.teeth):
            handles[index] ^= staying
            return Tooth(sorted(staying | outside), [Half(sorted(staying), index)])
    return tooth


def _inside(tooth: Tooth, handles: list[frozenset[int]]) -> Tooth:
    ground = frozenset(tooth.ground)
    given = [frozenset(half.nodes) for half in tooth.halves]
    chosen = [
        min(nodes, ground - nodes, key=lambda side: len(side ^ (ground & handles[half.handle])))
        for nodes, half in zip(given, tooth.halves, strict=True)
    ]
    if _partition(given, ground) and not _partition(chosen, ground):
        return tooth  # degenerate, and it must stay so
    halves = zip(chosen, tooth.halves, strict=True)
    return Tooth(tooth.ground, [Half(sorted(nodes), half.handle) for nodes, half in halves])


def _partition(parts: list[frozenset[int]], ground: frozenset[int]) -> bool:
    return sum(map(len, parts)) == len(ground) and frozenset().union(*parts) == ground
