"""What a handler gets beside its request: the catalogue, the limits, and a hold on its call."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

import grpc

from tiecore.core import memory
from tiecore.core.errors import LimitError
from tiecore.core.job import OnProgress, Progress
from tiecore.server.catalogue import Catalogue, Entry
from tiecore.server.logs import log
from tiecore.server.resources import Memory, Slots
from tiecore.server.settings import Settings
from tiecore.v1.convert.records import encode_progress

Result = TypeVar("Result")
Response = TypeVar("Response")

_PROGRESS_SECONDS = 0.1


class Shared:
    """All that the calls of one server have in common."""

    def __init__(self, settings: Settings, catalogue: Catalogue, executor: Any = None) -> None:
        self.limits = settings.limits
        self.catalogue = catalogue
        self.executor = executor
        self.memory = Memory(self.limits)
        self.calls = Slots(self.limits, "calls")
        self.long_calls = Slots(self.limits, "long_calls")


class Call:
    """One call. It is its own cancel flag: pass it to the library as `cancel=`."""

    __slots__ = ("_abandoned", "context", "graph_name", "method", "shared", "waiting_since")

    def __init__(self, shared: Shared, context: grpc.ServicerContext) -> None:
        self.shared = shared
        self.context = context
        self.graph_name = ""
        self.method = ""
        self.waiting_since: float | None = None
        self._abandoned = False

    def entry(self, name: str, revision: int = 0) -> Entry:
        """The graph of this name, which must be at `revision` unless that is 0."""
        self.graph_name = name
        return self.shared.catalogue.get(name, revision)

    def is_set(self) -> bool:
        """Whether the client has cancelled or gone, or the deadline has passed."""
        return self._abandoned or not self.context.is_active()

    def drop(self, reason: str) -> None:
        self.waiting_since = None
        log(logging.WARNING, "stalled_call_dropped", peer=self.context.peer(), limit=reason)
        self.context.cancel()

    def receive(self, requests: Iterator[Any]) -> Any:
        """The client's next message, or `None` at the end."""
        self.waiting_since = time.monotonic()
        request = next(requests, None)
        self.waiting_since = None
        return request

    @contextlib.contextmanager
    def long(self) -> Iterator[None]:
        """Counts the block against the limit on long calls."""
        self.shared.long_calls.take(self)
        try:
            yield
        finally:
            self.shared.long_calls.release(self)
            self.shared.memory.note_freed()

    def compute(self, work: Callable[[], Result]) -> Result:
        """Does long work on this thread, within the limits on long calls and memory."""
        with self.long(), memory.allowance(self.shared.memory.left):
            try:
                return work()
            except LimitError as error:
                raise LimitError(f"{error} (under {self.shared.memory.describe()})") from None

    def stream(
        self, work: Callable[[OnProgress], Result], response: Callable[..., Response]
    ) -> Generator[Response, None, Result]:
        """Like `compute`, but yields `response(progress=...)` on the way; use `yield from`.

        The work has a thread of its own, so a slow reader misses reports but never holds it up.
        """
        latest: dict[str, Progress] = {}
        outcome: Future[Result] = Future()

        def report(progress: Progress) -> None:
            latest[progress.stage] = progress

        def run() -> None:
            try:
                outcome.set_result(self.compute(lambda: work(report)))
            except BaseException as error:
                outcome.set_exception(error)

        worker = threading.Thread(target=run, name="tiecore-work")
        worker.start()
        try:
            running = True
            while running:
                worker.join(_PROGRESS_SECONDS)
                running = worker.is_alive()
                for stage in list(latest):
                    yield response(progress=encode_progress(latest.pop(stage)))
            return outcome.result()
        except GeneratorExit:
            self._abandoned = True
            worker.join()
            raise
        finally:
            outcome = Future()  # An error's traceback would keep the graph alive in a cycle.
