"""What the blocking and the asyncio client have in common: all of a call but its I/O."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, TypeVar

import grpc

from tiecore.core import errors
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.v1.convert.records import decode_progress
from tiecore.v1.convert.status import ERRORS, REASON_KEY
from tiecore.v1.insight_pb2_grpc import InsightServiceStub
from tiecore.v1.live_pb2_grpc import LiveServiceStub
from tiecore.v1.service_pb2_grpc import TiecoreServiceStub

QUICK_SECONDS = 30.0
POLL_SECONDS = 0.05
# Before each repeat of a safe call. gRPC's own retries stop once an answer has begun.
_PAUSES = (0.0, 0.15, 0.4)
# An endless stream that has once stood is tried this often, and this long, before it fails.
_RESUME_PAUSE, _RESUME_SECONDS = 1.0, 60.0


class Ask(NamedTuple):
    """A call to make. It is repeated only if it is `safe`. A streamed request is a list."""

    rpc: str
    request: Any
    safe: bool = True


T = TypeVar("T")
# A dialogue with the server, free of I/O: it yields calls, is sent the responses of each but for
# progress, and returns its outcome.
Exchange = Generator[Ask, list[Any], T]


class Stream(ABC, Generic[T]):
    """A long answer, free of I/O, that can be asked for again from where it broke off."""

    is_endless = False

    @abstractmethod
    def ask(self) -> Ask | None:
        """The call for all that is still missing, if anything is."""

    @abstractmethod
    def take(self, response: Any) -> list[T]:
        """The items that this response completes."""


def then(exchange: Exchange[Any], finish: Callable[[Any], T]) -> Exchange[T]:
    return finish((yield from exchange))


def stubs_on(channel: Any) -> Any:
    """The RPCs of all services, as attributes."""
    services: tuple[Any, ...] = (TiecoreServiceStub, InsightServiceStub, LiveServiceStub)
    return SimpleNamespace(**{k: v for stub in services for k, v in vars(stub(channel)).items()})


def is_progress(response: Any, progress: OnProgress | None, cancel: Cancel | None) -> bool:
    """Whether the response only reports progress, which is then passed on."""
    if not (hasattr(response, "progress") and response.HasField("progress")):
        return False
    if progress is not None:
        progress(decode_progress(response.progress))
        Job(None, cancel).check()
    return True


@dataclass
class Terms:
    """Whom a client calls, and how."""

    addresses: list[str]
    credentials: grpc.ChannelCredentials | None
    metadata: Any
    timeout: float | None
    is_closed: bool = False

    def check_open(self) -> None:
        if self.is_closed:
            raise errors.UnavailableError("the client is closed; connect again")

    def translate(self, failure: Any) -> errors.TiecoreError:
        code, details, where = failure.code(), failure.details(), ", ".join(self.addresses)
        # The asyncio metadata of older gRPC looks like a mapping, but does not pass for one.
        reason = dict(iter(failure.trailing_metadata() or ())).get(REASON_KEY, "")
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
                    f"{where} did not finish within {self.timeout or QUICK_SECONDS:g} s;"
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


class Attempts:
    """Decides whether a call is made again after a failure, and when.

    Attributes:
        timeout: The seconds that the next attempt has.
    """

    def __init__(self, terms: Terms, safe: bool, is_endless: bool = False) -> None:
        self._terms, self._safe, self._is_endless = terms, safe, is_endless
        self._started = self._failing_since = time.monotonic()
        self._failures, self._has_answered = 0, False
        self.timeout = None if is_endless else terms.timeout

    def note_answer(self) -> None:
        """A stream has come further, so its failures count afresh."""
        self._failures, self._has_answered = 0, True

    def pause_after(self, failure: grpc.RpcError | errors.TiecoreError) -> float:
        """The seconds to wait before the next attempt. If there is none, this raises the error."""
        terms, now = self._terms, time.monotonic()
        terms.check_open()
        error = terms.translate(failure) if isinstance(failure, grpc.RpcError) else failure
        # A server drops a stream whose reader has stalled, as passing a limit.
        is_broken = isinstance(error, errors.UnavailableError) or (
            self._has_answered and isinstance(error, errors.LimitError)
        )
        # Another replica may still, or already, have the revision that this one lacks.
        lagging = (errors.RevisionError, errors.UnknownGraphError) if terms.addresses[1:] else ()
        if not self._failures:
            self._failing_since = now
        self._failures += 1
        if self._failures <= len(_PAUSES):
            pause, goes_on = _PAUSES[self._failures - 1], is_broken or isinstance(error, lagging)
        else:
            is_patient = self._is_endless and self._has_answered and is_broken
            pause, goes_on = (
                _RESUME_PAUSE,
                is_patient and now < self._failing_since + _RESUME_SECONDS,
            )
        if self.timeout is not None and terms.timeout is not None:
            self.timeout = terms.timeout - (now - self._started) - pause
        if not (self._safe and goes_on) or (self.timeout is not None and self.timeout <= 0):
            raise error from None
        return pause

    def pause_after_end(self, stream: Stream[Any]) -> float:
        """The same, for a call that ended well but may have left its stream unfinished."""
        if stream.ask() is None:
            return 0.0
        where = ", ".join(self._terms.addresses)
        return self.pause_after(errors.UnavailableError(f"{where} ended its answer early"))
