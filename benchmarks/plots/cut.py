"""A support graph, alone or with a cut on it.

Teeth may cross and nest, so one picture of them all cannot be read. The top panel shades the
handles, and each tooth has a small panel below, with its halves in the colours of their handles.
On a large graph, each panel is a close-up.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from dominotsp.benchmarks.plots.labels import settle
from dominotsp.benchmarks.plots.layout import WHOLE, lay_out, lay_out_near
from dominotsp.benchmarks.plots.style import INK, PAGE_WIDTH, colour, figure
from dominotsp.benchmarks.plots.support import DASH, MOST_CIRCLES, SHADE, View
from dominotsp.benchmarks.shores import as_drawn
from dominotsp.common.arrays import Floats
from dominotsp.common.tolerances import MIN_VIOLATION
from dominotsp.separators.cut import Cut, Half, Tooth
from dominotsp.separators.families import classify
from dominotsp.separators.support_graph import SupportGraph

MOST_TEETH = 20
MOST_NUMBERS = 60  # nodes of a cut whose numbers are written in a close-up
GROUND = "#777777"
OVERVIEW = 0.2  # the share of the width for the whole graph, beside a close-up
CLOSE_UP = 0.6  # a view that shows a smaller share of the nodes is one


class Panel(NamedTuple):
    """A tooth with the halves of all its copies, and the numbers of these in the cut."""

    tooth: Tooth
    numbers: list[int]

    @property
    def name(self) -> str:
        return f"T{self.numbers[0]}"


def plot_point(
    path: Path | None, graph: SupportGraph, positions: Floats | None, title: str | None = None
) -> Figure:
    view = View(graph, lay_out(graph) if positions is None else positions, np.arange(graph.n))
    small = graph.n <= MOST_CIRCLES
    with figure(path, PAGE_WIDTH, min(PAGE_WIDTH * view.shape, 4 if small else 7) + 0.6) as canvas:
        axes = canvas.subplots()
        view.draw(axes, circles=small)
        if not small:  # the fractional part is what one looks for
            view.region(axes, np.unique(graph.edges[graph.x < WHOLE]).tolist(), colour(4), 0.8)
        fractional = int((graph.x < WHOLE).sum())
        axes.set_title(
            title or f"A point on {graph.n:,} nodes, with {fractional:,} fractional edges"
        )
        canvas.legend(handles=_key([], teeth=False), loc="outside lower center", ncols=2)
        settle(canvas)
        view.write_values(view.labels(axes, circles=small))
    return canvas


def plot_cut(
    path: Path | None, graph: SupportGraph, cut: Cut | None, positions: Floats | None
) -> Figure:
    if cut is None:
        return plot_point(path, graph, positions, "No violated cut was found")
    cut = as_drawn(cut)
    handles, teeth = cut.handles, cut.teeth
    different = _panels(teeth) if handles else []
    panels = different[:MOST_TEETH]
    small = graph.n <= MOST_CIRCLES
    nodes = sorted(set().union(*handles, *(tooth.ground for tooth in teeth)))
    has_places = positions is not None
    if positions is None:
        positions = lay_out(graph) if small else lay_out_near(graph, nodes)
    view = View(graph, positions, np.arange(graph.n) if small else _focus(graph, cut, nodes))
    overview = has_places and view.visible.mean() < CLOSE_UP

    lines = math.ceil(len(panels) / (5 if small else 4))
    columns = math.ceil(len(panels) / lines) if panels else 1
    top = min(PAGE_WIDTH * (1 - OVERVIEW * overview) * view.shape, 3.4 if small else 5.5)
    below = lines * (PAGE_WIDTH / max(columns, 3) * (view.shape if small else 1) + 0.3)
    with figure(path, PAGE_WIDTH, top + below + 0.6) as canvas:
        canvas.suptitle(_title(graph, cut, hidden=len(different) - len(panels)), size=9)
        grid = canvas.add_gridspec(1 + bool(panels), height_ratios=[top, below][: 1 + bool(panels)])
        upper = grid[0]
        if overview:
            pair = upper.subgridspec(1, 2, width_ratios=[1 - OVERVIEW, OVERVIEW])
            upper = pair[0]
            _draw_overview(canvas.add_subplot(pair[1]), graph, view)
        axes = canvas.add_subplot(upper)
        view.draw(axes, circles=small)
        for index, handle in enumerate(handles):
            under = sum(not set(handle).isdisjoint(other) for other in handles[:index])
            size = 1 + under / len(handles)  # so that no outline hides another
            view.region(axes, handle, colour(index), size, SHADE / len(handles) ** 0.5)
        for tooth in [] if handles else teeth:
            view.region(axes, tooth.ground, GROUND, 1)
        close_ups = []
        cells = grid[-1].subgridspec(max(lines, 1), columns)
        for index, panel in enumerate(panels):
            own = view if small else View(graph, positions, panel.tooth.ground, (1, 1))
            cell = canvas.add_subplot(cells[divmod(index, columns)])
            _draw_tooth(cell, own, panel)
            close_ups.append((cell, own, panel.tooth))
        key = _key(handles, bool(teeth))
        canvas.legend(
            handles=key, loc="outside lower center", ncols=len(key) if len(key) < 6 else 3
        )

        settle(canvas)
        if small:
            view.write_values(view.labels(axes, circles=True))
        else:
            _label_close_up(axes, view, nodes, panels, handles or [t.ground for t in teeth])
            for cell, own, tooth in close_ups:
                sets = [tooth.ground, *(half.nodes for half in tooth.halves)]
                own.write_values(own.labels(cell), own.crossing(sets), 5.5)
    return canvas


def _focus(graph: SupportGraph, cut: Cut, nodes: list[int]) -> list[int]:
    """A large set may run on along paths of 1-edges. The cut lies where edges count in it."""
    counted = np.intersect1d(graph.edges[cut.coefficients(graph.edges) != 0], nodes).tolist()
    return counted if counted and len(nodes) > MOST_NUMBERS else nodes


def _panels(teeth: Sequence[Tooth]) -> list[Panel]:
    """Teeth that split one ground set in the same places share a panel."""
    copies = defaultdict(list)
    for number, tooth in enumerate(teeth, 1):
        ground = frozenset(tooth.ground)
        sides = (frozenset(half.nodes) for half in tooth.halves)
        copies[ground, frozenset(frozenset([side, ground - side]) for side in sides)].append(number)
    panels = []
    for numbers in copies.values():
        halves = {(tuple(nodes), i): None for k in numbers for nodes, i in teeth[k - 1].halves}
        tooth = Tooth(teeth[numbers[0] - 1].ground, [Half(*half) for half in halves])
        panels.append(Panel(tooth, numbers))
    return panels


def _draw_tooth(axes: Axes, view: View, panel: Panel) -> None:
    ground, halves = panel.tooth
    view.draw(axes, weight=0.65)
    view.region(axes, ground, GROUND, 1.7, SHADE / 2)
    for index, half in enumerate(halves):
        size = 1.2 - 0.7 * index / len(halves)
        view.region(axes, half.nodes, colour(half.handle), size, 1.6 * SHADE)
    copies = len(panel.numbers)
    kind = "large tooth" if len(halves) > copies else "tooth"
    axes.set_title(f"{kind} {panel.name}" + f", {copies} times" * (copies > 1), size=8)


def _draw_overview(axes: Axes, graph: SupportGraph, view: View) -> None:
    View(graph, view.positions, np.arange(graph.n), (0.2, 3)).draw(axes, weight=0.3)
    width, height = view.high - view.low
    frame = Rectangle(tuple(view.low), width, height, fill=False, color=colour(1), zorder=3)
    axes.add_patch(frame).set_clip_on(False)
    axes.set_title(f"all {graph.n:,} nodes", size=8)


def _label_close_up(
    axes: Axes,
    view: View,
    nodes: list[int],
    panels: Sequence[Panel],
    shores: Sequence[Sequence[int]],
) -> None:
    """What matters most comes first, since the last labels may find no room."""
    labels = view.labels(axes)
    on_boundary = np.asarray(view.crossing(shores))
    view.write_values(labels, on_boundary)
    for panel in panels:
        ground, halves = panel.tooth
        node = max(halves[0].nodes if halves else ground, key=lambda v: bool(view.visible[v]))
        labels.beside(view.positions[node], panel.name, 7, weight="bold")
    view.write_values(labels, np.isin(view.edges, nodes).any(axis=1) & ~on_boundary)
    for node in nodes if len(nodes) <= MOST_NUMBERS else ():
        labels.beside(view.positions[node], str(node), 5.5, color=GROUND, bbox=None)


def _title(graph: SupportGraph, cut: Cut, hidden: int) -> str:
    family = classify(cut).replace("gdp", "generalized domino-parity")
    violation = graph.violations([cut])[0]
    state = f"violated by {violation:.4g}"
    if violation <= MIN_VIOLATION:
        state = "tight" if violation > -MIN_VIOLATION else f"with a slack of {-violation:.4g}"
    return f"A {family} inequality, {state}" + f" ({hidden} more teeth are not shown)" * (
        hidden > 0
    )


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
