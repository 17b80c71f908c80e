"""Text in, whatever its packing, encoding and line ends; and text out, whole or not at all."""

import codecs
import io
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from dominotsp.common.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20  # after unpacking
HEAD_BYTES = 2**20  # enough for the first rows of the widest matrix
_BLOCK = 2**18  # small enough that the passes over a block stay in the cache
_GZIP = b"\x1f\x8b"
_SIZE_LIMIT = f"the limit of {MAX_FILE_BYTES >> 20} MiB"
_MARKED_ENCODINGS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or as CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or pack it with gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or pack it with gzip",
    b"\x93NUMPY": "a numpy array; load it in Python and pass it to Instance.from_matrix",
    b"%PDF-": "a PDF document",
}


@contextmanager
def reading(path: FilePath) -> Iterator[str]:
    """The text of a file, or of standard input for "-". An InputError gains the file's name."""
    with opening(path) as file:
        yield decode(file.read())


@contextmanager
def opening(path: FilePath) -> Iterator["InputFile"]:
    """As `reading`, for a caller that looks at the start of a file before it takes the rest."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"a file name is needed, not a {type(path).__name__}; "
            "for data in memory use Instance.from_points, from_matrix, from_table or from_graph"
        )
    try:
        with ExitStack() as stack:
            with _system_errors():
                if path != "-" and Path(path).is_dir():  # Windows would blame the permissions
                    raise InputError("Is a directory")
                stream = sys.stdin.buffer if path == "-" else Path(path).open("rb")  # noqa: SIM115
                if path != "-":
                    stack.enter_context(stream)
                size = 0 if path == "-" else os.fstat(stream.fileno()).st_size
            yield InputFile(stream, size)
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else path}: {error}") from None


@contextmanager
def _system_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None


class _Rewindable:
    """A pipe that remembers what it gave, as far as the limit on files."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._kept, self._taken = pipe, io.BytesIO(), 0

    def read(self, size: int) -> bytes:
        data = self._kept.read(size)
        if len(data) < size:
            fresh = self._pipe.read(size - len(data))
            self._taken += len(fresh)
            if self._taken <= MAX_FILE_BYTES:
                self._kept.write(fresh)
            else:
                self._kept = io.BytesIO()
            data += fresh
        return data

    def seek(self, position: int) -> int:
        _check_size(self._taken)
        return self._kept.seek(position)


class InputFile:
    """An open file that can be read again from its start. Its `size` is 0 if it is a pipe."""

    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream, self._size = stream if size else _Rewindable(stream), size
        with _system_errors():
            self._packed = self._stream.read(len(_GZIP)) == _GZIP
        self.head = next(self._blocks(HEAD_BYTES), b"")

    @property
    def large(self) -> bool:
        """Whether more may follow the head."""
        return len(self.head) == HEAD_BYTES

    def read(self) -> bytes:
        """All of it, unpacked."""
        data = self.head
        if self.large:
            _check_size(self._size)
            with _system_errors():
                self._stream.seek(0)
                data = self._stream.read(self._size or MAX_FILE_BYTES + 1)
        _check_size(len(data))
        return _unpack(data) if self.large and self._packed else data

    def head_text(self) -> str:
        """The start of the text, or nothing if this is no text. Its last line may be cut short."""
        with suppress(InputError):
            return decode(self.head, final=False)
        return ""

    def pieces(self) -> Iterator[str]:
        """The text as `decode` gives it, a few whole lines at a time and with no limit on the sum.

        The head decides the encoding, so a later byte may raise UnicodeDecodeError.
        """
        decoder = codecs.getincrementaldecoder(_decoded(self.head, final=False)[1])()
        unfinished: list[str] = []
        for block in self._blocks(_BLOCK):
            text = decoder.decode(block)
            end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
            if end:
                yield _tidy("".join([*unfinished, text[:end]]))
                unfinished.clear()
            unfinished.append(text[end:])
            _check_size((len(unfinished) - 1) * _BLOCK)
        yield _tidy("".join([*unfinished, decoder.decode(b"", final=True)]))

    def _blocks(self, size: int) -> Iterator[bytes]:
        with _system_errors():
            self._stream.seek(0)
            if not self._packed:
                yield from iter(lambda: self._stream.read(size), b"")
                return
            import gzip

            try:
                with gzip.GzipFile(fileobj=self._stream, mode="rb") as stream:
                    yield from iter(lambda: stream.read(size), b"")
            except (OSError, EOFError, zlib.error) as error:
                raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    return InputError(f"the gzip file is damaged or cut short ({error})")


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file, unpacked, is past {_SIZE_LIMIT}")


