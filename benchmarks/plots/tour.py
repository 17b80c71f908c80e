"""A tour on its cities."""

from pathlib import Path

import numpy as np

from dominotsp.benchmarks.plots.style import INK, PAGE_WIDTH, colour, figure
from dominotsp.benchmarks.reporting.text import printable
from dominotsp.common.arrays import Floats
from dominotsp.instances.instance import Instance
from dominotsp.solver.results import Result

MOST_LABELS = 40


def plot_tour(path: Path, instance: Instance, result: Result) -> None:
    assert instance.display is not None and result.order is not None
    points, n = instance.display, instance.n
    if instance.geographic:  # a degree of longitude is shorter away from the equator
        points = points * (max(0.3, np.cos(np.radians(points[:, 1].mean()))), 1)
    route = points[result.order if instance.path else [*result.order, result.order[0]]]
    width, height = np.ptp(points, axis=0)
    shape = np.clip(height / width, 0.3, 1.2) if width else 1.0
    size = PAGE_WIDTH if n > 150 else 4.5
    fine = min(1.0, (150 / n) ** 0.33)  # lines and dots shrink as the cities get denser
    with figure(path, size, size * shape + 0.3) as canvas:
        axes = canvas.subplots()
        axes.plot(*route.T, color=colour(0), linewidth=1.1 * fine, solid_joinstyle="round")
        axes.plot(*points.T, "o", color=INK, markersize=3 * fine**1.5, markeredgewidth=0)
        if instance.path:
            for end, marker, name in ((0, "o", "start"), (-1, "s", "end")):
                axes.plot(*route[end], marker, color=colour(1), markersize=6, label=name)
            canvas.legend(loc="outside lower center", ncols=2)
        if n <= MOST_LABELS:
            stops = points[result.order]
            for city, point, offset in zip(result.order, stops, 6 * _outward(stops), strict=True):
                axes.annotate(
                    printable(str(instance.labels[city])),
                    point,
                    offset,
                    textcoords="offset points",
                    fontsize=7,
                    ha="left" if offset[0] > 2 else "right" if offset[0] < -2 else "center",
                    va="center",
                )
        kind = "path" if instance.path else "tour"
        claim = f"{kind} of length {result.length:.10g}"
        if result.status == "optimal":
            claim = f"optimal {claim}"
        elif result.gap is not None:
            claim += f" (gap {result.gap:.2%})"
        axes.set_title(f"{printable(instance.name)}: {claim}")
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()


def _outward(stops: Floats) -> Floats:
    """At each stop, the unit vector that points away from both of its edges."""
    back, ahead = (np.arctan2(*(np.roll(stops, k, axis=0) - stops).T[::-1]) for k in (1, -1))
    angle = (back + ahead) / 2 + np.pi * (np.abs(back - ahead) < np.pi)
    return np.column_stack([np.cos(angle), np.sin(angle)])
