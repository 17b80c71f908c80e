"""JSON that is believed in nothing: each value is checked as it is taken."""

import gzip
import json
import zlib
from pathlib import Path
from typing import Any, TypeVar

from dominotsp.common.files import MAX_FILE_BYTES, FilePath, reading

T = TypeVar("T")
MOST_PACKING = 20  # gzip shrinks a proof about three times


class RejectedError(Exception):
    """The file does not show what it claims. The message says why."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


def read_text(path: FilePath) -> str:
    """A long search leaves a file past the limit on instances, so here its size is the limit."""
    file = Path(path)
    limit = MOST_PACKING * file.stat().st_size if file.is_file() else 0
    if limit <= MAX_FILE_BYTES:
        with reading(path) as text:
            return text
    data = file.read_bytes()
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(file) as stream:
                data = stream.read(limit)
        return data.decode()
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise RejectedError(f"the file is damaged or cut short ({error})") from None


def parse(text: str) -> Any:
    def distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a JSON object has a key twice")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=distinct_keys)
    except (ValueError, RecursionError) as error:
        raise RejectedError(f"the file is damaged or cut short ({error})") from None


def members(value: Any, keys: str, what: str) -> list[Any]:
    """The values of an object for the keys, which are separated by spaces."""
    require(type(value) is dict, f"{what} must be an object")
    for key in keys.split():
        require(key in value, f"'{key}' is missing from {what}")
    return [value[key] for key in keys.split()]


def items(value: Any, what: str, count: int | None = None) -> list[Any]:
    require(type(value) is list, f"{what} must be a list")
    require(count in (None, len(value)), f"{what} must have {count} entries")
    return list(value)


def integers(
    value: Any, what: str, allowed: range = range(-(2**63), 2**63), count: int | None = None
) -> list[int]:
    numbers = items(value, what, count)
    require(set(map(type, numbers)) <= {int}, f"{what}: a value is not an integer")
    inside = not numbers or (min(numbers) in allowed and max(numbers) in allowed)
    require(inside, f"{what}: a value is outside {allowed.start}..{allowed.stop - 1}")
    return numbers


def integer(value: Any, what: str, allowed: range = range(-(2**127), 2**127)) -> int:
    return integers([value], what, allowed)[0]


def flag(value: Any, what: str) -> bool:
    require(type(value) is bool, f"{what} must be true or false")
    return bool(value)


def entry(table: list[T], index: Any, what: str) -> T:
    require(type(index) is int and 0 <= index < len(table), f"a reference to {what} is broken")
    return table[int(index)]
