"""The one wrapper around every handler: access, limits, errors, logs and metrics."""

import logging
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import MethodOptions
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from tiecore.core.errors import (
    CancelledError,
    InvalidArgumentError,
    LimitError,
    ServerError,
    TiecoreError,
    UnavailableError,
)
from tiecore.server.access import Access
from tiecore.server.calls import Call
from tiecore.server.logs import LOGGER, log
from tiecore.server.slots import Slots
from tiecore.server.state import STOPPING, ServerState
from tiecore.v1.convert.status import REASON_KEY, message_of, status_of

# Takes the request (an iterator, if the client streams) and the call, and yields the responses.
Handler = Callable[[Any, Call], Iterator[Any]]
# Takes the RPC's name, the query's method, the status code's name and the seconds.
Observer = Callable[[str, str, str, float], None]

# A fault or a failing disk needs the operator. Other failures are the caller's to mend.
_LEVELS = {"INTERNAL": logging.ERROR}
# Changes that may come by the thousand, and so are logged only as queries are.
_FREQUENT = {"Update"}


class Guard:
    def __init__(self, server: ServerState, access: Access, observe: Observer | None) -> None:
        self._server = server
        self._access = access
        self._observe = observe

    def register(
        self,
        server: grpc.Server,
        service: ServiceDescriptor,
        handlers: Mapping[str, Handler],
        *,
        harmless: bool = False,
    ) -> None:
        """Serves `service`. An RPC needs an admin unless it is marked NO_SIDE_EFFECTS."""
        wrapped = {}
        for rpc in service.methods:
            changes_state = not harmless and _changes_state(rpc)
            check = partial(self._access.check, changes_state=changes_state)
            level = logging.INFO if changes_state and rpc.name not in _FREQUENT else logging.DEBUG
            wrapped[rpc.name] = self._wrap(
                rpc, handlers[rpc.name], self._server.calls, check, level
            )
        server.add_registered_method_handlers(service.full_name, wrapped)

    def without_token(self, rpc: MethodDescriptor, handler: Handler, slots: Slots) -> Any:
        """The gRPC handler of an RPC that anybody may call. Metrics know it by its full name."""
        return self._wrap(rpc, handler, slots, lambda _: None, logging.DEBUG, rpc.full_name)

    def _wrap(
        self,
        rpc: MethodDescriptor,
        handler: Handler,
        slots: Slots,
        check: Callable[[grpc.ServicerContext], None],
        success_level: int,
        name: str = "",
    ) -> Any:
        """Every RPC is served as a pair of streams, so it can be refused before its request."""
        server, admission, observe = self._server, self._server.admission, self._observe
        name, read = name or rpc.name, _all_requests if rpc.client_streaming else _only_request

        def guarded(requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[bytes]:
            started, call = time.monotonic(), Call(server, context, name, slots)
            code, problem = "CANCELLED", ""  # gRPC closes this generator when the client goes.
            try:
                check(context)
                slots.take(call)
                for message in map(_serialize, handler(read(requests, call), call)):
                    call.account_for(len(message))
                    call.waiting_since = time.monotonic()
                    yield message
                    call.waiting_since = None
                    if call.is_endless:
                        admission.release(call)
                if call.is_endless and call.is_set():
                    raise CancelledError("the client went away")
                code = "OK"
            except Exception as error:
                code, problem = _fail(call, error)
            finally:
                admission.release(call)
                call.slots.release(call)
                server.endless.pop(call, None)
                seconds = time.monotonic() - started
                if call.dropped_with is not None:
                    code, problem = status_of(call.dropped_with).code.name, str(call.dropped_with)
                elif code == "CANCELLED" and context.time_remaining() == 0:
                    code = "DEADLINE_EXCEEDED"
                if observe is not None:
                    observe(name, call.method, code, seconds)
                is_usual = code == "OK" or (call.is_endless and code == "CANCELLED")
                level = success_level if is_usual else _LEVELS.get(code, logging.INFO)
                if LOGGER.isEnabledFor(level):
                    _log_call(level, call, code, seconds, problem)

        return grpc.stream_stream_rpc_method_handler(
            guarded, GetMessageClass(rpc.input_type).FromString
        )


def _serialize(response: Message) -> bytes:
    return response.SerializeToString()


def _changes_state(rpc: MethodDescriptor) -> bool:
    return bool(rpc.GetOptions().idempotency_level != MethodOptions.NO_SIDE_EFFECTS)


def _only_request(requests: Iterator[Any], call: Call) -> Any:
    request = call.receive(requests)
    if request is None:
        raise InvalidArgumentError("the call came without its request message")
    call.account_for(request.ByteSize())
    call.request = request
    return request


def _all_requests(requests: Iterator[Any], call: Call) -> Any:
    while (request := call.receive(requests)) is not None:
        yield request


def _fail(call: Call, error: Exception) -> tuple[str, str]:
    """Sets the call's status. Only the log gets the text of an unforeseen exception."""
    told: TiecoreError
    is_stopped = call.is_endless and call.server.stopping.is_set()
    if is_stopped and isinstance(error, CancelledError | grpc.RpcError):
        told = UnavailableError(STOPPING)
    elif isinstance(error, TiecoreError):
        told = error
    elif isinstance(error, MemoryError):
        told = LimitError("the work passes the limit of the server's free memory")
    elif isinstance(error, grpc.RpcError):
        told = CancelledError("the client went away")
    else:
        log(logging.ERROR, "fault", fault=error, rpc=call.rpc, graph=call.graph_name)
        told = ServerError("the server met a fault of its own; its log has the details")
    traceback.clear_frames(error.__traceback__)  # gRPC holds on to errors, and they to uploads.
    status, message = status_of(told), message_of(told)
    call.context.set_code(status.code)
    call.context.set_details(message)
    call.context.set_trailing_metadata(((REASON_KEY, status.reason),))
    return status.code.name, message


def _log_call(level: int, call: Call, code: str, seconds: float, problem: str) -> None:
    named: dict[str, Any] = {
        "graph": call.graph_name[:120],
        "method": call.method,
        "error": problem,
    }
    known = {key: value for key, value in named.items() if value}
    peer = call.peer()
    log(level, "call", rpc=call.rpc, code=code, seconds=round(seconds, 6), peer=peer, **known)
