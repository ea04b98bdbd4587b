"""From paths, folders, streams and bytes to files, with the name on every error."""

import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any, cast

import pyarrow as pa

from tiecore.core.errors import InvalidArgumentError, LimitError, ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.archives import File, gather, pieces_of
from tiecore.core.reading.opening.members import choose_members
from tiecore.core.writing.escaping import printable

OneSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | File
Source = OneSource | Sequence[OneSource]


def several(source: Source) -> list[OneSource]:
    """The sources in a list of them, or the one."""
    if not isinstance(source, list | tuple) or isinstance(source, File):
        return [cast(OneSource, source)]
    if not source:
        raise InvalidArgumentError("the list of files is empty; give at least one")
    if isinstance(source[0], list | tuple) and not isinstance(source[0], File):
        raise InvalidArgumentError(
            "a list must hold files, not edges; for data in memory, use Graph.from_edges"
        )
    return list(source)


def name_of(source: Source) -> str:
    source, *more = several(source)
    if more:
        return f"{name_of(source)} and {len(more):,} more"
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if name and isinstance(name, str) else "the input"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal of it."""
    try:
        yield
    except (ReadError, LimitError) as error:
        raise type(error)(printable(f"{name}: {error}")) from None
    except pa.ArrowCapacityError:
        raise LimitError(
            printable(
                f"{name}: the different values of one column take more than 2 GiB, which is the"
                " most that a layer's labels can; shorten them, or number them"
            )
        ) from None
    except MemoryError:
        raise LimitError(printable(f"{name}: it is too large to hold in memory")) from None


def listing(source: Source, reading: Reading) -> list[tuple[str, OneSource]]:
    """Each file of the source, with its name from the folder that all of them share."""
    sources = several(source)
    paths = [os.path.abspath(_expanded(one)) for one in sources if _is_path(one)]
    shared = os.path.commonpath(paths) if paths else ""
    found: list[tuple[str, OneSource]] = []
    for one in sources:
        if not _is_path(one):
            found.append((_own_name(one, len(found), len(sources)), one))
            continue
        path = _expanded(one)
        for file in _in_folder(path, reading) if os.path.isdir(path) else [path]:
            name = os.path.relpath(file, shared).replace(os.sep, "/")
            found.append(("" if name == "." else name, file))
    return found


def _own_name(source: OneSource, before: int, count: int) -> str:
    if isinstance(source, File):
        return source.name
    return f"file {before + 1}" if count > 1 else ""


def load(source: OneSource, reading: Reading) -> bytes:
    source = source.data if isinstance(source, File) else source
    if isinstance(source, bytes | bytearray | memoryview):
        reading.limits.check_unpacked(len(source))
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            return _load_path(source, reading)
        return gather(pieces_of(binary_stream(sys.stdin if source == "-" else source)), reading)
    except OSError as error:
        raise unreadable(error) from None


def unreadable(error: OSError) -> ReadError:
    return ReadError(f"cannot be read: {error.strerror or error}")


def _is_path(source: OneSource) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-"


def _expanded(path: Any) -> str:
    if "\0" in os.fsdecode(path):
        raise ReadError("not a path; pass a file's content as bytes")
    return os.path.expanduser(os.fsdecode(path))


def _in_folder(folder: str, reading: Reading) -> list[str]:
    def refuse(error: OSError) -> None:
        raise ReadError(f"{error.filename}: {unreadable(error)}")

    names = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        reading.job.check()
        for name in folders:
            if os.path.islink(os.path.join(parent, name)):
                reading.note(f"{name} links to a folder, and was passed over; give it as well")
        paths = (os.path.relpath(os.path.join(parent, name), folder) for name in files)
        names += [path.replace(os.sep, "/") for path in paths]
    return [os.path.join(folder, name) for name in choose_members(sorted(names), "folder", reading)]


def _load_path(path: str | os.PathLike[str], reading: Reading) -> bytes:
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if not stat.S_ISREG(status.st_mode):
            return gather(pieces_of(file), reading)
        reading.limits.check_unpacked(status.st_size)
        return file.read()


def binary_stream(stream: Any) -> IO[bytes]:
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
