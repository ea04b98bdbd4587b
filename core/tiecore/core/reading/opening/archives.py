"""Compressed files and archives, known by their first bytes and unpacked within the limits."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO, TYPE_CHECKING, Any

from tiecore.core.errors import LimitError, ReadError, TiecoreError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.read_report import listed, shown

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
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "tar": rb"(?s).{257}ustar(?:  )?\x00",
}
# What travels with a data file in an archive, KONECT's descriptions included.
_NOT_DATA = re.compile(
    r"(?i)(^|/)(__MACOSX/|\.[^./]|readme|licen[cs]e|citation|meta\.|ent\.|thumbs\.db)|\.(md|pdf)$"
)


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


def unpack(data: bytes, reading: Reading) -> bytes:
    """The file inside every wrapping. A workbook, though a zip archive, is left whole."""
    for _ in range(_DEEPEST + 1):
        kind = next((k for k, mark in _SIGNATURES.items() if re.match(mark, data[:512])), None)
        inner = None if kind is None else _unwrap(kind, data, reading)
        if inner is None:
            return data
        data = inner
    raise ReadError(f"it is packed more than {_DEEPEST} times over; unpack it first")


def _unwrap(kind: str, data: bytes, reading: Reading) -> bytes | None:
    try:
        if kind == "zip":
            return _from_zip(data, reading)
        if kind == "tar":
            return _from_tar(data, reading)
        return _from_streams(kind, data, reading)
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


def _from_zip(data: bytes, reading: Reading) -> bytes | None:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_zip(archive, reading)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        if "[Content_Types].xml" in names:
            _check_workbook(archive, reading)
            return None
        entry = archive.getinfo(_choose(names, reading))
        reading.limits.check_unpacked(entry.file_size)
        with archive.open(entry) as member:
            return gather(pieces_of(member), reading)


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


def _from_tar(data: bytes, reading: Reading) -> bytes:
    import tarfile

    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        files = {}
        for entry in archive:
            reading.job.check()
            if entry.isfile():
                files[entry.name] = entry
        entry = files[_choose(list(files), reading)]
        reading.limits.check_unpacked(entry.size)
        member = archive.extractfile(entry)
        assert member is not None
        return gather(pieces_of(member), reading)


def _choose(names: list[str], reading: Reading) -> str:
    wanted = reading.options.member
    if wanted is not None:
        found = [n for n in names if n == wanted] or [n for n in names if n.endswith(f"/{wanted}")]
        if not found and len(names) > 1:
            raise ReadError(f"the archive has no file {shown(wanted)}; it holds {listed(names)}")
        found = found or names
    else:
        found = [name for name in names if not _NOT_DATA.search(name)] or names
        found = [name for name in found if re.search(r"(^|/)out\.[^/]*$", name)] or found
    if not found:
        raise ReadError("the archive holds no files")
    if len(found) > 1:
        raise ReadError(f"the archive holds {listed(found)}; choose one with --member")
    reading.note(f"{shown(found[0])} taken from the archive")
    return found[0]
