"""What the writer keeps on disk of one graph: its log, and the saved revisions that shorten it."""

import contextlib
import logging
import os
import threading
from collections.abc import Iterator, Sequence

from tiecore.core.snapshot import Snapshot
from tiecore.core.storage.syncing import sync_file, sync_folder
from tiecore.server.folder import GraphFiles, Lineage, WritableFolder, explained
from tiecore.server.logs import log
from tiecore.server.replay import Replay
from tiecore.server.update_log import HEADER, Record, encode_commit


class Journal:
    """One thread at a time may write to the log, while others save. No file is kept open.

    Attributes:
        unfolded_bytes: How much has been logged since the last fold began.
    """

    def __init__(self, folder: WritableFolder, lineage: Lineage, is_built: bool = False) -> None:
        self._folder = folder
        self._lineage = lineage
        self._log = lineage.origin  # the revision in the name of the log that is written
        self._log_end = 0
        self._saved = lineage.origin  # the latest revision that has a file
        self._built = lineage.origin if is_built else None  # the one kept for its indexes
        self._closed = False
        self._files = threading.Lock()
        self.unfolded_bytes = 0

    def resume(self, files: GraphFiles, replay: Replay) -> None:
        """Goes on where a restart has read to, and drops a torn tail."""
        self._saved, self._built = max(files.saved), replay.built
        self._log = replay.timeline.revision
        if replay.last_log is None:
            return
        path = self._folder.log_file(self._lineage, replay.last_log)
        with explained(f"cannot write to {path}"), open(path, "r+b") as file:
            end = replay.log_end or (len(HEADER) if file.read(len(HEADER)) == HEADER else 0)
            if torn := file.seek(0, os.SEEK_END) - end:
                file.truncate(end)
                log(logging.WARNING, "torn_tail_dropped", file=path, at=end, bytes=torn)
            sync_file(file.fileno())  # A killed writer may have left a whole line unsynced.
        if self._log > self._saved or self._log == replay.last_log:
            self._log, self._log_end = replay.last_log, end
        first = max((start for start in files.logs if start <= self._saved), default=0)
        self.unfolded_bytes = sum(stamp[2] for at, stamp in files.logs.items() if at >= first)

    def append(self, after: int, records: Sequence[Record]) -> None:
        """Returns once the updates are on disk, or raises `StorageError` and leaves none there."""
        line = encode_commit(after, records)
        self._log_end = self._write(self._log, self._log_end, line)
        self.unfolded_bytes += len(line)

    def start_log(self, revision: int) -> None:
        """Sends the updates after `revision`, which is the present one, to a new log."""
        self.unfolded_bytes = 0  # A fold that fails is tried again after as many bytes more.
        if revision != self._log or not self._log_end:
            self._log, self._log_end = revision, self._write(revision, 0, b"")

    def save(self, snapshot: Snapshot) -> None:
        """Saves a revision, and removes the files that are needless then.

        One with indexes stays until a later one has some. One without is a fold, and gives way to
        a build of the same revision or a later one.
        """
        revision, is_built = snapshot.revision, bool(snapshot.indexes)
        with self._folder.staged(snapshot) as staged, self._files:
            if self._closed:
                return
            if is_built or revision > self._saved:
                self._folder.publish(staged, self._lineage, revision)
                self._saved = max(self._saved, revision)
                self._built = max(self._built or 0, revision) if is_built else self._built
            self._discard_needless()

    def load(self, revision: int) -> Snapshot | None:
        """The revision as it is saved, if it is."""
        with self._files:
            is_saved = revision in (self._saved, self._built)
            return self._folder.load(self._lineage, revision) if is_saved else None

    @contextlib.contextmanager
    def closing(self) -> Iterator[None]:
        """Lets no save change the folder during the block, nor after it unless it fails."""
        with self._files:
            yield
            self._closed = True

    def _write(self, start: int, end: int, line: bytes) -> int:
        """Writes at `end` in the log that follows the revision `start`, and gives its new end."""
        path, data = self._folder.log_file(self._lineage, start), line if end else HEADER + line
        with explained("the server cannot log the update"):
            descriptor = os.open(path, os.O_WRONLY | (0 if end else os.O_CREAT), 0o666)
            try:
                if os.fstat(descriptor).st_size > end:  # An earlier failure could not be undone.
                    os.ftruncate(descriptor, end)
                written = 0
                while written < len(data):
                    written += os.pwrite(descriptor, memoryview(data)[written:], end + written)
                sync_file(descriptor)
                if not end:
                    sync_folder(self._folder.path)
            except OSError:
                with contextlib.suppress(OSError):
                    os.ftruncate(descriptor, end)
                    sync_file(descriptor)
                if not end:
                    self._folder.discard(path)
                raise
            finally:
                os.close(descriptor)
        return end + len(data)

    def _discard_needless(self) -> None:
        folder, lineage = self._folder, self._lineage
        files = next(files for files in folder.list(lineage.name) if files.lineage == lineage)
        saved = files.saved.keys() - {self._saved, self._built}
        # One folded log stays, for the replicas that have not read it to its end.
        logs = sorted(start for start in files.logs if start <= self._saved)[:-2]
        folder.discard(
            *(folder.saved_file(lineage, revision) for revision in saved),
            *(folder.log_file(lineage, start) for start in logs),
        )
