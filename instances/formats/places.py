"""Giving a matrix or a graph the places of its cities, from a second file."""

from dominotsp.common.errors import InputError
from dominotsp.instances.checks import warn
from dominotsp.instances.formats.tables.rows import name_key
from dominotsp.instances.instance import Instance
from dominotsp.instances.metrics import METRICS


def with_places(instance: Instance, places: Instance, source: str) -> Instance:
    """`places` was read from the file `source`, and may have cities to spare if it names them."""
    if instance.metric in METRICS:
        raise InputError(
            f"the coordinates in {source} are for a matrix or a graph, but {instance.name} has "
            "points of its own"
        )
    if places.display is None:
        raise InputError(f"{source} has no coordinates")
    points = places.display[_rows(instance, places, source)]
    return instance.with_places(points[:, ::-1] if places.geographic else points, places.geographic)


def _rows(instance: Instance, places: Instance, source: str) -> list[int]:
    """The row of each city's place: by name or id if both files have them, or else in order."""
    exact = {str(label): row for row, label in enumerate(places.labels)}
    loose = {name_key(name): row for name, row in exact.items()}
    names = list(map(str, instance.labels))
    rows = [exact.get(name, loose.get(name_key(name), -1)) for name in names]
    counted = isinstance(instance.labels, range) or isinstance(places.labels, range)
    if -1 not in rows and len(set(rows)) == len(rows) and (not counted or places.n == instance.n):
        return rows
    if _is_named(instance) and _is_named(places):
        missing = next(
            name for name, row in zip(names, rows, strict=True) if row < 0 or rows.count(row) > 1
        )
        raise InputError(f"{source} has no place of its own for the city {missing!r}")
    if places.n != instance.n:
        raise InputError(f"{source} has {places.n} places, but there are {instance.n} cities")
    if _is_named(instance):
        warn(f"{source} names no cities, so its rows are taken in order, from {names[0]!r} on")
    return list(range(instance.n))


def _is_named(instance: Instance) -> bool:
    """Whether the labels do more than count the rows."""
    labels = list(instance.labels)
    return labels not in (list(range(instance.n)), list(range(1, instance.n + 1)))
