"""The file around a saved graph: a header, a JSON manifest, `.npy` arrays and a checksum."""

import io
import json
import math
import os
import stat
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from numpy.typing import NDArray

from tiecore.core import memory
from tiecore.core.errors import StorageError
from tiecore.core.storage import MAGIC
from tiecore.core.storage.syncing import sync_file, sync_folder

VERSION = 1

_HEADER = struct.Struct("<8sII")  # magic, version, the manifest's bytes
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_LONGEST_NPY_HEADER = 1024

Array = NDArray[Any]
# One array as pieces, of one type, that follow each other along the first axis.
Pieces = Sequence[Array]


class Damaged(Exception):
    """The file breaks a rule of the format. The text says which."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Damaged(otherwise)


@dataclass(frozen=True)
class Contents:
    manifest: dict[str, Any]
    arrays: dict[str, Array]

    def array(self, name: str, types: str, *shape: int | None) -> Array:
        """An array of one of the named types and of that shape, where None is any length."""
        require(name in self.arrays, f"it has no array {name}")
        array = self.arrays[name]
        require(array.dtype.name in types.split(), f"{name} is of the wrong type")
        require(
            array.ndim == len(shape)
            and all(wanted in (None, got) for wanted, got in zip(shape, array.shape, strict=True)),
            f"{name} is of the wrong shape",
        )
        return array

    def has(self, part: str) -> bool:
        return any(name.startswith(f"{part}.") for name in self.arrays)


def write_container(path: str, manifest: dict[str, Any], arrays: dict[str, Pieces]) -> None:
    from tiecore.core.writing.destination import open_output

    with open_output(Path(path)) as file:
        checksum = 0
        for chunk in _chunks(manifest, arrays):
            file.write(chunk)
            checksum = zlib.crc32(chunk, checksum)
        file.write(_CHECKSUM.pack(checksum))
        file.flush()
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            return
        sync_file(file.fileno())
    sync_folder(os.path.dirname(os.path.realpath(path)))


def _chunks(manifest: dict[str, Any], arrays: dict[str, Pieces]) -> Iterator[bytes | memoryview]:
    text = json.dumps({**manifest, "arrays": list(arrays)}).encode()
    yield _HEADER.pack(MAGIC, VERSION, len(text)) + text + _padding(_HEADER.size + len(text))
    for pieces in arrays.values():
        kind = pieces[0].dtype.newbyteorder("<")
        shape = (sum(map(len, pieces)), *pieces[0].shape[1:])
        header = io.BytesIO()
        npy.write_array_header_1_0(
            header, {"descr": kind.str, "fortran_order": False, "shape": shape}
        )
        yield header.getvalue()
        for piece in pieces:
            yield np.ascontiguousarray(piece, kind).reshape(-1).view(np.uint8).data
        yield _padding(header.tell() + math.prod(shape) * kind.itemsize)


def _padding(written: int) -> bytes:
    return bytes(-written % _ALIGNMENT)


def read_container(path: str, mapped: bool) -> Contents:
    data = _read(path, mapped)
    body, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    require(
        _CHECKSUM.pack(zlib.crc32(body.data)) == checksum.tobytes(),
        "its checksum does not match, so it was cut short or changed",
    )
    at = _HEADER.size + _HEADER.unpack_from(data.data)[2]
    manifest = _parse_manifest(body[_HEADER.size : at].tobytes())
    arrays = {}
    for name in manifest["arrays"]:
        arrays[name], at = _parse_array(body, at + len(_padding(at)))
    require(at + len(_padding(at)) == len(body), "its arrays do not fill it")
    return Contents(manifest, arrays)


def _read(path: str, mapped: bool) -> NDArray[np.uint8]:
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise StorageError(f"cannot load {path}: it is a folder, a pipe or a device; name a file")
    with open(path, "rb") as file:
        _check_header(path, file.read(_HEADER.size))
        if mapped:
            return _map(path)
        size = os.fstat(file.fileno()).st_size
        memory.require(size, f"loading {path}", "load it with mapped=True, or use more memory")
        data = np.empty(size, np.uint8)
        file.seek(0)
        require(file.readinto(data.data) == size, "it was cut short while it was read")
        return data


def _map(path: str) -> NDArray[np.uint8]:
    """The file's pages, read-only. Unlike `mmap.mmap`, Arrow keeps no descriptor open for them."""
    with pa.memory_map(os.fsencode(path)) as file:
        data = np.frombuffer(file.read_buffer(), np.uint8)
    _check_header(path, data[: _HEADER.size].tobytes())  # It may have been replaced meanwhile.
    return data


def _check_header(path: str, header: bytes) -> None:
    if not MAGIC.startswith(header[: len(MAGIC)]):
        raise StorageError(
            f"{path} is not a saved graph, or its start is damaged; "
            "a file of edges is opened with tiecore.read"
        )
    require(len(header) == _HEADER.size, "it is cut short")
    version = _HEADER.unpack(header)[1]
    if version > VERSION:
        raise StorageError(
            f"{path} is of the newer format version {version}, and this release reads up to "
            f"version {VERSION}; upgrade tiecore"
        )
    require(version > 0, "it has no format version")


def _parse_manifest(text: bytes) -> dict[str, Any]:
    try:
        manifest = json.loads(text)
    except (ValueError, RecursionError):
        raise Damaged("its manifest is not JSON") from None
    names = manifest.get("arrays") if isinstance(manifest, dict) else None
    require(
        isinstance(names, list) and all(isinstance(name, str) for name in names),
        "its manifest lists no arrays",
    )
    return dict(manifest)


def _parse_array(body: NDArray[np.uint8], at: int) -> tuple[Array, int]:
    """The array that starts at an offset, as a view, and the offset at which it ends."""
    header = io.BytesIO(body[at : at + _LONGEST_NPY_HEADER].tobytes())
    try:
        version = npy.read_magic(header)
        shape, is_fortran, kind = npy.read_array_header_1_0(header)
    except Exception:  # NumPy passes on whatever Python's parser raises.
        raise Damaged("an array has no .npy header") from None
    at += header.tell()
    require(version == (1, 0) and at % _ALIGNMENT == 0, "an array has a wrong .npy header")
    require(kind.kind in "iuf" and not is_fortran, "an array is not of plain numbers")
    end = at + math.prod(shape) * kind.itemsize
    require(
        len(shape) in (1, 2) and 0 <= min(shape) <= max(shape) <= len(body) and end <= len(body),
        "an array does not fit in it",
    )
    array = body[at:end].view(kind).reshape(shape)
    return array.astype(kind.newbyteorder("="), copy=False), end
