"""One upload on a server, through its updates and builds, until it is replaced or deleted."""

import contextlib
import dataclasses
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field

from tiecore.core.engine import Engine
from tiecore.core.errors import LimitError, RevisionError, ServerError, StorageError
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.live.batch import Batch
from tiecore.core.live.timeline import Timeline
from tiecore.core.results.changes import Update
from tiecore.core.snapshot import Snapshot
from tiecore.server.commits import GroupCommit
from tiecore.server.folder import Lineage
from tiecore.server.journal import Journal
from tiecore.server.logs import log
from tiecore.server.settings import Limits
from tiecore.server.update_log import Columns, Record

# A log is folded once it is about as large as the saved graph, so that writing the graph anew
# costs each update a constant share.
FOLD_LEAST_BYTES = 1 << 20
_FOLD_BYTES_PER_EDGE = 8
# Roughly what making a revision's arrays and labels takes.
_FLAT_BYTES_PER_EDGE, _FLAT_BYTES_PER_VERTEX = 12, 64
_POLL_SECONDS = 0.05

# Sets so many bytes of memory aside for a block, or raises `LimitError`.
Reserved = Callable[[int], contextlib.AbstractContextManager[None]]


def clock() -> int:
    """The least revision that is surely unused: microseconds, which no count of updates passes."""
    return time.time_ns() // 1000


@dataclass
class _Request:
    columns: Columns
    batch: Batch
    expected: int
    job: Job
    outcome: Future[Update] = field(default_factory=Future)


