"""Instances in .npy and .npz files, a row at a time: numpy's own reader loads an array whole.

Nothing here unpickles.
"""

import math
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from dominotsp.common.errors import InputError
from dominotsp.instances.formats.datasets.sample import Sample, positions
from dominotsp.instances.limits import check_cities

# The usual names, in order of preference. They matter only where the shapes do not decide.
POINT_NAMES = ("points", "coords", "coordinates", "locs", "loc", "nodes", "data")
TOUR_NAMES = ("tours", "tour", "solutions", "solution", "opt_tours", "labels")
NO_CITY = -1  # fills the row of a tour that is absent, or shorter than the longest


@dataclass(frozen=True)
class Stored:
    """An array in a file, or in that `member` of an archive. Its data start at `offset`."""

    path: Path
    member: str | None
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fortran_order: bool
    offset: int

    def rows(self) -> Iterator[NDArray[Any]]:
        with _opened(self.path, self.member) as stream:
            if self.fortran_order:
                yield from self._scattered_rows(stream)
                return
            stream.seek(self.offset)
            size = math.prod(self.shape[1:]) * self.dtype.itemsize
            for _ in range(self.shape[0]):
                yield np.frombuffer(stream.read(size), self.dtype).reshape(self.shape[1:])

    def _scattered_rows(self, stream: IO[bytes]) -> Iterator[NDArray[Any]]:
        """Such a row is spread over the whole file, which must be unpacked to be mapped."""
        with tempfile.TemporaryFile() as copy:
            if self.member is not None:
                shutil.copyfileobj(stream, copy)
                copy.flush()
                stream = copy
            yield from map(
                np.array, np.memmap(stream, self.dtype, "r", self.offset, self.shape, "F")
            )


@dataclass(frozen=True)
class ArraySet:
    """Points of shape (instances, n, 2 or 3). `cities` has each one's own n, if they differ."""

    points: Stored
    tours: Stored | None = None
    cities: Stored | None = None

    def __len__(self) -> int:
        return self.points.shape[0] if len(self.points.shape) == 3 else 1

    def __iter__(self) -> Iterator[Sample]:
        path = self.points.path
        if len(self.points.shape) == 2:
            yield Sample(str(path), np.array(list(self.points.rows()), np.float64))
            return
        tours = repeat(None) if self.tours is None else self.tours.rows()
        counts = repeat(None) if self.cities is None else self.cities.rows()
        for index, (row, tour, n) in enumerate(
            zip(self.points.rows(), tours, counts, strict=False)
        ):
            points = row[: None if n is None else int(n)].astype(np.float64)
            yield Sample(f"{path}[{index}]", points, _given_tour(tour, len(points)))


def open_npy(path: Path) -> ArraySet:
    with _opened(path, None) as stream:
        return ArraySet(_checked(_describe(path, None, stream, path.stat().st_size)))


def open_npz(path: Path, key: str | None) -> ArraySet:
    """`key` names the array of points, where neither the shapes nor the usual names tell."""
    arrays = {}
    with _explaining_damage(), zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            if entry.filename.endswith(".npy"):
                with archive.open(entry) as stream:
                    stored = _describe(path, entry.filename, stream, entry.file_size)
                arrays[entry.filename.removesuffix(".npy")] = stored
    points = _checked(_choose_points(arrays, key))
    if len(points.shape) == 2:
        return ArraySet(points)
    count, n, _ = points.shape
    fitting = {
        name: array
        for name, array in arrays.items()
        if array.shape in ((count, n), (count, n + 1)) and array.dtype.kind in "iuf"
    }
    names = [name for name in TOUR_NAMES if name in fitting]
    names += [name for name in fitting if "tour" in name.lower()]
    cities = arrays.get("cities")
    if cities is not None and (cities.shape != (count,) or cities.dtype.kind not in "iu"):
        cities = None
    return ArraySet(points, fitting[names[0]] if names else None, cities)


def _choose_points(arrays: dict[str, Stored], key: str | None) -> Stored:
    if key is None:
        shaped = [name for name, a in arrays.items() if a.shape[2:] in ((2,), (3,))] or [*arrays]
        usual = [name for name in POINT_NAMES if name in shaped]
        key = shaped[0] if len(shaped) == 1 else next(iter(usual), None)
    if key is None or key not in arrays:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(
            f"--key must name an array of shape (instances, n, 2); it has {listed or 'none':.300}"
        )
    return arrays[key]


def _checked(points: Stored) -> Stored:
    if points.dtype.hasobject:
        raise InputError(
            "it holds Python objects, and loading those runs code. Save an array of numbers, "
            "or one file for each size of instance"
        )
    if points.dtype.kind not in "iuf":
        raise InputError(f"coordinates must be real numbers, not {points.dtype}")
    if len(points.shape) not in (2, 3) or points.shape[-1] not in (2, 3):
        raise InputError(f"the array needs the shape (instances, n, 2), not {points.shape}")
    check_cities(points.shape[-2])
    return points


def _given_tour(row: NDArray[Any] | None, n: int) -> list[int] | None:
    if row is None or (row == NO_CITY).all():
        return None
    cities = row[row != NO_CITY].tolist()
    return positions(list(map(int, cities)), n) if all(city % 1 == 0 for city in cities) else []


def _describe(path: Path, member: str | None, stream: IO[bytes], size: int) -> Stored:
    old = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    shape, fortran_order, dtype = read_header(stream)
    if not dtype.hasobject and stream.tell() + math.prod(shape) * dtype.itemsize > size:
        raise InputError(f"it is cut short: an array of shape {shape} needs more than {size} bytes")
    return Stored(path, member, shape, dtype, fortran_order, stream.tell())


@contextmanager
def _opened(path: Path, member: str | None) -> Iterator[IO[bytes]]:
    with _explaining_damage():
        if member is None:
            with path.open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                yield stream


@contextmanager
def _explaining_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, EOFError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"the file is damaged or cut short ({error})") from None
