"""An instance's places on flat paper, and the scale that goes with them."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from dominotsp.benchmarks.plots.style import INK
from dominotsp.benchmarks.reporting.text import printable
from dominotsp.common.arrays import Floats
from dominotsp.common.errors import InputError
from dominotsp.instances.instance import Instance
from dominotsp.separators.support_graph import SupportGraph

KM_PER_DEGREE = 111.195  # on a sphere of the Earth's mean radius
HIGHEST_PARALLEL = 85.0  # nearer to a pole, the map would have no width
LOCAL_DEGREES = 5.0  # over more latitudes, the scale from west to east visibly varies


@dataclass(frozen=True)
class Map:
    """On the sphere, `points` are in km, and `period` is the length of the parallel round it."""

    points: Floats
    unit: str
    period: float | None = None
    remark: str = ""

    @classmethod
    def of(cls, instance: Instance) -> "Map":
        """The sphere gets the equirectangular projection that is true at the middle latitude."""
        places = instance.display
        if places is None:
            raise InputError(
                f"cannot plot {instance.name}: it has neither coordinates nor display data"
            )
        if not instance.geographic:
            # A matrix's unit is that of its costs, and says nothing about its places.
            unit = instance.measure.unit if len(instance.points) else None
            return cls(places, printable(unit or "coordinate units"))
        longitudes, latitudes = places[:, 0] % 360, places[:, 1]
        ordered = np.sort(longitudes)
        west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]  # of the widest gap
        middle = (latitudes.min() + latitudes.max()) / 2
        middle = float(np.clip(middle, -HIGHEST_PARALLEL, HIGHEST_PARALLEL))
        across = KM_PER_DEGREE * math.cos(math.radians(middle))
        points = np.column_stack([(longitudes - west) % 360 * across, latitudes * KM_PER_DEGREE])
        remark = f" at {abs(middle):.0f}°{'S' if middle < 0 else 'N'}"
        return cls(points, "km", 360 * across, remark * bool(np.ptp(latitudes) > LOCAL_DEGREES))

    def legs(self, stops: Floats) -> Floats:
        """The segments between stops. One that goes round the back of the globe becomes two."""
        legs = np.stack([stops[:-1], stops[1:]], axis=1)
        if self.period is None:
            return legs
        turns = np.round((legs[:, 1, 0] - legs[:, 0, 0]) / self.period) * self.period
        arriving = legs[turns != 0]
        arriving[:, 0, 0] += turns[turns != 0]
        legs[:, 1, 0] -= turns
        return np.concatenate([legs, arriving])

    def draw_scale(self, axes: Axes) -> None:
        """A bar of a round length, just under the lower left corner."""
        left, right = axes.get_xlim()
        power = 10 ** math.floor(math.log10((right - left) / 4))
        length = max(k * power for k in (1, 2, 5) if k == 1 or k * power <= (right - left) / 4)
        place = axes.get_xaxis_transform()
        style = {"color": INK, "linewidth": 1, "marker": "|", "markersize": 5, "clip_on": False}
        axes.plot([left, left + length], [0, 0], transform=place, scalex=False, **style)  # type: ignore[arg-type]
        text = f"{length:,.10g} {self.unit}"
        if self.period is not None and length < 1:
            text = f"{1000 * length:g} m"
        axes.annotate(
            text + self.remark, (0, 0), (0, -11), "axes fraction", "offset points", fontsize=7.5
        )


def positions_of(graph: SupportGraph, instance: Instance | None) -> Floats | None:
    """Where to draw a graph's nodes, if that is known. A path or one-way costs add nodes."""
    if instance is not None and instance.display is not None and instance.n == graph.n:
        return Map.of(instance).points
    if instance is not None or graph.coordinates is None:
        return None
    places = graph.coordinates[:, :2]
    doubled = np.array_equal(places[: graph.n // 2], places[graph.n // 2 :])
    return places if np.isfinite(places).all() and not doubled else None
