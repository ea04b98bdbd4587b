"""Compressed files and archives, known by their first bytes and unpacked within the limits."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

from tiecore.core.errors import LimitError, ReadError, TiecoreError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.foreign import refuse_zipped
from tiecore.core.reading.opening.members import choose_members

if TYPE_CHECKING:
    from zipfile import ZipFile

_DEEPEST = 4
_PIECE = 1 << 20
_FED = 1 << 16
_PLAUSIBLE_RATIO = 50
# A parsed XML tag takes far more memory than its few bytes.
_BYTES_PER_TAG = 32
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(?:  )?\x00",
}


class File(NamedTuple):
    """A file's bytes. The name is for messages and for Hive's columns, and is never opened."""

    name: str
    data: bytes


def gather(pieces: Iterable[bytes], reading: Reading) -> bytes:
    """The pieces joined, unless they pass the limit."""
    whole = io.BytesIO()
    for piece in pieces:
        reading.job.check()
        reading.limits.check_unpacked(whole.tell() + len(piece))
        whole.write(piece)
    return whole.getvalue()


def pieces_of(stream: IO[bytes]) -> Iterator[bytes]:
    while piece := stream.read(_PIECE):
        yield piece


def packing(data: bytes) -> str | None:
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, data[:512])), None)


def unpack(file: File, reading: Reading, depth: int = 0) -> Iterator[File]:
    """The files inside every wrapping. A workbook, though a zip archive, is left whole."""
    reading.unpacked[depth] += len(file.data)
    reading.limits.check_unpacked(reading.unpacked[depth])
    kind = packing(file.data)
    if kind is not None and depth == _DEEPEST:
        raise ReadError(f"it is packed more than {_DEEPEST} times over; unpack it first")
    if kind is None:
        yield file
        return
    for inner in _unwrap(kind, file, reading):
        if inner is file:
            yield file
        else:
            yield from unpack(inner, reading, depth + 1)


def _inside(outer: File, name: str, data: bytes) -> File:
    return File(f"{outer.name}/{name}" if outer.name else name, data)


def _unwrap(kind: str, file: File, reading: Reading) -> Iterator[File]:
    try:
        if kind == "zip":
            yield from _from_zip(file, reading)
        elif kind == "tar":
            yield from _from_tar(file, reading)
        else:
            yield File(file.name, _from_streams(kind, file.data, reading))
    except (TiecoreError, MemoryError):
        raise
    except Exception as error:  # The standard library's unpackers raise a dozen kinds.
        raise ReadError(
            f"the {kind} data is damaged or cut short ({error}); fetch or pack it again"
        ) from None


def _from_streams(kind: str, data: bytes, reading: Reading) -> bytes:
    """What packs implausibly well is measured before it is kept, so a bomb takes no memory."""
    plausible = max(_PLAUSIBLE_RATIO * len(data), 16 * _PIECE)
    whole, size = io.BytesIO(), 0
    for piece in _decompress(kind, data):
        size += len(piece)
        reading.job.check()
        reading.limits.check_unpacked(size)
        if size <= plausible or reading.limits.unpacked_bytes is None:
            whole.write(piece)
    return whole.getvalue() if whole.tell() == size else gather(_decompress(kind, data), reading)


def _decompressor(kind: str) -> Any:
    if kind == "gzip":
        import zlib

        return zlib.decompressobj(wbits=31)
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor()
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ)


def _decompress(kind: str, data: bytes) -> Iterator[bytes]:
    """Every stream of the file. `bz2.open` and `lzma.open` drop a damaged later one in silence."""
    if kind in ("zstd", "lz4"):
        yield from pieces_of(pa.CompressedInputStream(pa.BufferReader(data), kind))
        return
    at = 0
    padding = re.compile(rb"\x00*")
    while at < len(data):
        stream = _decompressor(kind)
        hungry = True
        while not stream.eof:
            if hungry and at >= len(data):
                raise EOFError("it ends before its end mark")
            fed = data[at : at + _FED] if hungry else getattr(stream, "unconsumed_tail", b"")
            at += len(fed) if hungry else 0
            piece = stream.decompress(fed, _PIECE)
            hungry = len(piece) < _PIECE
            yield piece
        at -= len(stream.unused_data)
        at = match.end() if (match := padding.match(data, at)) else at


def _from_zip(file: File, reading: Reading) -> Iterator[File]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        _check_zip(archive, reading)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        if reading.options.member is None:
            refuse_zipped(names)
        if "[Content_Types].xml" in names:
            _check_workbook(archive, reading)
            yield file
            return
        for name in choose_members(names, "archive", reading):
            reading.limits.check_unpacked(archive.getinfo(name).file_size)
            with archive.open(name) as member:
                yield _inside(file, name, gather(pieces_of(member), reading))


def _check_zip(archive: "ZipFile", reading: Reading) -> None:
    from zipfile import ZIP_DEFLATED, ZIP_STORED

    for entry in archive.infolist():
        if entry.flag_bits & 1:
            raise ReadError("the zip archive has a password; unpack it first")
        # zipfile unpacks its other methods in steps of unbounded size.
        bounded = entry.compress_type in (ZIP_STORED, ZIP_DEFLATED)
        if not bounded and reading.limits.unpacked_bytes is not None:
            raise LimitError(
                "under a limit of unpacked bytes a zip archive must use deflate; pack it again"
            )


def _check_workbook(archive: "ZipFile", reading: Reading) -> None:
    if reading.limits.unpacked_bytes is None:
        return
    size = sum(entry.file_size for entry in archive.infolist())
    reading.limits.check_unpacked(size)
    for entry in archive.infolist():
        with archive.open(entry) as part:
            for piece in pieces_of(part):
                size += _BYTES_PER_TAG * piece.count(b"<")
                reading.job.check()
                reading.limits.check_unpacked(size)


def _from_tar(file: File, reading: Reading) -> Iterator[File]:
    import tarfile

    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        files = {}
        for entry in archive:
            reading.job.check()
            if entry.isfile():
                files[entry.name] = entry
        for name in choose_members(list(files), "archive", reading):
            reading.limits.check_unpacked(files[name].size)
            member = archive.extractfile(files[name])
            assert member is not None
            yield _inside(file, name, gather(pieces_of(member), reading))
