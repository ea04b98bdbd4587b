"""Makes calls: tokens, deadlines, cancelling, repeats, and statuses as exceptions."""

import contextlib
import threading
import time
from collections.abc import Callable, Generator, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import grpc

from tiecore.core import errors
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.remote.channels import Channels
from tiecore.v1.convert.records import decode_progress
from tiecore.v1.convert.status import ERRORS, REASON_KEY
from tiecore.v1.insight_pb2_grpc import InsightServiceStub
from tiecore.v1.service_pb2_grpc import TiecoreServiceStub

_QUICK_SECONDS = 30.0
_POLL_SECONDS = 0.05
# Before each repeat of a safe call. gRPC's own retries stop once an answer has begun.
_PAUSES = (0.0, 0.15, 0.4)


class Ask(NamedTuple):
    """A call to make. It is repeated only if it is `safe`."""

    rpc: str
    request: Any
    safe: bool = True


T = TypeVar("T")
# A dialogue with the server, free of I/O: it yields calls, is sent the responses of each but for
# progress, and returns its outcome.
Exchange = Generator[Ask, list[Any], T]


def stubs_on(channel: Any) -> Any:
    """The RPCs of all services, as attributes."""
    services: tuple[Any, ...] = (TiecoreServiceStub, InsightServiceStub)
    return SimpleNamespace(**{k: v for stub in services for k, v in vars(stub(channel)).items()})


class Connection:
    """A channel and the way that calls are made on it. Safe to share between threads."""

    def __init__(
        self, channels: Channels, addresses: list[str], token: str | None, timeout: float | None
    ) -> None:
        self._channels = channels
        self.channel = channels.general
        self.addresses = addresses
        self.stub, self.quick_stub = stubs_on(channels.general), stubs_on(channels.quick)
        self._metadata = None if token is None else (("authorization", f"Bearer {token}"),)
        self._timeout = timeout
        self._closed = False
        # Another replica may still, or already, have the revision that this one lacks.
        lagging = (errors.RevisionError, errors.UnknownGraphError) if addresses[1:] else ()
        self._passing = (errors.UnavailableError, *lagging)

    def close(self) -> None:
        self._closed = True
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
            else:
                responses = self.collect(rpc, request, progress, cancel, safe=safe)

    def ask(self, rpc: Any, request: Any, *, safe: bool) -> Any:
        """The response of a quick call. It is repeated only if it is `safe`."""

        def attempt(timeout: float | None) -> Any:
            return rpc(request, timeout=timeout or _QUICK_SECONDS, metadata=self._metadata)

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
                while not ended.wait(_POLL_SECONDS):
                    job.check()
            finally:
                call.cancel()
            if failures:
                raise failures[0]
            return call.result()

        return self._make(attempt, safe=False)

    def _make(self, attempt: Callable[[float | None], Any], safe: bool) -> Any:
        timeout, started = self._timeout, time.monotonic()
        for pause in (*_PAUSES, None) if safe else (None,):
            if self._closed:
                raise errors.UnavailableError("the client is closed; connect again")
            try:
                return attempt(timeout)
            except grpc.RpcError as failure:
                error = self._translate(failure)
            if pause is None or not isinstance(error, self._passing):
                break
            if self._timeout is not None:
                timeout = self._timeout - (time.monotonic() - started) - pause
                if timeout <= 0:
                    break
            time.sleep(pause)
        raise error

    def _translate(self, failure: Any) -> errors.TiecoreError:
        code, details, where = failure.code(), failure.details(), ", ".join(self.addresses)
        reason = dict(failure.trailing_metadata() or ()).get(REASON_KEY, "")
        if reason in ERRORS:
            return ERRORS[reason](details)
        match code:
            case grpc.StatusCode.UNAVAILABLE:
                return errors.UnavailableError(
                    f"no server answers at {where}; check that `tiecore serve` runs there, and"
                    f" that both ends agree on TLS ({details})"
                )
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                return errors.DeadlineError(
                    f"{where} did not finish within {self._timeout or _QUICK_SECONDS:g} s;"
                    " connect with a longer timeout"
                )
            case grpc.StatusCode.CANCELLED:
                return errors.CancelledError("the work was cancelled")
            case grpc.StatusCode.RESOURCE_EXHAUSTED:
                return errors.LimitError(details)
            case grpc.StatusCode.UNIMPLEMENTED:
                return errors.ServerError(
                    f"{where} does not know this call; it is no tiecore server, or an older one"
                )
        return errors.ServerError(f"{where} answered {code.name}: {details}")


def _read(call: Any, progress: OnProgress | None, cancel: Cancel | None) -> list[Any]:
    responses = []
    try:
        for response in call:
            if not (hasattr(response, "progress") and response.HasField("progress")):
                responses.append(response)
            elif progress is not None:
                progress(decode_progress(response.progress))
                Job(None, cancel).check()
    except BaseException:  # Ctrl-C, too, stops the server's work.
        call.cancel()
        raise
    return responses


@contextlib.contextmanager
def _watching(call: Any, cancel: Cancel) -> Iterator[None]:
    """Cancels the call once the flag is set. A flag can only be polled, so that takes a thread."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_POLL_SECONDS):
            if cancel.is_set():
                call.cancel()
                return

    threading.Thread(target=watch, name="tiecore-cancel", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
