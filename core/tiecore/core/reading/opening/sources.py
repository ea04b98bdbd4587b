"""From a path, a stream or bytes to a file's sorted rows, with its name on every error."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

import pyarrow as pa

from tiecore.core.errors import InvalidArgumentError, LimitError, ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.archives import gather, pieces_of
from tiecore.core.writing.escaping import printable

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal of it."""
    try:
        yield
    except (ReadError, LimitError) as error:
        raise type(error)(printable(f"{name}: {error}")) from None
    except (MemoryError, pa.ArrowCapacityError):
        raise LimitError(printable(f"{name}: it is too large to hold in memory")) from None


def load(source: Source, reading: Reading) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        reading.limits.check_unpacked(len(source))
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            return _load_path(source, reading)
        return gather(pieces_of(_binary_stream(sys.stdin if source == "-" else source)), reading)
    except IsADirectoryError:
        raise ReadError("it is a folder; name a file in it") from None
    except OSError as error:
        raise ReadError(f"cannot be read: {error.strerror or error}") from None


def _load_path(path: str | os.PathLike[str], reading: Reading) -> bytes:
    if "\0" in os.fsdecode(path):
        raise ReadError("not a path; pass a file's content as bytes")
    with open(os.path.expanduser(path), "rb") as file:
        status = os.fstat(file.fileno())
        if not stat.S_ISREG(status.st_mode):
            return gather(pieces_of(file), reading)
        reading.limits.check_unpacked(status.st_size)
        return file.read()


def _binary_stream(stream: Any) -> IO[bytes]:
    if not callable(getattr(stream, "read", None)):
        raise InvalidArgumentError(
            f"cannot read a {type(stream).__name__}: give a path, bytes or an open file, or use"
            " Graph.from_frame or Graph.from_edges for data in memory"
        )
    if stream is sys.stdin:
        stream = getattr(stream, "buffer", stream)
    if getattr(stream, "closed", False):
        raise ReadError("the file is closed")
    if not isinstance(stream.read(0), str):
        return cast(IO[bytes], stream)
    try:
        return io.BytesIO(stream.read().encode())
    except UnicodeError as error:
        raise ReadError(f"{error}; open it in binary mode, or give its path") from None
