"""The graphs that a server holds, by name, and how they come and go."""

import contextlib
import dataclasses
import logging
import threading
from collections.abc import Callable
from typing import NamedTuple

from tiecore.core.errors import (
    GraphExistsError,
    LimitError,
    RevisionError,
    StorageError,
    UnknownGraphError,
)
from tiecore.core.graph import Graph, snapshot_of
from tiecore.core.job import Job
from tiecore.core.live.generation import LabelDelta
from tiecore.core.live.timeline import Timeline
from tiecore.core.snapshot import Snapshot
from tiecore.server import replay
from tiecore.server.folder import GraphFiles, Lineage, WritableFolder
from tiecore.server.journal import Journal
from tiecore.server.logs import log
from tiecore.server.served import Reserved, ServedGraph, clock
from tiecore.server.settings import Limits
from tiecore.v1.convert.records import check_name


class Entry(NamedTuple):
    """One revision of a graph. A call that holds it is not touched by any later change."""

    served: ServedGraph
    snapshot: Snapshot

    @property
    def name(self) -> str:
        return self.served.lineage.name

    @property
    def revision(self) -> int:
        return self.snapshot.revision

    @property
    def nbytes(self) -> int:
        return self.snapshot.nbytes + self.served.timeline.nbytes

    def labels_since(self, revision: int) -> tuple[LabelDelta, LabelDelta] | None:
        """How the label tables differ from those of another revision, if that is known."""
        return self.served.timeline.labels_since(revision, self.snapshot)


