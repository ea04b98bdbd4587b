"""What a handler gets beside its request: the graphs, and the means to work within the limits."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, Generic, TypeVar

import grpc

from tiecore.core import memory, threads
from tiecore.core.errors import LimitError, TiecoreError
from tiecore.core.job import OnProgress, Progress
from tiecore.core.results import Core
from tiecore.server import estimates
from tiecore.server.catalogue import Entry
from tiecore.server.estimates import Lane
from tiecore.server.logs import log
from tiecore.server.resources import lower_priority
from tiecore.server.slots import Slots
from tiecore.server.state import ServerState
from tiecore.v1.convert.records import encode_progress
from tiecore.v1.convert.status import status_of

Result = TypeVar("Result")
Response = TypeVar("Response")

_PROGRESS_SECONDS = 0.1
# Work on a part still has an array or two over all vertices.
_WHOLE_VERTICES_AS_ONE = 8
_NICENESS = {Lane.PEEL: 10, Lane.ANALYSIS: 13, Lane.CHANGE: 16}


class Call:
    """One call. It is its own cancel flag: pass it to the library as `cancel=`.

    Attributes:
        slots: The limit that the call counts against.
        dropped_with: Why the server ended the call, if it did.
    """

    def __init__(
        self, server: ServerState, context: grpc.ServicerContext, rpc: str, slots: Slots
    ) -> None:
        self.server = server
        self.catalogue = server.catalogue
        self.limits = server.limits
        self.executor = server.executor
        self.context = context
        self.rpc = rpc
        self.slots = slots
        self.request: Any = None
        self.graph_name = ""
        self.method = ""
        self.waiting_since: float | None = None
        self.dropped_with: TiecoreError | None = None
        self.is_endless = False
        self._graph_size = (0, 0)
        self._abandoned = False
        self._wake_at_end: dict[str, Callable[[], None]] = {}

    def entry(self, name: str, revision: int = 0) -> Entry:
        """The graph of this name at `revision`, or at its latest for 0."""
        self.graph_name = name
        entry = self.catalogue.get(name, revision)
        graph = entry.snapshot
        self._graph_size = graph.edge_count, len(graph.upper) + len(graph.lower)
        return entry

    def narrow(self, edges: int, vertices: int) -> None:
        """Has the next work's cost follow a part of the graph, of at most this size."""
        self._graph_size = edges, vertices + self._graph_size[1] // _WHOLE_VERTICES_AS_ONE

    def is_set(self) -> bool:
        """Whether the client has cancelled or gone, or the deadline has passed.

        An endless stream is also over once the server is told to stop.
        """
        is_over = self._abandoned or (self.is_endless and self.server.stopping.is_set())
        return is_over or not self.context.is_active()

    def become_endless(self, wake: Callable[[], None] = lambda: None) -> None:
        """Has the call end with UNAVAILABLE on shutdown. `wake` is called when `is_set` turns."""
        self.is_endless = True
        self.server.endless[self] = wake
        self.context.add_callback(wake)

    def become_watch(self, wake: Callable[[], None]) -> None:
        """Like `become_endless`, and counts the call as a watch from now on."""
        self.server.watches.take(self)
        self.slots.release(self)
        self.slots = self.server.watches
        self.become_endless(wake)

    def look_up(self, read_index: Callable[[], Core]) -> Core:
        """Reads a stored core, which needs no turn, and reserves what sending it takes.

        Its size is known only afterwards, so only a few calls on a graph do this at a time.
        """
        with self.server.look_ups_in(self.graph_name):
            core = read_index()
            try:
                self.expect_answer(len(core.upper) + len(core.lower))
            except LimitError:
                del core  # Before the next call makes its own.
                raise
        return core

    def expect_answer(self, vertices: int | None = None) -> None:
        """Reserves what sending so many vertices takes, by default all of the graph's."""
        count = self._graph_size[1] if vertices is None else vertices
        self._carry(estimates.of_vertices(count, getattr(self.request, "packed", False)))

    def account_for(self, message_bytes: int) -> None:
        """Reserves the buffers of a message that has come, or is about to go."""
        self._carry(estimates.of_message(message_bytes, getattr(self.request, "packed", False)))

    def compute(self, work: Callable[[], Result]) -> Result:
        """Does heavy work on the graph last got by `entry`, once a core and memory are free."""
        admission = self.server.admission
        cost = estimates.estimate(self.rpc, self.request, self.graph_name, *self._graph_size)

        def at_low_priority() -> Result:
            lower_priority(_NICENESS[cost.lane])
            with threads.at_most(ticket.threads), memory.granted_by(partial(admission.grant, self)):
                try:
                    return work()
                except LimitError as error:
                    raise LimitError(f"{error} (under {self.memory_limit})") from None

        # A lowered priority is for good, so it takes a new thread. That does only the work: while
        # it held the GIL or the queue's lock, any wait for a core would hold up every call.
        with self.long(cost.lane), admission.turn(self, cost) as ticket:
            return _Worker(at_low_priority).result()

    def stream(
        self, work: Callable[[OnProgress], Result], response: Callable[..., Response]
    ) -> Generator[Response, None, Result]:
        """Like `compute`, but yields `response(progress=...)` on the way; use `yield from`.

        A slow reader misses reports, but never holds up the work.
        """
        latest: dict[str, Progress] = {}

        def report(progress: Progress) -> None:
            latest[progress.stage] = progress

        worker = _Worker(lambda: self.compute(lambda: work(report)))
        try:
            running = True
            while running:
                worker.join(_PROGRESS_SECONDS)
                running = worker.is_alive()
                for stage in list(latest):
                    yield response(progress=encode_progress(latest.pop(stage)))
            return worker.result()
        except GeneratorExit:
            self._abandoned = True
            with contextlib.suppress(Exception):
                worker.result()
            raise

    @contextlib.contextmanager
    def long(self, lane: Lane = Lane.CHANGE) -> Iterator[None]:
        """Counts the block against the limit on long calls, which is shared fairly."""
        long_calls = self.server.long_calls
        try:
            long_calls.take(self)
        except LimitError as full:
            displaced = self.server.admission.displace(lane, self.peer(), LimitError(str(full)))
            if displaced is None:
                raise
            long_calls.release(displaced)
            long_calls.take(self)
        try:
            yield
        finally:
            long_calls.release(self)

    def reserve(self, nbytes: int) -> None:
        """Sets the memory that an upload or update needs in all, or raises `LimitError`."""
        if nbytes > estimates.NEGLIGIBLE_BYTES:
            self.server.admission.reserve(self, nbytes)

    def memory_room(self) -> int:
        """The most that `reserve` would accept now."""
        return self.server.admission.room_for(self)

    @property
    def memory_limit(self) -> str:
        """The limit on memory, in words."""
        return self.server.admission.ledger.describe()

    def note_freed(self) -> None:
        """Has the server return memory to the system soon."""
        self.server.admission.ledger.note_freed()

    def receive(self, requests: Iterator[Any]) -> Any:
        """The client's next message, or `None` at the end."""
        self.waiting_since = time.monotonic()
        request = next(requests, None)
        self.waiting_since = None
        return request

    def peer(self) -> str:
        return self.context.peer()

    def deadline(self) -> float:
        return time.monotonic() + self.context.time_remaining()

    def on_end(self, wake: Callable[[], None]) -> None:
        """Only the latest `wake` is kept, since a stream may wait for many turns."""
        is_first, latest = not self._wake_at_end, self._wake_at_end
        latest["wake"] = wake
        if is_first:
            self.context.add_callback(lambda: latest["wake"]())
        if not self.context.is_active():
            wake()

    def drop(self, error: TiecoreError) -> None:
        self.waiting_since, self.dropped_with = None, error
        if not self.server.stopping.is_set():
            log(logging.WARNING, "stalled_call_dropped", peer=self.peer(), limit=error)
        try:  # gRPC has no public way to give a status to a call that is blocked.
            call = self.context._rpc_event.call  # type: ignore[attr-defined]  # noqa: SLF001
            call.cancel(status_of(error).code.value[0], str(error).encode())
        except (AttributeError, TypeError):
            self.context.cancel()

    def _carry(self, nbytes: int) -> None:
        if nbytes > estimates.NEGLIGIBLE_BYTES:
            self.server.admission.carry(self, nbytes)


class _Worker(threading.Thread, Generic[Result]):
    """Starts the work at once."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._results: list[Result] = []
        self._failures: list[BaseException] = []
        super().__init__(target=self._attempt, args=(work,), name="tiecore-work")
        try:
            self.start()
        except RuntimeError:
            raise LimitError("the system allows the server no more threads") from None

    def result(self) -> Result:
        self.join()
        if self._failures:  # If it stayed here, its traceback would keep the graph in a cycle.
            raise self._failures.pop()
        return self._results.pop()

    def _attempt(self, work: Callable[[], Result]) -> None:
        try:
            self._results.append(work())
        except BaseException as failure:
            self._failures.append(failure)
