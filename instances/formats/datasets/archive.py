"""Write a labelled .npz a row at a time, in constant memory.

A zip archive is written one member after another, so each array takes a pass over its source.
"""

import math
import os
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from dominotsp.instances.formats.datasets.arrays import NO_CITY
from dominotsp.instances.formats.datasets.journal import Record
from dominotsp.instances.formats.datasets.sample import Sample

STATUS_TYPE = "<U11"  # as long as "interrupted"


def write_archive(
    path: Path, samples: Iterable[Sample], records: Callable[[], Iterable[Record]], note: str
) -> None:
    """`samples` must bear going through twice. `note` becomes the comment of the archive."""
    count = n = dimensions = 0
    for sample, record in zip(samples, records(), strict=True):
        count, n = count + 1, max(n, record["cities"])
        dimensions = max(dimensions, sample.points.shape[1] if len(sample.points) else 0)

    def proved(key: str, otherwise: object) -> Iterable[Any]:
        return (r[key] if r["status"] == "optimal" else otherwise for r in records())

    target = path.resolve()
    draft = target.with_name(f".{target.name}.draft")  # one name, so that kills leave no pile
    with draft.open("wb") as file:
        with zipfile.ZipFile(file, "w") as archive:

            def add(name: str, dtype: str, shape: tuple[int, ...], rows: Iterable[Any]) -> None:
                header = {"descr": dtype, "fortran_order": False, "shape": (count, *shape)}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array_header_1_0(member, header)
                    for row in rows:
                        member.write(np.asarray(row, dtype).tobytes())

            if dimensions:
                shape = (n, dimensions)
                add("points", "<f8", shape, (_padded(s.points, shape, math.nan) for s in samples))
            add("tours", "<i4", (n,), (_padded(t, (n,), NO_CITY) for t in proved("order", [])))
            add("lengths", "<f8", (), proved("length", math.nan))
            add("lower_bounds", "<f8", (), (r["lower_bound"] for r in records()))  # None is NaN
            add("status", STATUS_TYPE, (), (r["status"] for r in records()))
            add("cities", "<i4", (), (r["cities"] for r in records()))
            archive.comment = note.encode()
        file.flush()
        os.fsync(file.fileno())
    draft.replace(target)


def _padded(values: Any, shape: tuple[int, ...], filler: float) -> NDArray[Any]:
    padded = np.full(shape, filler)
    padded[tuple(map(slice, np.shape(values)))] = values
    return padded
