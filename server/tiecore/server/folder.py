"""The data folder: one saved graph per file, named NAME@REVISION.tiecore.

A file is written in `.staging` and then renamed into place, so readers and restarts see it whole
or not at all.
"""

import contextlib
import logging
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tiecore.core import storage
from tiecore.core.errors import ServerError, StorageError
from tiecore.core.graph import Graph
from tiecore.server.logs import log
from tiecore.v1.convert.access import File
from tiecore.v1.convert.records import GRAPH_NAME

_GRAPH_FILE = re.compile(rf"({GRAPH_NAME.pattern})@([1-9][0-9]{{0,15}})\.tiecore")
# An empty file whose name holds the last revision given out. Renaming it needs no free space.
_MARK = re.compile(r"\.revision-([0-9]{1,16})")


class SavedFile(NamedTuple):
    """A graph's file. It compares unequal once the file has been written again."""

    name: str
    revision: int
    stamp: tuple[int, ...]


class Folder:
    """A data folder, to read from."""

    def __init__(self, path: File) -> None:
        self.path = Path(path)

    def file(self, name: str, revision: int) -> Path:
        return self.path / f"{name}@{revision}.tiecore"

    def list(self) -> list[SavedFile]:
        """The graphs' files, newest revision first."""
        found = []
        with _explained(f"cannot list the data folder {self.path}"):
            for match in filter(None, map(_GRAPH_FILE.fullmatch, os.listdir(self.path))):
                with contextlib.suppress(FileNotFoundError):
                    stat = (self.path / match[0]).stat()
                    stamp = (stat.st_ino, stat.st_mtime_ns, stat.st_size)
                    found.append(SavedFile(match[1], int(match[2]), stamp))
        return sorted(found, key=lambda saved: -saved.revision)

    def load(self, name: str, revision: int, *, mapped: bool = False) -> Graph | None:
        """The saved graph, or `None` after logging why it cannot be served."""
        path = self.file(name, revision)
        try:
            return Graph(storage.load_snapshot(path, mapped=mapped))
        except Exception as error:  # Whatever is wrong with one file, the others are served.
            if path.exists():
                log(logging.ERROR, "file_skipped", file=path, error=error)
            return None


class WritableFolder(Folder):
    """A data folder, locked against other writers until it is closed."""

    def __init__(self, path: File) -> None:
        super().__init__(path)
        self._staging = self.path / ".staging"
        with _explained(f"cannot use {self.path} as the data folder"):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = self._take_lock()
            shutil.rmtree(self._staging, ignore_errors=True)
            self._staging.mkdir(exist_ok=True)
            names = os.listdir(self.path)
            marks = [int(match[1]) for match in map(_MARK.fullmatch, names) if match]
            self._marked = max(marks, default=0)
        for name in names:
            if not name.startswith(".") and not _GRAPH_FILE.fullmatch(name):
                log(logging.WARNING, "file_ignored", file=name, expected="NAME@REVISION.tiecore")

    def close(self) -> None:
        os.close(self._lock)

    def last_revision(self) -> int:
        return max([self._marked, *(saved.revision for saved in self.list())])

    @contextlib.contextmanager
    def staged(self, graph: Graph) -> Iterator[Path]:
        """Writes the graph aside. The file is removed again unless it is published."""
        path = self._staging / uuid.uuid4().hex
        try:
            with _explained("the server cannot save the graph"):
                graph.save(path)
            yield path
        finally:
            with contextlib.suppress(OSError):
                path.unlink()

    def publish(self, staged: Path, name: str, revision: int) -> None:
        with _explained("the server cannot save the graph"):
            if revision > self._marked:
                self._mark().replace(self.path / f".revision-{revision}")
                self._marked = revision
            staged.replace(self.file(name, revision))
            self._sync()

    def remove(self, name: str, *revisions: int) -> None:
        with _explained("the server cannot remove the graph's file"):
            for revision in revisions:
                self.file(name, revision).unlink(missing_ok=True)
            self._sync()

    def _mark(self) -> Path:
        mark = self.path / f".revision-{self._marked}"
        mark.touch()
        return mark

    def _sync(self) -> None:
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def _take_lock(self) -> int:
        try:
            import fcntl
        except ImportError:
            raise ServerError("a data folder needs a POSIX system; leave out --data-dir") from None
        descriptor = os.open(self.path / ".lock", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise ServerError(
                f"another server writes to {self.path}; stop it, choose another --data-dir, or"
                " follow it with --read-only"
            ) from None
        return descriptor


@contextlib.contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"{what}: {error.strerror or error}") from None
