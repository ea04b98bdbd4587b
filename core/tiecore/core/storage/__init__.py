"""Saved graphs, in the format of docs/reference/saved-format.md.

Every command asks `is_saved` about its input, so the rest is imported only when it is used.
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from tiecore.core.errors import InvalidArgumentError, StorageError

if TYPE_CHECKING:
    from tiecore.core.snapshot import Snapshot

MAGIC = b"\x89TIECORE"


def is_saved(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts like a saved graph. A pipe is not one, and is left unread."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def save(snapshot: Snapshot, path: str | os.PathLike[str]) -> None:
    """Write a graph with all that is built. The old file stays until the new one is on disk."""
    from tiecore.core.storage.container import write_container
    from tiecore.core.storage.storing import pack

    name = _name_of(path)
    try:
        write_container(name, *pack(snapshot))
    except OSError as error:
        raise StorageError(f"cannot save {name}: {error.strerror or error}") from None


def load_snapshot(path: str | os.PathLike[str], *, mapped: bool = False) -> Snapshot:
    """What `save` wrote. With `mapped`, the arrays are the file's pages."""
    from tiecore.core.storage.container import Damaged, read_container
    from tiecore.core.storage.restoring import unpack

    name = _name_of(path)
    try:
        return unpack(read_container(name, mapped))
    except Damaged as damage:
        raise StorageError(
            f"{name} is damaged: {damage}; restore it from a copy, or save the graph again"
        ) from None
    except OSError as error:
        raise StorageError(f"cannot load {name}: {error.strerror or error}") from None


def _name_of(path: object) -> str:
    name = os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else ""
    if not name or "\0" in name:
        raise InvalidArgumentError(f"a saved graph needs the path of a file, not {path!r}")
    return name
