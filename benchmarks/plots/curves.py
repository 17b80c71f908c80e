"""Bounds against time, and performance profiles."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from dominotsp.benchmarks.plots.style import FAINT, PAGE_WIDTH, figure, line_style
from dominotsp.benchmarks.reporting.text import printable
from dominotsp.benchmarks.running.records import Record
from dominotsp.common.arrays import Floats
from dominotsp.solver.results import BoundResult

MOST_PANELS = 6
EARLIEST = 1e-3  # seconds; a logarithmic axis has no zero


def plot_bound(path: Path, name: str, result: BoundResult) -> None:
    with figure(path, 4.5, 3) as canvas:
        axes = canvas.subplots()
        if result.lp_bound is not None:
            _draw(axes, *bound_curve(result.history, result.seconds, result.lp_bound), 0)
        axes.set(title=printable(name), xlabel="seconds", ylabel="LP value", xlim=(0, None))
        axes.grid(axis="y")


def plot_comparison(path: Path, rows: Sequence[Record]) -> None:
    """A panel for each of a few instances; for many, the mean share of the gap closed."""
    sets = list(dict.fromkeys(tuple(row["separators"]) for row in rows))
    names = list(dict.fromkeys(row["instance"] for row in rows))
    averaged = len(names) > MOST_PANELS and any(row["gap_closed"] is not None for row in rows)
    columns = 1 if averaged else min(len(names), 2 if len(names) == 4 else 3)
    lines = 1 if averaged else math.ceil(len(names) / columns)
    width, height = (5, 3.5) if columns == 1 else (PAGE_WIDTH, 2.2 * lines + 0.6)
    with figure(path, width, height) as canvas:
        if averaged:
            _mean_gap_closed(canvas.subplots(), rows, sets)
        else:
            for index, name in enumerate(names):
                axes = canvas.add_subplot(lines, columns, index + 1)
                _bounds(axes, [row for row in rows if row["instance"] == name], sets)
                axes.set(title=printable(name), ylabel="" if index % columns else "LP value")
        _legend(canvas, [", ".join(chosen) for chosen in sets])


def plot_profile(path: Path, ratios: Mapping[str, Sequence[float]]) -> None:
    finite = [ratio for values in ratios.values() for ratio in values if math.isfinite(ratio)]
    right = 1.25 * max([2.0, *finite])
    with figure(path, 4.5, 3.2) as canvas:
        axes = canvas.subplots()
        steps = np.unique([1.0, *finite, right])
        for index, values in enumerate(ratios.values()):
            shares = np.searchsorted(np.sort(values), steps, side="right") / len(values)
            axes.step(steps, shares, where="post", **line_style(index))
        axes.set(xlim=(1, right), ylim=(-0.02, 1.02), ylabel="runs solved")
        _logarithmic(axes, "time as a multiple of the fastest solver's")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        _legend(canvas, list(ratios))


def bound_curve(
    history: Sequence[Sequence[float]], seconds: float, bound: float
) -> tuple[Floats, Floats]:
    """Times and values that rise to the final bound.

    Until pricing has caught up, an LP's value can lie above the true bound. So each value is
    lowered to the least that comes after it.
    """
    times, values = np.array([*history, (seconds, bound)], dtype=float).T
    return np.maximum(times, EARLIEST), np.minimum.accumulate(values[::-1])[::-1]


def _bounds(axes: Axes, rows: Sequence[Record], sets: list[tuple[str, ...]]) -> None:
    low, high = rows[0]["subtour_bound"], rows[0]["optimum"]
    gap = high - low if any(row["gap_closed"] is not None for row in rows) else None
    starts = []
    for row in rows:
        if row["lp_bound"] is not None:
            times, values = bound_curve(row["history"], row["seconds"], row["lp_bound"])
            _draw(axes, times, values, sets.index(tuple(row["separators"])))
            starts.append(times[np.argmax(values >= low - 0.2 * gap)] if gap else times[0])
    if high is not None:
        axes.axhline(high, color=FAINT, linewidth=0.8, zorder=1)
        name = "best tour" if rows[0]["optimum_source"] == "tour" else "optimum"
        place = axes.get_yaxis_transform()
        axes.text(0.02, high, name, transform=place, va="bottom", fontsize=7, color="#666666")
    if gap:  # the climb to the subtour bound would flatten what the sets differ in
        axes.set_ylim(low - 0.2 * gap, high + 0.12 * gap)
    if starts:
        axes.set_xlim(left=0.7 * min(starts))
        _logarithmic(axes, "seconds")


def _mean_gap_closed(axes: Axes, rows: Sequence[Record], sets: list[tuple[str, ...]]) -> None:
    rows = [row for row in rows if row["gap_closed"] is not None]
    curves = [bound_curve(row["history"], row["seconds"], row["lp_bound"]) for row in rows]
    first = min(times[0] for times, _ in curves)
    for index, chosen in enumerate(sets):
        own = [
            (r, c) for r, c in zip(rows, curves, strict=True) if tuple(r["separators"]) == chosen
        ]
        if not own:
            continue
        grid = np.geomspace(first, max(times[-1] for _, (times, _) in own), 400)
        shares = []
        for row, (times, values) in own:
            low, high = row["subtour_bound"], row["optimum"]
            closed = np.clip((np.append(low, values) - low) / (high - low), 0, 1)
            shares.append(closed[np.searchsorted(times, grid, side="right")])
        _draw(axes, grid, np.mean(shares, axis=0), index)
    count = len({row["instance"] for row in rows})
    axes.set(ylim=(-0.03, 1.02), ylabel=f"gap closed, mean of {count} instances")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _logarithmic(axes, "seconds")


def _draw(axes: Axes, times: Floats, values: Floats, index: int) -> None:
    """A dot marks where the run ended."""
    style = line_style(index)
    axes.step(times, values, where="post", **style)
    axes.plot(times[-1], values[-1], "o", color=style["color"], markersize=3.5)


def _logarithmic(axes: Axes, label: str) -> None:
    """With plain numbers at the ticks, since mathematical text is switched off."""
    axes.set(xscale="log", xlabel=label)
    left, right = axes.get_xlim()
    steps = (
        (1.0,) if right > 100 * left else (1, 2, 5) if right > 4 * left else (1, 1.5, 2, 3, 5, 7)
    )
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=12))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y")


def _legend(canvas: Figure, names: Sequence[str]) -> None:
    lines = [Line2D([], [], **line_style(index)) for index in range(len(names))]
    columns = 3 if canvas.get_figwidth() > 6 or max(map(len, names)) < 16 else 2
    columns = math.ceil(len(names) / math.ceil(len(names) / columns))  # rows of even length
    legend = canvas.legend(lines, ["-"] * len(names), loc="outside lower center", ncols=columns)
    # Set afterwards, because a legend leaves out the labels that start with an underscore.
    for label, name in zip(legend.get_texts(), names, strict=True):
        label.set_text(printable(name))
