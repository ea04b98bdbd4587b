"""The data folder: which files make up a graph, and how they come and go.

An upload is NAME@ORIGIN.tiecore, where ORIGIN is its revision. NAME@ORIGIN-REVISION.tiecore is the
same graph saved at a later revision, and NAME@ORIGIN-REVISION.log has the updates that follow one.
A saved graph is written in `.staging` and then renamed into place, so readers and restarts see it
whole or not at all.
"""

import contextlib
import dataclasses
import logging
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tiecore.core import storage
from tiecore.core.errors import ServerError, StorageError
from tiecore.core.snapshot import Snapshot
from tiecore.core.storage.syncing import sync_folder
from tiecore.server.logs import log
from tiecore.v1.convert.credentials import File
from tiecore.v1.convert.records import GRAPH_NAME

_NUMBER = "([1-9][0-9]{0,15})"
_GRAPH_FILE = re.compile(rf"({GRAPH_NAME.pattern})@{_NUMBER}(?:-{_NUMBER})?\.(tiecore|log|deleted)")
# An empty file whose name holds the last revision given out. Renaming it needs no free space.
_MARK = re.compile(r"\.revision-([0-9]{1,16})")

# A file's inode, time and size, which differ once it has been written to.
Stamp = tuple[int, int, int]


class Lineage(NamedTuple):
    """One upload with all its updates. `origin` is the upload's revision."""

    name: str
    origin: int


@dataclass
class GraphFiles:
    """The files of one lineage, each under the revision in its name."""

    lineage: Lineage
    saved: dict[int, Stamp] = field(default_factory=dict)
    logs: dict[int, Stamp] = field(default_factory=dict)
    deleted: dict[int, Stamp] = field(default_factory=dict)

    @property
    def is_graph(self) -> bool:
        return bool(self.saved) and not self.deleted


class Folder:
    """A data folder, to read from."""

    def __init__(self, path: File) -> None:
        self.path = Path(path)

    def saved_file(self, lineage: Lineage, revision: int) -> Path:
        later = "" if revision == lineage.origin else f"-{revision}"
        return self.path / f"{lineage.name}@{lineage.origin}{later}.tiecore"

    def log_file(self, lineage: Lineage, revision: int) -> Path:
        return self.saved_file(lineage, revision).with_suffix(".log")

    def list(self, name: str | None = None) -> list[GraphFiles]:
        """The files of every graph, or of one name, with the latest upload first."""
        found: dict[Lineage, GraphFiles] = {}
        with explained(f"cannot list the data folder {self.path}"):
            for match in filter(None, map(_GRAPH_FILE.fullmatch, os.listdir(self.path))):
                if name not in (None, match[1]):
                    continue
                with contextlib.suppress(FileNotFoundError):
                    stat = os.stat(os.path.join(self.path, match[0]))
                    stamp = stat.st_ino, stat.st_mtime_ns, stat.st_size
                    lineage = Lineage(match[1], int(match[2]))
                    files = found.setdefault(lineage, GraphFiles(lineage))
                    kinds = {"tiecore": files.saved, "log": files.logs, "deleted": files.deleted}
                    kinds[match[4]][int(match[3] or match[2])] = stamp
        return sorted(found.values(), key=lambda files: -files.lineage.origin)

    def load(self, lineage: Lineage, revision: int, *, mapped: bool = False) -> Snapshot:
        snapshot = storage.load_snapshot(self.saved_file(lineage, revision), mapped=mapped)
        return dataclasses.replace(snapshot, revision=revision)


class WritableFolder(Folder):
    """A data folder, locked against other writers until it is closed."""

    def __init__(self, path: File) -> None:
        super().__init__(path)
        self._staging = self.path / ".staging"
        with explained(f"cannot use {self.path} as the data folder"):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = self._take_lock()
            shutil.rmtree(self._staging, ignore_errors=True)
            self._staging.mkdir(exist_ok=True)
            names = os.listdir(self.path)
            marks = [int(match[1]) for match in map(_MARK.fullmatch, names) if match]
            self.last_revision = max(marks, default=0)
        for name in names:
            if not name.startswith(".") and not _GRAPH_FILE.fullmatch(name):
                log(logging.WARNING, "file_ignored", file=name, expected="NAME@REVISION.tiecore")

    def close(self) -> None:
        os.close(self._lock)

    def mark(self, revision: int) -> None:
        """Notes that a revision has been given out. The next change of the folder syncs that."""
        if revision > self.last_revision:
            with explained("the server cannot write to its data folder"):
                mark = self.path / f".revision-{self.last_revision}"
                mark.touch()
                mark.replace(self.path / f".revision-{revision}")
            self.last_revision = revision

    @contextlib.contextmanager
    def staged(self, snapshot: Snapshot) -> Iterator[Path]:
        """Writes the graph aside. The file is removed again unless it is published."""
        path = self._staging / uuid.uuid4().hex
        try:
            storage.save(snapshot, path)
            yield path
        finally:
            with contextlib.suppress(OSError):
                path.unlink()

    def publish(self, staged: Path, lineage: Lineage, revision: int) -> None:
        with explained("the server cannot save the graph"):
            staged.replace(self.saved_file(lineage, revision))
            sync_folder(self.path)

    def remove(self, lineage: Lineage) -> None:
        """Removes a lineage. One rename decides that, so no crash leaves an earlier revision."""
        for files in self.list(lineage.name):
            if files.lineage != lineage:
                continue
            saved = [self.saved_file(lineage, revision) for revision in sorted(files.saved)]
            marks = [self.saved_file(lineage, at).with_suffix(".deleted") for at in files.deleted]
            if files.is_graph:
                marks.append(self._mark_deleted(saved.pop()))
            if self.discard(*saved, *(self.log_file(lineage, at) for at in files.logs)):
                self.discard(*marks)

    def discard(self, *paths: Path) -> bool:
        """Removes files that nothing needs. Says whether they are gone, and logs it if not."""
        try:
            for path in paths:
                path.unlink(missing_ok=True)
            if paths:
                sync_folder(self.path)
        except OSError as error:
            log(logging.ERROR, "file_left", file=error.filename or self.path, error=error)
            return False
        return True

    def _mark_deleted(self, saved: Path) -> Path:
        with explained("the server cannot remove the graph's files"):
            mark = saved.replace(saved.with_suffix(".deleted"))
            try:
                sync_folder(self.path)
            except OSError:
                mark.replace(saved)  # The graph stays in service, so a restart must find it.
                raise
        return mark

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
def explained(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"{what}: {error.strerror or error}") from None
