"""Bounds against time or rounds, and performance profiles."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from dominotsp.benchmarks.comparing.rows import grouped
from dominotsp.benchmarks.plots.style import FAINT, PAGE_WIDTH, figure, line_style
from dominotsp.benchmarks.reporting.text import shortened
from dominotsp.benchmarks.running.records import Record
from dominotsp.common.arrays import Floats
from dominotsp.common.errors import InputError
from dominotsp.solver.results import BoundResult

MOST_PANELS = 6
EARLIEST = 1e-3  # seconds; a logarithmic axis has no zero
AXES = {"time": "seconds", "rounds": "rounds"}
MOST_TICKS = 5  # on a logarithmic axis, which may be a third of a page wide


def plot_bound(path: Path | None, name: str, result: BoundResult) -> Figure:
    return plot_history(path, name, result.history, result.seconds, result.lp_bound)


def plot_history(
    path: Path | None,
    name: str,
    history: Sequence[Sequence[float]],
    seconds: float,
    bound: float | None,
) -> Figure:
    """One run's bound, against time and against rounds."""
    with figure(path, PAGE_WIDTH, 2.9) as canvas:
        canvas.suptitle(shortened(name, 70), size=9)
        panels = canvas.subplots(1, 2, sharey=True)
        for axes, (against, label) in zip(panels, AXES.items(), strict=True):
            if bound is not None:
                _draw(axes, *bound_curve(history, seconds, bound, against), 0)
            axes.set(xlabel=label, xlim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=against == "rounds"))
            axes.grid(axis="y")
        panels[0].set_ylabel("LP value")
    return canvas


def plot_comparison(path: Path | None, rows: Sequence[Record], against: str = "time") -> Figure:
    """A panel for each of a few instances; for many, the mean share of the gap closed."""
    if against not in AXES:
        raise InputError(f"bounds are drawn against 'time' or 'rounds', not {against!r}")
    if not rows:
        raise InputError("the comparison has no runs to draw")
    sets, instances = list(grouped(rows, "set")), grouped(rows, "instance")
    count = len(instances)
    averaged = count > MOST_PANELS and any(row["gap_closed"] is not None for row in rows)
    columns = 1 if averaged else min(count, 2 if count == 4 else 3)
    lines = 1 if averaged else math.ceil(count / columns)
    width, height = (5, 3.2) if columns == 1 else (PAGE_WIDTH, 2.2 * lines + 0.3)
    with figure(path, width, height + 0.1 * len(sets)) as canvas:
        if averaged:
            _mean_gap_closed(canvas.subplots(), rows, sets, against)
        else:
            for index, (name, part) in enumerate(instances.items()):
                axes = canvas.add_subplot(lines, columns, index + 1)
                _bounds(axes, part, sets, against)
                axes.set_title(shortened(name, 66 // columns))
                axes.set_ylabel("" if index % columns else "LP value")
        _legend(canvas, sets)
    return canvas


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
    history: Sequence[Sequence[float]], seconds: float, bound: float, against: str = "time"
) -> tuple[Floats, Floats]:
    """Times or rounds, and values that rise to the final bound.

    Until pricing has caught up, an LP's value can lie above the true bound. So each value is
    lowered to the least that comes after it.
    """
    times, values = np.array([*history, (seconds, bound)], dtype=float).T
    if against == "rounds":
        times = np.minimum(np.arange(1.0, len(times) + 1), max(len(history), 1))
    return np.maximum(times, EARLIEST), np.minimum.accumulate(values[::-1])[::-1]


def _curve(row: Record, against: str) -> tuple[Floats, Floats]:
    return bound_curve(row["history"], row["seconds"], row["lp_bound"], against)


def _bounds(axes: Axes, rows: Sequence[Record], sets: list[str], against: str) -> None:
    low, high = rows[0]["subtour_bound"], rows[0]["optimum"]
    gap = high - low if any(row["gap_closed"] is not None for row in rows) else None
    starts = []
    for row in rows:
        if row["lp_bound"] is not None:
            times, values = _curve(row, against)
            _draw(axes, times, values, sets.index(row["set"]))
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
        _logarithmic(axes, AXES[against])


def _mean_gap_closed(axes: Axes, rows: Sequence[Record], sets: list[str], against: str) -> None:
    rows = [row for row in rows if row["gap_closed"] is not None]
    curves = [_curve(row, against) for row in rows]
    first = min(times[0] for times, _ in curves)
    for index, chosen in enumerate(sets):
        own = [(r, c) for r, c in zip(rows, curves, strict=True) if r["set"] == chosen]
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
    _logarithmic(axes, AXES[against])


def _draw(axes: Axes, times: Floats, values: Floats, index: int) -> None:
    """A dot marks where the run ended."""
    style = line_style(index)
    axes.step(times, values, where="post", **style)
    axes.plot(times[-1], values[-1], "o", color=style["color"], markersize=3.5)


def _logarithmic(axes: Axes, label: str) -> None:
    """With plain numbers at the ticks, since mathematical text is switched off."""
    axes.set(xscale="log", xlabel=label)
    left, right = axes.get_xlim()
    axes.xaxis.set_major_locator(FixedLocator(_round_numbers(left, right)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y")


def _round_numbers(left: float, right: float) -> list[float]:
    """The finest of some ladders of ticks that has few enough, so that they cannot collide."""
    if right < 3 * left:  # so short a stretch is nearly linear
        return [t for t in MaxNLocator(3).tick_values(left, right) if left <= t <= right]
    decades = range(math.floor(math.log10(left)), math.ceil(math.log10(right)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks = [t for k in decades for step in steps if left <= (t := step * 10.0**k) <= right]
        if len(ticks) <= MOST_TICKS:
            break
    return ticks[:: math.ceil(len(ticks) / MOST_TICKS)]


def _legend(canvas: Figure, names: Sequence[str]) -> None:
    lines = [Line2D([], [], **line_style(index)) for index in range(len(names))]
    longest = min(max(map(len, names)), 70)
    columns = max(1, min(4, int(canvas.get_figwidth() / (0.6 + 0.065 * longest))))  # in inches
    columns = math.ceil(len(names) / math.ceil(len(names) / columns))  # rows of even length
    legend = canvas.legend(lines, ["-"] * len(names), loc="outside lower center", ncols=columns)
    # Set afterwards, because a legend leaves out the labels that start with an underscore.
    for label, name in zip(legend.get_texts(), names, strict=True):
        label.set_text(shortened(name, 70))
