"""The look that all figures share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from dominotsp.common.files import replacing

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")  # for print in grey
INK, FAINT = "#222222", "#999999"
PAGE_WIDTH = 6.5  # inches
# For the scripts that matplotlib's own font lacks, where the machine has them.
FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "WenQuanYi Zen Hei", "Noto Sans")

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $x$ is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "agg.path.chunksize": 10_000,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS | {"font.family": _fonts()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)]


class Picture(Figure):
    """A figure that keeps its style whenever it is drawn, and shows in a notebook.

    It is unknown to pyplot, so it needs no display and chooses no backend.
    """

    def draw(self, renderer: RendererBase) -> None:
        with _styled():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with _styled():
            tight: dict[str, Any] = {"bbox_inches": "tight", "pad_inches": 0.05}
            super().savefig(*args, **tight | kwargs)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=120)
        return stream.getvalue()


@contextmanager
def figure(path: Path | None, width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches. Given a path, it is saved there when the block ends."""
    with _styled():
        canvas = Picture(figsize=(width, height), layout="constrained")
        yield canvas
    if path is not None:
        with replacing(path) as stream:
            canvas.savefig(stream, format=path.suffix[1:].lower(), dpi=200)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)], "linewidth": 1.4}
