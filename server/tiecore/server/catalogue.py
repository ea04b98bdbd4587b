"""The graphs that a server holds, by name, and the rules by which they change."""

import contextlib
import dataclasses
import logging
import threading
import time
from collections.abc import Iterator

from tiecore.core.errors import (
    GraphExistsError,
    LimitError,
    RevisionError,
    StorageError,
    UnknownGraphError,
)
from tiecore.core.graph import Graph, snapshot_of
from tiecore.core.job import Job
from tiecore.core.snapshot import Snapshot
from tiecore.server.folder import WritableFolder
from tiecore.server.logs import log
from tiecore.server.settings import Limits
from tiecore.v1.convert.records import check_name

_POLL_SECONDS = 0.05


class Entry:
    """One revision of a graph. A call that holds it is not touched by a replacement."""

    def __init__(self, name: str, revision: int, graph: Graph) -> None:
        self.name = name
        self.revision = revision
        self.graph = Graph(dataclasses.replace(snapshot_of(graph), revision=revision))
        self.turn = threading.Lock()

    @property
    def snapshot(self) -> Snapshot:
        return snapshot_of(self.graph)


class Catalogue:
    """Look-ups take no lock. A change reaches the folder before anybody can see it."""

    def __init__(self, limits: Limits, folder: WritableFolder | None = None) -> None:
        self._limits = limits
        self._folder = folder
        self._entries: dict[str, Entry] = {}
        self._lock = threading.Lock()
        self._last_revision = 0
        # Files of replaced revisions that could not be removed yet.
        self._superseded: dict[str, list[int]] = {}
        if folder is not None:
            self._restore(folder)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def entries(self) -> list[Entry]:
        return [entry for _, entry in sorted(self._entries.copy().items())]

    def get(self, name: str, revision: int = 0) -> Entry:
        """The graph of this name, which must be at `revision` unless that is 0."""
        entry = self._entries.get(name)
        if entry is None:
            check_name(name)
            raise UnknownGraphError(
                f"the server has no graph named {name!r}; upload it, or list the graphs"
            )
        if revision and revision != entry.revision:
            raise RevisionError(
                f"the graph {name!r} has been replaced: it is at revision {entry.revision}, not"
                f" {revision}; run the query again"
            )
        return entry

    def is_current(self, entry: Entry) -> bool:
        return self._entries.get(entry.name) is entry

    def check_current(self, entry: Entry) -> None:
        if not self.is_current(entry):
            raise RevisionError(f"the graph {entry.name!r} was replaced or deleted during the call")

    def check_room(self, name: str, replace: bool) -> None:
        """Raises what `create` would, so that an upload can fail before it is sent."""
        check_name(name)
        if name in self._entries:
            if not replace:
                raise GraphExistsError(
                    f"the server already has a graph named {name!r}; ask to replace it"
                    " (replace=True, --replace), or choose another name"
                )
        elif len(self._entries) >= self._limits.graphs:
            raise LimitError(f"one more passes {self._limits.describe('graphs')}; delete a graph")

    def create(self, name: str, graph: Graph, replace: bool, job: Job) -> Entry:
        folder = self._folder
        staging = folder.staged(graph) if folder else contextlib.nullcontext()
        with staging as staged, self._lock:
            job.check()
            self.check_room(name, replace)
            entry, old = Entry(name, self._next_revision(), graph), self._entries.get(name)
            if folder and staged:
                try:
                    folder.publish(staged, name, entry.revision)
                except StorageError:
                    self._discard(folder, name, entry.revision)
                    raise
            self._entries[name] = entry
            if folder and old:
                self._discard(folder, name, old.revision)
        return entry

    def delete(self, name: str) -> None:
        with self._lock:
            entry = self.get(name)
            if self._folder is not None:
                self._folder.remove(name, *self._superseded.get(name, ()), entry.revision)
            self._superseded.pop(name, None)
            del self._entries[name]

    def mirror(self, entries: dict[str, Entry]) -> None:
        """Serves exactly these entries, as a replica does."""
        self._entries = entries

    @contextlib.contextmanager
    def changing(self, entry: Entry, job: Job) -> Iterator[Graph]:
        """Gives the graph to one build at a time, and saves what that adds, even if it stops."""
        while not entry.turn.acquire(timeout=_POLL_SECONDS):
            job.check()
        try:
            before, finished = entry.graph.indexes, False
            try:
                yield entry.graph
                finished = True
            finally:
                if finished or entry.graph.indexes != before:
                    self._save(entry)
        finally:
            entry.turn.release()

    def _save(self, entry: Entry) -> None:
        self.check_current(entry)
        if self._folder is None:
            return
        try:
            with self._folder.staged(entry.graph) as staged, self._lock:
                self.check_current(entry)
                self._folder.publish(staged, entry.name, entry.revision)
        except StorageError:
            saved = self._folder.load(entry.name, entry.revision)
            if saved is not None:  # Serve nothing that a restart would lose.
                entry.graph = Entry(entry.name, entry.revision, saved).graph
            raise

    def _next_revision(self) -> int:
        # Microseconds, so that a server without a folder repeats none after a restart either.
        self._last_revision = max(self._last_revision + 1, time.time_ns() // 1000)
        return self._last_revision

    def _discard(self, folder: WritableFolder, name: str, revision: int) -> None:
        try:
            folder.remove(name, revision)
        except StorageError as error:
            self._superseded.setdefault(name, []).append(revision)
            log(logging.ERROR, "file_left", file=folder.file(name, revision), error=error)

    def _restore(self, folder: WritableFolder) -> None:
        self._last_revision = folder.last_revision()
        for name, revision, _ in folder.list():
            graph = folder.load(name, revision)
            if graph is None:
                continue
            if name in self._entries:  # A crash came between a replacement and its clean-up.
                self._discard(folder, name, revision)
            else:
                self._entries[name] = Entry(name, revision, graph)