class Catalogue:
    """Look-ups take no lock. A change reaches the folder before anybody can see it.

    Attributes:
        catch_up: Called when a caller knows of a later revision than the catalogue does.
    """

    def __init__(self, limits: Limits, folder: WritableFolder | None = None) -> None:
        self.limits = limits
        self.catch_up: Callable[[], None] = lambda: None
        self._folder = folder
        self._graphs: dict[str, ServedGraph] = {}
        self._lock = threading.Lock()
        self._last_revision = 0
        # Replaced graphs whose files could not be removed yet.
        self._superseded: set[Lineage] = set()
        if folder is not None:
            self._restore(folder)

    def __contains__(self, name: str) -> bool:
        return name in self._graphs

    def entries(self) -> list[Entry]:
        graphs = sorted(self._graphs.copy().items())
        return [Entry(served, served.timeline.latest) for _, served in graphs]

    def served(self, name: str, known_revision: int = 0) -> ServedGraph:
        """The graph of this name. A replica first catches up, if it is behind the caller."""
        served = self._graphs.get(name)
        if known_revision > (served.timeline.revision if served else 0):
            self.catch_up()
            served = self._graphs.get(name)
        if served is None:
            check_name(name)
            raise UnknownGraphError(
                f"the server has no graph named {name!r}; upload it, or list the graphs"
            )
        return served

    def get(self, name: str, revision: int = 0) -> Entry:
        """The graph of this name at `revision`, or at its latest for 0."""
        served = self.served(name, revision)
        if not revision:
            return Entry(served, served.timeline.latest)
        if revision < served.lineage.origin:
            raise RevisionError(
                f"the graph {name!r} has been replaced: it is at revision"
                f" {served.timeline.revision}, not {revision}; run the query again"
            )
        return Entry(served, served.timeline.at(revision))

    def check_room(self, name: str, replace: bool) -> None:
        """Raises what `create` would, so that an upload can fail before it is sent."""
        check_name(name)
        if name in self._graphs:
            if not replace:
                raise GraphExistsError(
                    f"the server already has a graph named {name!r}; ask to replace it"
                    " (replace=True, --replace), or choose another name"
                )
        elif len(self._graphs) >= self.limits.graphs:
            raise LimitError(f"one more passes {self.limits.describe('graphs')}; delete a graph")

    def create(self, name: str, graph: Graph, replace: bool, job: Job) -> Entry:
        folder, snapshot = self._folder, snapshot_of(graph)
        staging = folder.staged(snapshot) if folder else contextlib.nullcontext()
        with staging as staged, self._lock:
            job.check()
            self.check_room(name, replace)
            old = self._graphs.get(name)
            with old.retiring() if old else contextlib.nullcontext():
                lineage = Lineage(name, self._next_revision(old))
                if folder and staged:
                    try:
                        folder.mark(lineage.origin)
                        folder.publish(staged, lineage, lineage.origin)
                    except StorageError:
                        self._discard(folder, lineage)
                        raise
                entry = self._serve(lineage, snapshot)
            if folder and old:
                self._discard(folder, old.lineage)
        return entry

    def delete(self, name: str) -> None:
        with self._lock:
            served = self.served(name)
            with served.retiring():
                self._last_revision = max(self._last_revision, served.timeline.revision)
                if self._folder is not None:
                    self._folder.mark(self._last_revision)
                    for lineage in sorted(old for old in self._superseded if old.name == name):
                        self._folder.remove(lineage)
                        self._superseded.remove(lineage)
                    self._folder.remove(served.lineage)
                del self._graphs[name]

    def mirror(self, name: str, served: ServedGraph | None) -> None:
        """Serves this graph under the name, or none, as a replica does."""
        old = self._graphs.get(name)
        with old.retiring() if old else contextlib.nullcontext():
            if served is None:
                del self._graphs[name]
            else:
                self._graphs[name] = served

    def tidy(self) -> None:
        """Lets go of the revisions whose time is up."""
        for served in self._graphs.copy().values():
            served.timeline.tidy()

    def fold_logs(self, reserved: Reserved) -> None:
        """Folds every log that has grown long. A failure loses nothing, since the log stays."""
        for served in self._graphs.copy().values():
            if served.needs_folding:
                try:
                    served.fold(reserved)
                except (StorageError, LimitError) as error:
                    log(logging.ERROR, "fold_failed", graph=served.lineage.name, error=error)

    def _next_revision(self, old: ServedGraph | None) -> int:
        # By the clock, so that a server without a folder repeats none after a restart either.
        last = max(self._last_revision, old.timeline.revision if old else 0)
        self._last_revision = max(last + 1, clock())
        return self._last_revision

    def _serve(self, lineage: Lineage, snapshot: Snapshot) -> Entry:
        snapshot = dataclasses.replace(snapshot, revision=lineage.origin)
        timeline, is_built = Timeline(snapshot, replay.KEPT_SECONDS), bool(snapshot.indexes)
        journal = Journal(self._folder, lineage, is_built) if self._folder else None
        self._graphs[lineage.name] = served = ServedGraph(lineage, timeline, self.limits, journal)
        return Entry(served, snapshot)

    def _discard(self, folder: WritableFolder, lineage: Lineage) -> None:
        try:
            folder.remove(lineage)
        except StorageError as error:
            self._superseded.add(lineage)
            file = folder.saved_file(lineage, lineage.origin)
            log(logging.ERROR, "file_left", file=file, error=error)

    def _restore(self, folder: WritableFolder) -> None:
        listed = folder.list()
        named = (revision for files in listed for revision in (*files.saved, *files.logs))
        self._last_revision = max([folder.last_revision, *named])
        for files in listed:
            if files.deleted:  # A crash came between a deletion and its clean-up.
                self._discard(folder, files.lineage)
            elif not files.saved:
                file = folder.log_file(files.lineage, min(files.logs))
                log(logging.ERROR, "file_skipped", file=file, error="its saved graph is missing")
            elif served := self._reopen(folder, files):
                if files.lineage.name in self._graphs:  # Or between a replacement and its own.
                    self._discard(folder, files.lineage)
                else:
                    self._graphs[files.lineage.name] = served

    def _reopen(self, folder: WritableFolder, files: GraphFiles) -> ServedGraph | None:
        journal = Journal(folder, files.lineage)
        try:
            replayed = replay.Replay(folder, files, mapped=False)
            try:
                replayed.take_indexes(files)
            except (StorageError, LimitError) as error:  # Only an older revision is lost.
                log(logging.ERROR, "indexes_skipped", graph=files.lineage.name, error=error)
            journal.resume(files, replayed)
        except Exception as error:  # Whatever is wrong with one graph, the others are served.
            file = folder.saved_file(files.lineage, max(files.saved))
            log(logging.ERROR, "file_skipped", file=file, error=error)
            return None
        served = ServedGraph(files.lineage, replayed.timeline, self.limits, journal)
        served.skip_revisions()
        return served