def _unpack(data: bytes) -> bytes:
    import gzip

    # The last four bytes state the size, unless the file is cut short. Deflate packs 1032 to 1.
    if MAX_FILE_BYTES < int.from_bytes(data[-4:], "little") < 1032 * len(data):
        raise InputError(f"the gzip file is cut short, or unpacks past {_SIZE_LIMIT}")
    try:
        # Measure first and keep nothing: that statement may be false.
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(_BLOCK):
                _check_size(stream.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise _damaged(error) from None


def decode(data: bytes, *, final: bool = True) -> str:
    """Text with plain line ends. Unless `final`, the data may end inside a character."""
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}")
    text = _tidy(_decoded(data, final)[0])
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _decoded(data: bytes, final: bool) -> tuple[str, str]:
    """The text, and the encoding that gave it."""
    for encoding in _likely_encodings(data):
        with suppress(UnicodeError):
            if final:
                return data.decode(encoding), encoding
            return codecs.getincrementaldecoder(encoding)().decode(data), encoding
    raise InputError(f"the file is not valid {encoding.upper()} text")


def _tidy(text: str) -> str:
    # Byte order marks can also sit inside joined files, and old Windows tools end with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file")
    if "\r" in text:
        text = re.sub("\r(?:\r?\n)?", "\n", text)
    if "`" in text:  # pasted from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    return text


def _likely_encodings(data: bytes) -> list[str]:
    for marks, encoding in _MARKED_ENCODINGS:
        if data.startswith(marks):
            return [encoding]
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if abs(even - odd) > min(len(data), 200) / 4:  # ASCII in UTF-16: every other byte is zero
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def stem(path: FilePath) -> str:
    """The name of a file without its folder, its extension and .gz."""
    return "stdin" if path == "-" else Path(re.sub(r"(?i)\.gz$", "", os.fspath(path))).stem


def extension(path: FilePath) -> str:
    """In lower case, and before any .gz."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def check_writable(path: FilePath) -> None:
    """Fail now, and not after a long run, if `write_atomically` could not write here."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    if not os.access(target.parent, os.F_OK) or not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK) or (
        os.access(target, os.F_OK) and not os.access(target, os.W_OK)
    ):
        raise InputError(f"cannot write {path}: permission denied")
    try:
        _try_name(Path(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _try_name(path: Path) -> None:
    """Windows tells that a name is too long, or has a forbidden sign, only on making the file."""
    try:
        path.stat()  # not `exists`, which hides every error from Python 3.14 on
    except FileNotFoundError:
        if sys.platform == "win32" and not path.is_symlink():
            path.touch(exist_ok=False)
            path.unlink()


def _is_stream(path: FilePath) -> bool:
    """Whether this is a device or a pipe, such as /dev/stdout, which must not be replaced."""
    try:
        return not stat.S_ISREG(Path(path).stat().st_mode) or str(path) == "/dev/stdout"
    except OSError:
        return False


@contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of `path` once it is complete and on the disk."""
    check_writable(path)
    target = Path(os.path.realpath(path))  # write through a symbolic link
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        if _is_stream(path):
            with Path(path).open("ab") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write bytes as they are, or text as UTF-8, which is packed if the name ends in .gz."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
        if os.fspath(path).lower().endswith(".gz"):
            import gzip

            content = gzip.compress(content, compresslevel=6, mtime=0)
    with replacing(path) as stream:
        stream.write(content)


def csv_text(value: object) -> object:
    """A CSV cell that no spreadsheet runs as a formula. Numbers pass unchanged."""
    if isinstance(value, str) and re.match(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]", value):
        return "'" + value
    return value
