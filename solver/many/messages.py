"""What passes between a batch and its worker processes, and how."""

import pickle
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

from dominotsp.common.errors import SolverError

HELLO = b"dominotsp worker\n"  # whatever an interpreter prints before this is no message
_HEADER_BYTES = 8


class Chunk(NamedTuple):
    """Pickled instances. A worker starts no further one of them after `seconds`."""

    instances: list[bytes]
    seconds: float


class Reply(NamedTuple):
    """Pickled answers to the first instances of a chunk, and the time that they took."""

    answers: list[bytes]
    seconds: float


@dataclass(frozen=True)
class Settings:
    """How to solve each instance. `separators` stay pickled, so each solve gets a fresh copy."""

    metric: str
    separators: bytes
    options: dict[str, Any]


class WorkerDiedError(SolverError):
    """A worker was lost with its chunk, perhaps through the fault of one instance."""


def send(pipe: IO[bytes], message: object) -> None:
    data = pickle.dumps(message)
    pipe.write(len(data).to_bytes(_HEADER_BYTES, "little") + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message. Raises EOFError if the other end has gone."""
    size = int.from_bytes(_read(pipe, _HEADER_BYTES), "little")
    return pickle.loads(_read(pipe, size))


def _read(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data
