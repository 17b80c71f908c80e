"""The one way in which the heuristics that need no planarity call their kernels."""

from collections.abc import Callable, Iterable

from dominotsp.separators import _native
from dominotsp.separators.cut import Cut, from_kernels, to_kernels
from dominotsp.separators.support_graph import SupportGraph


def run_search(
    kernel: Callable[..., list[_native.Cut]],
    graph: SupportGraph,
    cuts: Iterable[Cut] = (),
    *options: bool,
) -> list[Cut]:
    """Run a kernel at the graph's effort, with `cuts` as its raw material."""
    effort, seed = int(graph.effort), graph.seed % 2**64
    return from_kernels(
        kernel(graph.kernel, to_kernels(cuts), effort, seed, graph.deadline, *options)
    )
