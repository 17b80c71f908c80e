"""Labels that do not pile up.

Each label takes the best of a few places round its point that is still free, in the order in which
the labels come. One that finds no place is left out. The cost is quadratic in their number.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from dominotsp.common.arrays import Floats

PAPER = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.1", "alpha": 0.8}
DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
NEAR, FAR = 3.5, 11.0  # points between a place and its label; a far label gets a line to it
SAMPLES = 24  # points that stand for each line that labels should keep off


def settle(canvas: Figure) -> None:
    """Fix where the axes are, so that sizes on paper are known."""
    engine = canvas.get_layout_engine()
    assert engine is not None
    engine.execute(canvas)
    canvas.set_layout_engine("none")
    for axes in canvas.axes:
        axes.apply_aspect()


class Labels:
    """The labels of settled axes. They never cover `dots`, and try not to cover `segments`."""

    def __init__(self, axes: Axes, dots: Floats, segments: Floats, dot_radius: float = 1.5) -> None:
        self._axes = axes
        self._frame = axes.bbox.get_points() * 72 / axes.figure.dpi
        centres = self._on_paper(dots)
        self._taken = np.hstack([centres - dot_radius, centres + dot_radius])
        self._lines = self._on_paper(np.linspace(segments[:, 0], segments[:, 1], SAMPLES))

    def beside(self, place: Floats, text: str, size: float, gap: float = 0, **style: Any) -> bool:
        """Write next to a place, `gap` points further off than usual. False if there is no room."""
        half = _half_size(text, size, style.get("weight", "normal"))
        unit = DIRECTIONS / np.linalg.norm(DIRECTIONS, axis=1)[:, None]
        for distance in (NEAR, FAR):
            offsets = DIRECTIONS * half + unit * (distance + gap)
            best = self._claim(self._on_paper(place) + offsets, half)
            if best is not None:
                line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 1.5}
                style["arrowprops"] = line if distance == FAR else None
                self._write(text, place, offsets[best], size, style)
                return True
        return False

    def along(self, ends: Floats, text: str, size: float, **style: Any) -> bool:
        """Write on an edge, off centre where others cross it, or beside it if it is too short."""
        shares = np.array([0.45, 0.55, 0.35, 0.65])[:, None]
        places = (1 - shares) * ends[0] + shares * ends[1]
        best = self._claim(self._on_paper(places), _half_size(text, size, "normal"))
        if best is None:
            return self.beside(ends.mean(axis=0), text, size, -2, **style)
        self._write(text, places[best], np.zeros(2), size, style)
        return True

    def _claim(self, centres: Floats, half: Floats) -> int | None:
        """Take the free box that covers least of the lines."""
        low, high = (centres - half)[:, None], (centres + half)[:, None]
        overlaps = (low < self._taken[:, 2:]) & (high > self._taken[:, :2])
        clashes = np.any(overlaps.all(axis=2), axis=1)
        outside = ((low < self._frame[0]) | (high > self._frame[1])).any(axis=(1, 2))
        free = np.flatnonzero(~clashes & ~outside)
        if not len(free):
            return None
        covered = ((low[free] < self._lines) & (self._lines < high[free])).all(axis=2).sum(axis=1)
        best = int(free[np.argmin(covered)])
        self._taken = np.vstack([self._taken, np.hstack([low[best], high[best]])])
        return best

    def _write(
        self, text: str, place: Floats, offset: Floats, size: float, style: dict[str, Any]
    ) -> None:
        style = {"ha": "center", "va": "center", "size": size, "bbox": PAPER, **style}
        self._axes.annotate(text, tuple(place), tuple(offset), textcoords="offset points", **style)

    def _on_paper(self, places: Floats) -> Floats:
        pixels = self._axes.transData.transform(places.reshape(-1, 2))
        return np.asarray(pixels * 72 / self._axes.figure.dpi)


def _half_size(text: str, size: float, weight: str) -> Floats:
    font = FontProperties(size=size, weight=weight)
    lines = text.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return np.array([0.53 * width + 0.8, 0.58 * size * len(lines) + 0.2])  # with a little air
