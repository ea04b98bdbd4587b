"""Keeps a read-only server level with a writer's data folder."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tiecore.core.errors import StorageError
from tiecore.server.catalogue import Catalogue
from tiecore.server.folder import Folder, GraphFiles, Lineage, Stamp
from tiecore.server.logs import log
from tiecore.server.replay import Replay
from tiecore.server.served import ServedGraph

FOLLOW_SECONDS = 0.1
# What failed to open is tried again after a pause that doubles between these.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 30.0


@dataclass
class _Followed:
    files: GraphFiles
    replay: Replay


class _Failure(NamedTuple):
    saved: dict[int, Stamp]
    error: str
    pause: float
    retry_at: float


class Replica:
    def __init__(self, folder: Folder, catalogue: Catalogue) -> None:
        self._folder = folder
        self._catalogue = catalogue
        self._followed: dict[str, _Followed] = {}
        self._failures: dict[Lineage, _Failure] = {}
        self._unreachable = False
        self._lock = threading.Lock()
        self._last_look = 0.0
        self._catch_up()
        catalogue.catch_up = self.follow

    def follow(self) -> None:
        """Catches up. While the folder cannot be listed, the graphs in hand stay in service."""
        asked = time.monotonic()
        with self._lock:
            if self._last_look > asked:  # Callers that waited together share one look.
                return
            self._last_look = time.monotonic()
            try:
                self._catch_up()
            except StorageError as error:
                if not self._unreachable:
                    log(logging.ERROR, "folder_unreachable", error=error)
                self._unreachable = True
            else:
                self._unreachable = False

    def _catch_up(self) -> None:
        listed = self._list()
        if self._followed.keys() - {lineage.name for lineage in listed}:
            listed |= self._list()  # One listing can miss both files of a replacement.
        for name in self._followed.keys() - {lineage.name for lineage in listed}:
            del self._followed[name]
            self._catalogue.mirror(name, None)
        self._failures = {key: self._failures[key] for key in self._failures.keys() & listed}
        for lineage, files in listed.items():
            held = self._followed.get(lineage.name)
            if held is None or held.files.lineage.origin < lineage.origin:
                self._attempt(self._open, files)
            elif held.files.lineage == lineage and (
                held.files != files or lineage in self._failures
            ):
                self._advance(held, files)

    def _list(self) -> dict[Lineage, GraphFiles]:
        return {files.lineage: files for files in self._folder.list() if files.is_graph}

    def _open(self, files: GraphFiles) -> None:
        name, replay = files.lineage.name, Replay(self._folder, files, mapped=True)
        self._followed[name] = _Followed(files, replay)
        served = ServedGraph(files.lineage, replay.timeline, self._catalogue.limits)
        self._catalogue.mirror(name, served)
        log(logging.INFO, "graph_mapped", graph=name, revision=replay.timeline.revision)
        replay.take_indexes(files)

    def _advance(self, held: _Followed, files: GraphFiles) -> None:
        try:
            held.replay.apply_logs(files)
            is_level = held.replay.timeline.revision >= max(files.saved)
        except StorageError:  # Opening afresh gets past a log that is gone, and reports the rest.
            is_level = False
        held.files = files
        self._attempt(held.replay.take_indexes if is_level else self._open, files)

    def _attempt(self, step: Callable[[GraphFiles], None], files: GraphFiles) -> None:
        lineage, failure = files.lineage, self._failures.get(files.lineage)
        if failure and failure.saved == files.saved and time.monotonic() < failure.retry_at:
            return
        try:
            step(files)
        except Exception as error:  # Whatever is wrong with one graph, the others are served.
            is_new = failure is None or failure.error != str(error)
            reported = failure.error if failure else ""
            if is_new and self._are_there(files):  # A file that the writer removed is no fault.
                file, reported = self._folder.saved_file(lineage, max(files.saved)), str(error)
                log(logging.ERROR, "file_skipped", file=file, error=error)
            pause = (
                min(2 * failure.pause, _LONGEST_PAUSE_SECONDS) if failure else _FIRST_PAUSE_SECONDS
            )
            self._failures[lineage] = _Failure(
                files.saved, reported, pause, time.monotonic() + pause
            )
        else:
            self._failures.pop(lineage, None)

    def _are_there(self, files: GraphFiles) -> bool:
        folder, lineage = self._folder, files.lineage
        return all(folder.saved_file(lineage, at).exists() for at in files.saved) and all(
            folder.log_file(lineage, at).exists() for at in files.logs
        )
