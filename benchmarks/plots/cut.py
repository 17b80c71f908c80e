"""A support graph with a cut on it.

Teeth may cross and nest, so one picture of them all cannot be read. The top panel shades the
handles, and each tooth has a small panel below, with its halves in the colours of their handles.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dominotsp.benchmarks.plots.layout import WHOLE, lay_out, segment_distances
from dominotsp.benchmarks.plots.style import INK, PAGE_WIDTH, colour, figure
from dominotsp.common.arrays import Floats
from dominotsp.separators.cut import Cut, Tooth
from dominotsp.separators.families import classify
from dominotsp.separators.support_graph import SupportGraph

MOST_TEETH = 20
MOST_LABELS = 40
GROUND = "#777777"
SHADE = 0.3  # opacity
PAPER = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.12", "alpha": 0.85}
DASH = (0, (3, 1.5))


def plot_cut(path: Path, graph: SupportGraph, cut: Cut | None, positions: Floats | None) -> None:
    drawing = _Drawing(graph, lay_out(graph) if positions is None else positions)
    handles, teeth = (cut.handles, cut.teeth) if cut else ([], [])
    panels = teeth[:MOST_TEETH] if handles else []
    lines = math.ceil(len(panels) / 5)
    columns = math.ceil(len(panels) / lines) if panels else 1
    width, height = np.ptp(drawing.positions, axis=0) + 4 * drawing.radius
    shape = float(np.clip(height / width, 0.4, 1.0))
    top = min(PAGE_WIDTH * shape, 3.4 if graph.n <= MOST_LABELS else 5)
    below = lines * (PAGE_WIDTH / max(columns, 3) * shape + 0.25)
    with figure(path, PAGE_WIDTH, top + below + 0.6) as canvas:
        grid = canvas.add_gridspec(1 + bool(panels), height_ratios=[top, below][: 1 + bool(panels)])
        axes = canvas.add_subplot(grid[0])
        drawing.support(axes, labelled=graph.n <= MOST_LABELS)
        axes.set_title(_title(graph, cut, hidden=len(teeth) - len(panels) if handles else 0))
        for index, handle in enumerate(handles):
            under = sum(not set(handle).isdisjoint(other) for other in handles[:index])
            size = 1 + under / len(handles)  # so that no outline hides another
            drawing.region(axes, handle, colour(index), size, SHADE / len(handles) ** 0.5)
        for tooth in [] if handles else teeth:
            drawing.region(axes, tooth.ground, GROUND, 1)
        if panels:
            cells = grid[1].subgridspec(lines, columns)
            for index, tooth in enumerate(panels):
                drawing.tooth(canvas.add_subplot(cells[divmod(index, columns)]), tooth, index + 1)
        if graph.n > MOST_LABELS:
            drawing.name_teeth(axes, panels)
        key = _key(handles, bool(teeth))
        canvas.legend(
            handles=key, loc="outside lower center", ncols=len(key) if len(key) <= 5 else 3
        )


def _title(graph: SupportGraph, cut: Cut | None, hidden: int) -> str:
    if cut is None:
        return "No violated cut was found"
    family = classify(cut).replace("gdp", "generalized domino-parity")
    title = f"A {family} inequality, violated by {graph.violations([cut])[0]:.4g}"
    return title + (f" ({hidden} more teeth are not shown)" if hidden else "")


def _key(handles: list[list[int]], teeth: bool) -> list[Artist]:
    key: list[Artist] = [
        Line2D([], [], color=INK, linewidth=1.3, label="x = 1"),
        Line2D([], [], color=INK, linewidth=0.8, linestyle=DASH, label="0 < x < 1"),
    ]
    for index, nodes in enumerate(handles):
        name = ("" if nodes else "empty ") + ("handle" if len(handles) == 1 else f"handle {index}")
        key.append(Patch(color=colour(index), alpha=SHADE + 0.1, label=f"{name} and its halves"))
    if teeth:
        key.append(Patch(facecolor=(GROUND, SHADE / 2), edgecolor=GROUND, label="ground set"))
    return key


@dataclass
class _Drawing:
    graph: SupportGraph
    positions: Floats

    def __post_init__(self) -> None:
        self.segments = self.positions[self.graph.edges]
        lengths = np.linalg.norm(self.segments[:, 0] - self.segments[:, 1], axis=1)
        fractional = lengths[self.graph.x < WHOLE]
        self.extent = float(np.ptp(self.positions, axis=0).max()) or 1.0
        self.radius = max(
            0.18 * float(np.median(fractional if len(fractional) else lengths)), self.extent / 120
        )

    def support(self, axes: Axes, *, labelled: bool = False, weight: float = 1.0) -> None:
        x = self.graph.x
        weight *= min(1.0, (100 / self.graph.n) ** 0.25)
        for chosen, width, dash in ((x >= WHOLE, 1.3, "-"), (x < WHOLE, 0.8, DASH)):
            lines = LineCollection(list(self.segments[chosen]), color=INK, linestyle=dash)
            lines.set_linewidth(width * weight)
            axes.add_collection(lines)
        if labelled:
            axes.plot(*self.positions.T, "o", markersize=11, color="white", mec=INK, mew=0.7)
            for node, (left, up) in enumerate(self.positions):
                axes.text(left, up, str(node), ha="center", va="center_baseline", fontsize=6.5)
            for ends, value in zip(self.segments[x < WHOLE], x[x < WHOLE], strict=True):
                left, up = 0.55 * ends[0] + 0.45 * ends[1]  # off centre, where edges often cross
                axes.text(left, up, _fraction(value), ha="center", va="center", size=6, bbox=PAPER)
        else:
            axes.plot(*self.positions.T, "o", markersize=3.5 * weight, color=INK, mew=0)
        self._frame(axes, self.positions, 2 * self.radius)
        axes.set_aspect("equal")
        axes.set_axis_off()

    def tooth(self, axes: Axes, tooth: Tooth, number: int) -> None:
        """On the whole of a small graph, and in close-up on a large one."""
        own = self.positions[list(tooth.ground)]
        reach = float(np.ptp(own, axis=0).max()) / 2 + 5 * self.radius
        whole = self.graph.n <= MOST_LABELS
        zoom = 1.0 if whole else max(1.0, reach / (15 * self.radius))  # keeps the shading visible
        self.support(axes, weight=0.65 / zoom)
        self.region(axes, tooth.ground, GROUND, 1.7 * zoom, SHADE / 2)
        for index, half in enumerate(tooth.halves):
            size = 1.2 - 0.7 * index / len(tooth.halves)
            self.region(axes, half.nodes, colour(half.handle), size * zoom, 1.6 * SHADE)
        if not whole:
            self._frame(axes, (own.min(axis=0) + own.max(axis=0))[None] / 2, 1.1 * reach)
        axes.set_title(f"{'large tooth' if len(tooth.halves) > 1 else 'tooth'} T{number}", size=8)

    def name_teeth(self, axes: Axes, teeth: Sequence[Tooth]) -> None:
        """Say where each close-up is, at a node of the tooth's first half."""
        names = defaultdict(list)
        for number, tooth in enumerate(teeth, 1):
            names[(tooth.halves[0].nodes if tooth.halves else tooth.ground)[0]].append(f"T{number}")
        for node, here in names.items():
            place = self.positions[node]
            axes.annotate(
                " ".join(here), place, (5, 5), textcoords="offset points", size=7, bbox=PAPER
            )

    def region(
        self, axes: Axes, nodes: Sequence[int], tint: str, size: float, opacity: float = SHADE
    ) -> None:
        """Shade what is near the nodes or the edges between them, and keep clear of other nodes.

        A convex hull would be simpler, but would take in nodes that are not in the set.
        """
        if not len(nodes):
            return
        radius = size * self.radius
        inside = np.isin(np.arange(self.graph.n), nodes)
        own = self.positions[inside]
        low, high = own.min(axis=0) - 1.2 * radius, own.max(axis=0) + 1.2 * radius
        step = max(radius / 10, (high - low).max() / 500)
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
        to_nodes = distance_to(dots[inside])
        to_set = np.minimum(
            to_nodes, distance_to(self.segments[inside[self.graph.edges].all(axis=1)])
        )
        to_others = distance_to(dots[~inside])
        depth = np.minimum(radius - to_set, to_others - np.minimum(to_nodes, 0.7 * self.radius))
        if depth.max() > 0:
            axes.contourf(across, up, depth, [0, np.inf], colors=[tint], alpha=opacity, zorder=0)
            axes.contour(across, up, depth, [0], colors=[tint], linewidths=0.7, zorder=0.5)

    @staticmethod
    def _frame(axes: Axes, points: Floats, margin: float) -> None:
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _fraction(value: float) -> str:
    near = Fraction(value).limit_denominator(12)
    return str(near) if near and abs(near - value) < 1e-5 else f"{value:.2g}"
