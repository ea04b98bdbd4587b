"""The client's side of `update` and `watch`."""

import threading
import weakref
from dataclasses import fields
from typing import Any

from tiecore.core.job import Job
from tiecore.core.live.batch import Batch
from tiecore.core.live.watcher import Inbox, Step, Watcher
from tiecore.core.parameters import Triple
from tiecore.core.results.changes import Update
from tiecore.remote.exchanges import POLL_SECONDS, Ask, Exchange, Stream
from tiecore.v1 import live_pb2 as pb
from tiecore.v1.convert.changes import decode_change, encode_update


def updating(name: str, batch: Batch, expected_revision: int | None) -> Exchange[Update]:
    (response,) = yield Ask("Update", encode_update(name, batch, expected_revision), safe=False)
    return Update(**{field.name: getattr(response, field.name) for field in fields(Update)})


class StepStream(Stream[Step | None]):
    """A core's changes, with None for each heartbeat. It goes on from the last whole change."""

    is_endless = True

    def __init__(self, name: str, query: Triple, since: int | None) -> None:
        self._request = pb.WatchRequest(graph=name, since=since or 0)
        self._request.alpha, self._request.beta, self._request.tau = query
        self._pieces: list[pb.WatchResponse] = []

    def ask(self) -> Ask:
        self._pieces = []
        return Ask("Watch", self._request)

    def take(self, response: pb.WatchResponse) -> list[Step | None]:
        if response.heartbeat:
            return [None]
        self._pieces.append(response)
        if response.more:
            return []
        change = decode_change(self._pieces)
        self._request.since, self._pieces = change.revision, []
        entered, left = (change.upper_in, change.lower_in), (change.upper_out, change.lower_out)
        return [Step(change.revision, change.reset, entered, left)]


class Relay:
    """Passes a stream's steps to a watcher, whose inbox merges them if its reader is slow.

    Attributes:
        stopped: Set once the watcher is closed, or no longer referred to.
        failure: Why the watch ended before it stood, if it did.
    """

    def __init__(self, inbox: Inbox, stands: Any) -> None:
        self.stopped = threading.Event()
        self.failure: Exception | None = None
        self._inbox, self._stands = inbox, stands

    def watcher(self, since: int | None) -> Watcher:
        watcher = Watcher(self._inbox, since, self.stopped.set)
        weakref.finalize(watcher, self.stopped.set)
        return watcher

    def pass_on(self, step: Step | None) -> None:
        if step is not None:
            self._inbox.put(step, step.weight)
        self._stands.set()

    def end(self, error: Exception | None) -> None:
        error = None if self.stopped.is_set() else error
        if not self._stands.is_set():
            self.failure = error
        self._inbox.close(error)
        self._stands.set()


def start_watching(connection: Any, stream: StepStream, since: int | None, job: Job) -> Watcher:
    """Returns once the watch stands. A thread of its own reads the stream."""
    relay = Relay(Inbox(None), stands := threading.Event())

    def read() -> None:
        try:
            for step in connection.follow(stream, relay.stopped):
                relay.pass_on(step)
        except Exception as error:
            relay.end(error)

    job.check()
    watcher = relay.watcher(since)
    threading.Thread(target=read, name="tiecore-watch", daemon=True).start()
    try:
        while not stands.wait(POLL_SECONDS):
            job.check()
    except BaseException:
        watcher.close()
        raise
    if relay.failure is not None:
        raise relay.failure
    return watcher
