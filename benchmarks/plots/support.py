"""A view of a support graph: its edges, their values, and shaded sets of nodes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from dominotsp.benchmarks.plots.labels import Labels
from dominotsp.benchmarks.plots.layout import WHOLE, segment_distances
from dominotsp.benchmarks.plots.style import INK
from dominotsp.common.arrays import Floats
from dominotsp.separators.support_graph import SupportGraph

MOST_CIRCLES = 40  # nodes of a graph that is drawn with their numbers in circles
MOST_VALUES = 120
SHADE = 0.3  # opacity
DASH = (0, (3, 1.5))
VALUE = "#A01818"  # so that a value is not taken for a node's number


class View:
    """The part of a graph round the nodes in `focus`. A node whose position is NaN is left out.

    `shapes` are the least and the greatest ratio of height to width.
    """

    def __init__(
        self,
        graph: SupportGraph,
        positions: Floats,
        focus: ArrayLike,
        shapes: tuple[float, float] = (0.4, 1.0),
    ) -> None:
        self.positions = positions
        placed = np.isfinite(positions[graph.edges]).all(axis=(1, 2))
        edges, x = graph.edges[placed], graph.x[placed]
        own = positions[np.asarray(focus)]
        lengths = np.linalg.norm(positions[edges[:, 0]] - positions[edges[:, 1]], axis=1)
        near = lengths[np.isin(edges, focus).any(axis=1) & (lengths > 0)]
        step = float(np.median(near)) if len(near) else 1.0
        self.radius = max(0.2 * step, float(np.ptp(own, axis=0).max()) / 90)
        margin = 2.5 * self.radius + (0 if len(own) == graph.n else 0.6 * step)
        width, height = np.ptp(own, axis=0) + 2 * margin
        size = np.array([max(width, height / shapes[1]), max(height, width * shapes[0])])
        self.shape = float(size[1] / size[0])
        self.low = (own.min(axis=0) + own.max(axis=0) - size) / 2
        self.high = self.low + size
        self.visible = ((self.low <= positions) & (positions <= self.high)).all(axis=1)
        shown = self.visible[edges].any(axis=1)
        self.edges, self.x = edges[shown], x[shown]
        self.segments = positions[self.edges]

    def draw(self, axes: Axes, *, circles: bool = False, weight: float = 1.0) -> None:
        weight *= min(1.0, (100 / self.visible.sum()) ** 0.25)
        for chosen, width, dash in ((self.x >= WHOLE, 1.3, "-"), (self.x < WHOLE, 0.8, DASH)):
            lines = LineCollection(list(self.segments[chosen]), color=INK, linestyle=dash)
            lines.set_linewidth(width * weight)
            axes.add_collection(lines)
        dots = self.positions[self.visible]
        if circles:
            axes.plot(*dots.T, "o", markersize=11, color="white", mec=INK, mew=0.7)
            for node, (left, up) in zip(np.flatnonzero(self.visible), dots, strict=True):
                axes.text(left, up, str(node), ha="center", va="center_baseline", fontsize=6.5)
        else:
            axes.plot(*dots.T, "o", markersize=3.5 * weight, color=INK, mew=0)
        axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
        axes.set_axis_off()

    def labels(self, axes: Axes, *, circles: bool = False) -> Labels:
        return Labels(axes, self.positions[self.visible], self.segments, 5.5 if circles else 1.2)

    def write_values(self, labels: Labels, wanted: ArrayLike = True, size: float = 6) -> None:
        """On the fractional edges that are `wanted`, unless they are too many to read."""
        chosen = np.flatnonzero((self.x < WHOLE) & np.asarray(wanted, bool))
        for edge in chosen if len(chosen) <= MOST_VALUES else ():
            labels.along(self.segments[edge], _fraction(self.x[edge]), size, color=VALUE)

    def crossing(self, sets: Sequence[Sequence[int]]) -> ArrayLike:
        """Which edges leave at least one of the sets."""
        leaving = [np.isin(self.edges, nodes).sum(axis=1) == 1 for nodes in sets]
        return np.asarray(np.any(leaving, axis=0))

    def region(
        self, axes: Axes, nodes: Sequence[int], tint: str, size: float, opacity: float = SHADE
    ) -> None:
        """Shade what is near the nodes or the edges between them, and keep clear of other nodes.

        A convex hull would be simpler, but would take in nodes that are not in the set.
        """
        if not len(nodes):
            return
        radius = size * self.radius
        inside = np.isin(np.arange(len(self.positions)), nodes)
        own = self.positions[inside]
        low, high = own.min(axis=0) - 1.2 * radius, own.max(axis=0) + 1.2 * radius
        low, high = np.maximum(low, self.low - radius), np.minimum(high, self.high + radius)
        if np.any(low >= high):
            return
        step = max(radius / 10, (high - low).max() / 400)
        across, up = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
        grid = np.stack(np.meshgrid(across, up), axis=2)

        def distance_to(segments: Floats) -> Floats:
            nearest = np.full(grid.shape[:2], 2 * radius)
            for ends in segments:
                first = np.maximum((ends.min(axis=0) - 2 * radius - low) // step, 0).astype(int)
                last = np.maximum((ends.max(axis=0) + 2 * radius - low) // step + 2, 0).astype(int)
                window = np.s_[first[1] : last[1], first[0] : last[0]]
                found = segment_distances(grid[window].reshape(-1, 2), ends[:1], ends[1:])
                nearest[window] = np.minimum(nearest[window], found.reshape(nearest[window].shape))
            return nearest

        dots = np.stack([self.positions, self.positions], axis=1)
        to_nodes = distance_to(dots[self.visible & inside])
        to_set = np.minimum(to_nodes, distance_to(self.segments[inside[self.edges].all(axis=1)]))
        to_others = distance_to(dots[self.visible & ~inside])
        depth = np.minimum(radius - to_set, to_others - np.minimum(to_nodes, 0.7 * self.radius))
        if depth.max() > 0:
            axes.contourf(across, up, depth, [0, np.inf], colors=[tint], alpha=opacity, zorder=0)
            axes.contour(across, up, depth, [0], colors=[tint], linewidths=0.7, zorder=0.5)


def _fraction(value: float) -> str:
    near = Fraction(value).limit_denominator(12)
    return str(near) if near and abs(near - value) < 1e-5 else f"{value:.2g}"
