"""A graph from its files: the latest saved revision, and then the updates in its logs."""

from typing import BinaryIO

from tiecore.core.errors import TiecoreError
from tiecore.core.live.batch import Batch
from tiecore.core.live.timeline import Timeline
from tiecore.server.folder import Folder, GraphFiles, explained
from tiecore.server.update_log import Commit, damaged, read_commits

# How long a revision can still be asked once an update has superseded it.
KEPT_SECONDS = 60.0


class Replay:
    """Reads one lineage into a timeline, and can go on as its files grow.

    Attributes:
        built: The revision of the saved file whose indexes the timeline holds, if any.
        last_log: The revision in the name of the last log read, if any.
        log_end: Where the last whole line of that log ends.
    """

    def __init__(self, folder: Folder, files: GraphFiles, *, mapped: bool) -> None:
        self._folder = folder
        self._mapped = mapped
        latest = max(files.saved)
        snapshot = folder.load(files.lineage, latest, mapped=mapped)
        self.timeline = Timeline(snapshot, KEPT_SECONDS)
        self.built = latest if snapshot.indexes else None
        self.last_log: int | None = None
        self.log_end = 0
        self._last_line = 0, b""  # where it starts, and its first bytes
        self._examined = {latest: files.saved[latest]}
        self.apply_logs(files)

    def apply_logs(self, files: GraphFiles) -> None:
        """Applies what is new in the logs. Raises `StorageError` rather than skip an update."""
        reached = self.timeline.revision
        first = max((start for start in files.logs if start <= reached), default=0)
        for start in sorted(start for start in files.logs if start >= first):
            path = self._folder.log_file(files.lineage, start)
            if start > self.timeline.revision:
                raise damaged(path, f"the updates from {self.timeline.revision} up to it are lost")
            if start != self.last_log:
                self.last_log, self.log_end, self._last_line = start, 0, (0, b"")
            with explained(f"cannot read {path}"), open(path, "rb") as file:
                self._apply_log(file)

    def take_indexes(self, files: GraphFiles) -> None:
        """Loads the saved file of the latest build, if that is new."""
        self._examined = {at: self._examined[at] for at in self._examined.keys() & files.saved}
        for revision, stamp in sorted(files.saved.items(), reverse=True):
            is_passed = self.built is not None and revision < self.built
            if is_passed or revision > self.timeline.revision:
                continue
            if self._examined.get(revision) != stamp:
                snapshot = self._folder.load(files.lineage, revision, mapped=self._mapped)
                self._examined[revision] = stamp
                if snapshot.indexes:
                    self.timeline.keep_built(snapshot)
                    self.built = revision

    def _apply_log(self, file: BinaryIO) -> None:
        start, fingerprint = self._last_line
        file.seek(start)
        if file.read(len(fingerprint)) != fingerprint:  # Its writer could not sync it.
            raise damaged(file.name, f"the line at byte {start} was taken back")
        for commit in read_commits(file, self.log_end):
            self._apply(commit, file.name)
            self.log_end, self._last_line = commit.end, (commit.start, commit.checksum)

    def _apply(self, commit: Commit, path: str) -> None:
        after = commit.after
        for revision, columns in commit.records:
            if revision > self.timeline.revision:
                try:
                    self.timeline.apply(Batch(*columns, as_text=True), revision, expected=after)
                except TiecoreError as error:
                    raise damaged(path, f"its update {revision} does not apply ({error})") from None
            after = revision