class ServedGraph:
    """Readers use `timeline`. All that changes it is here, and reaches the disk first.

    Attributes:
        is_retired: Whether the graph has been replaced or deleted.
    """

    def __init__(
        self, lineage: Lineage, timeline: Timeline, limits: Limits, journal: Journal | None = None
    ) -> None:
        self.lineage = lineage
        self.timeline = timeline
        self.is_retired = False
        self._limits = limits
        self._journal = journal
        self._commits: GroupCommit[_Request] = GroupCommit()
        self._writing = threading.RLock()
        self._building = threading.Lock()
        self._least_revision = 0
        self._is_behind_log = False

    @property
    def setup_bytes(self) -> int:
        """What the next update needs beside its batch: the first one indexes every label."""
        if self.timeline.nbytes:
            return 0
        tables = self.timeline.latest.upper, self.timeline.latest.lower
        return sum(table.nbytes + _FLAT_BYTES_PER_VERTEX * len(table) for table in tables)

    def skip_revisions(self) -> None:
        """Passes over the revisions that a lost line of the log may have held."""
        self._least_revision = clock()

    def update(self, columns: Columns, expected: int, job: Job) -> Update:
        """Makes one revision, if the graph is at `expected` or that is 0."""
        request = _Request(columns, Batch(*columns, as_text=True), expected, job)
        if request.batch.longest_label > self._limits.label_bytes:
            raise LimitError(f"a label passes {self._limits.describe('label_bytes')}")
        self._commits.submit(request, self._commit)
        try:
            return request.outcome.result(0)
        finally:
            del request  # An error's traceback would keep the batch alive in a cycle.

    @contextlib.contextmanager
    def building(self, snapshot: Snapshot, job: Job) -> Iterator[None]:
        """Lets one build at a time add to a snapshot, and saves what it adds, even if it stops."""
        while not self._building.acquire(timeout=_POLL_SECONDS):
            job.check()
        try:
            before, finished = snapshot.indexes, False
            try:
                yield
                finished = True
            finally:
                if finished or snapshot.indexes != before:
                    self._keep_built(snapshot)
        finally:
            self._building.release()

    @property
    def needs_folding(self) -> bool:
        enough = max(FOLD_LEAST_BYTES, _FOLD_BYTES_PER_EDGE * self.timeline.edge_count)
        return self._journal is not None and self._journal.unfolded_bytes >= enough

    def fold(self, reserved: Reserved) -> None:
        """Saves the present revision, so that the log up to it can go. Updates go on meanwhile."""
        with self._writing:
            if self._journal is None or self.is_retired or self._is_behind_log:
                return
            snapshot = self.timeline.latest
            self._journal.start_log(snapshot.revision)
        vertices = len(snapshot.upper) + len(snapshot.lower)
        with reserved(
            _FLAT_BYTES_PER_EDGE * snapshot.edge_count + _FLAT_BYTES_PER_VERTEX * vertices
        ):
            # Without the rows that a running build may have added: that build saves them itself.
            self._journal.save(dataclasses.replace(snapshot, source=Engine(snapshot.engine.whole)))
        log(logging.INFO, "log_folded", graph=self.lineage.name, revision=snapshot.revision)

    @contextlib.contextmanager
    def retiring(self) -> Iterator[None]:
        """Holds all writing still, and ends it for good unless the block fails."""
        with self._writing, self._journal.closing() if self._journal else contextlib.nullcontext():
            yield
            self.is_retired = True
        self.timeline.close()

    def check_current(self) -> None:
        if self.is_retired:
            raise RevisionError(
                f"the graph {self.lineage.name!r} was replaced or deleted during the call"
            )

    def _commit(self, requests: list[_Request]) -> None:
        with self._writing:
            accepted: list[_Request] = []
            most_edges = self.timeline.edge_count
            for request in requests:
                most_edges += request.batch.add_count
                may_pass_limit = most_edges > min(self._limits.edges, MOST_EDGES)
                if request.expected or may_pass_limit:  # Both are judged on the exact state.
                    self._write(accepted)
                    accepted = []
                try:
                    self._check(request, may_pass_limit)
                except Exception as error:
                    request.outcome.set_exception(error)
                else:
                    accepted.append(request)
            self._write(accepted)

    def _check(self, request: _Request, may_pass_limit: bool) -> None:
        name, timeline = self.lineage.name, self.timeline
        request.job.check()
        self.check_current()
        if request.expected not in (0, timeline.revision):
            raise RevisionError(
                f"the graph {name!r} is at revision {timeline.revision}, not {request.expected};"
                " nothing was changed"
            )
        timeline.check(request.batch)
        if may_pass_limit:
            edges = timeline.edges_after(request.batch)
            if edges > max(min(self._limits.edges, MOST_EDGES), timeline.edge_count):
                raise LimitError(
                    f"the update would take the graph to {edges:,} edges, past"
                    f" {self._limits.describe('edges')}; remove some edges first"
                )

    def _write(self, requests: list[_Request]) -> None:
        """Logs the updates with one sync, applies them, and settles every outcome."""
        if not requests:
            return
        after = self.timeline.revision
        first = max(after + 1, self._least_revision)
        records = [Record(first + at, request.columns) for at, request in enumerate(requests)]
        try:
            self._check_level_with_log()
            if self._journal is not None:
                self._journal.append(after, records)
            for request, record in zip(requests, records, strict=True):
                request.outcome.set_result(self._apply(request.batch, record.revision))
        except Exception as error:
            self._least_revision = max(clock(), records[-1].revision + 1)  # A replica may have it.
            for request in requests:
                if not request.outcome.done():
                    request.outcome.set_exception(error)

    def _apply(self, batch: Batch, revision: int) -> Update:
        try:
            return self.timeline.apply(batch, revision)
        except Exception as error:
            log(logging.ERROR, "fault", fault=error, graph=self.lineage.name)
            self._is_behind_log = self._journal is not None
            self._check_level_with_log()
            raise

    def _check_level_with_log(self) -> None:
        if self._is_behind_log:
            raise ServerError(
                f"an update of {self.lineage.name!r} is in the log, but the server failed to apply"
                " it and takes no more; restart the server, which applies it"
            )

    def _keep_built(self, snapshot: Snapshot) -> None:
        self.check_current()
        if self._journal is not None:
            try:
                self._journal.save(snapshot)
            except StorageError:  # Serve nothing that a restart would lose.
                saved = self._journal.load(snapshot.revision)
                engine = saved.engine if saved else Engine(snapshot.engine.whole)
                self.timeline.substitute(dataclasses.replace(snapshot, source=engine))
                raise
            self.check_current()
        self.timeline.keep_built(snapshot)
