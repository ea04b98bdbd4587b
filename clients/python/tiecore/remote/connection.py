"""Makes calls that block."""

import contextlib
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, NoReturn

import grpc

from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.remote.channels import open_channels
from tiecore.remote.exchanges import (
    POLL_SECONDS,
    QUICK_SECONDS,
    Attempts,
    Exchange,
    Stream,
    T,
    Terms,
    is_progress,
    stubs_on,
)

_HEALTH_CHECK = "/grpc.health.v1.Health/Check"


class Connection:
    """A channel and the way that calls are made on it. Safe to share between threads."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self._metadata = terms, terms.metadata
        self._channels = channels = open_channels(terms.addresses, terms.credentials)
        self.channel = channels.general
        self.stub, self.quick_stub = stubs_on(channels.general), stubs_on(channels.quick)

    @property
    def blocking(self) -> "Connection":
        return self

    def close(self) -> None:
        self.terms.is_closed = True
        for channel in self._channels:
            channel.close()

    def run(
        self,
        exchange: Exchange[T],
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> T:
        responses: Any = None
        while True:
            try:
                name, request, safe = exchange.send(responses)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            is_plain = name == "Query" and progress is None and cancel is None
            rpc = getattr(self.quick_stub if is_plain else self.stub, name)
            if not is_plain and isinstance(rpc, grpc.UnaryUnaryMultiCallable):
                responses = [self.ask(rpc, request, safe=safe)]
            elif isinstance(request, list):
                responses = [self.send(rpc, iter(request), cancel)]
            else:
                responses = self.collect(rpc, request, progress, cancel, safe=safe)

    def follow(self, stream: Stream[T], cancel: Cancel | None) -> Generator[T, None, None]:
        """The stream's items, over as many calls as it takes."""
        attempts = Attempts(self.terms, True, stream.is_endless)
        while (ask := stream.ask()) is not None:
            self.terms.check_open()
            Job(None, cancel).check()
            rpc = getattr(self.stub, ask.rpc)
            call = rpc(ask.request, timeout=attempts.timeout, metadata=self._metadata)
            try:
                with _watching(call, cancel) if cancel is not None else contextlib.nullcontext():
                    for response in call:
                        for item in stream.take(response):
                            Job(None, cancel).check()
                            attempts.note_answer()
                            yield item
                pause = attempts.pause_after_end(stream)
            except grpc.RpcError as failure:
                pause = attempts.pause_after(failure)
            finally:
                call.cancel()
            (self._reconnect_during if stream.is_endless else time.sleep)(pause)

    def _reconnect_during(self, pause: float) -> None:
        """Waits with a call pending, since older gRPC hardly gets on with connecting without."""
        ends = time.monotonic() + pause
        if pause:
            probe: Any = self.channel.unary_unary(_HEALTH_CHECK)
            with contextlib.suppress(grpc.RpcError):
                probe(b"", timeout=pause, wait_for_ready=True)
        time.sleep(max(ends - time.monotonic(), 0))

    def ask(self, rpc: Any, request: Any, *, safe: bool) -> Any:
        """The response of a quick call. It is repeated only if it is `safe`."""

        def attempt(timeout: float | None) -> Any:
            return rpc(request, timeout=timeout or QUICK_SECONDS, metadata=self._metadata)

        return self._make(attempt, safe)

    def collect(
        self,
        rpc: Any,
        request: Any,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
        *,
        safe: bool,
    ) -> list[Any]:
        """All responses of a streaming call but for its progress, and all from one attempt."""

        def attempt(timeout: float | None) -> list[Any]:
            if cancel is None:
                return _read(rpc(request, timeout=timeout, metadata=self._metadata), progress, None)
            Job(None, cancel).check()
            call = rpc(request, timeout=timeout, metadata=self._metadata)
            with _watching(call, cancel):
                return _read(call, progress, cancel)

        responses: list[Any] = self._make(attempt, safe)
        return responses

    def send(self, rpc: Any, requests: Iterator[Any], cancel: Cancel | None) -> Any:
        """The response to a stream of requests. An error in making them cancels the call."""
        failures: list[Exception] = []
        ended = threading.Event()

        def guarded() -> Iterator[Any]:  # gRPC runs this on a thread of its own.
            try:
                yield from requests
            except Exception as error:
                failures.append(error)

        def attempt(timeout: float | None) -> Any:
            job = Job(None, cancel)
            job.check()
            call = rpc.future(guarded(), timeout=timeout, metadata=self._metadata)
            call.add_done_callback(lambda _: ended.set())
            try:
                while not ended.wait(POLL_SECONDS):
                    job.check()
            finally:
                call.cancel()
            if failures:
                raise failures[0]
            return call.result()

        return self._make(attempt, safe=False)

    def _make(self, attempt: Callable[[float | None], Any], safe: bool) -> Any:
        attempts = Attempts(self.terms, safe)
        while True:
            self.terms.check_open()
            try:
                return attempt(attempts.timeout)
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a client and its graphs cannot be pickled; connect in each process, or send results"
        )


def _read(call: Any, progress: OnProgress | None, cancel: Cancel | None) -> list[Any]:
    try:
        return [response for response in call if not is_progress(response, progress, cancel)]
    except BaseException:  # Ctrl-C, too, stops the server's work.
        call.cancel()
        raise


@contextlib.contextmanager
def _watching(call: Any, cancel: Cancel) -> Iterator[None]:
    """Cancels the call once the flag is set. A flag can only be polled, so that takes a thread."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(POLL_SECONDS):
            if cancel.is_set():
                call.cancel()
                return

    threading.Thread(target=watch, name="tiecore-cancel", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
