"""The one wrapper around every handler: access, limits, errors, logs and metrics."""

import logging
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import MethodOptions
from google.protobuf.message_factory import GetMessageClass

from tiecore.core.errors import (
    CancelledError,
    InvalidArgumentError,
    LimitError,
    ServerError,
    TiecoreError,
)
from tiecore.server.access import Access
from tiecore.server.calls import Call, Shared
from tiecore.server.logs import LOGGER, log
from tiecore.v1.convert.status import REASON_KEY, message_of, status_of

# Takes the request (an iterator, if the client streams) and the call, and yields the responses.
Handler = Callable[[Any, Call], Iterator[Any]]
# Takes the RPC's name, the query's method, the status code's name and the seconds.
Observer = Callable[[str, str, str, float], None]


class Guard:
    def __init__(self, shared: Shared, access: Access, observe: Observer | None) -> None:
        self._shared = shared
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
        """Serves `service`. An RPC needs an admin unless it is marked NO_SIDE_EFFECTS.

        On the wire every RPC is a pair of streams. Registering them all as such lets the guard
        refuse a call before it waits for the request.
        """
        wrapped = {
            rpc.name: grpc.stream_stream_rpc_method_handler(
                self._wrap(rpc, handlers[rpc.name], not harmless and _changes_state(rpc)),
                GetMessageClass(rpc.input_type).FromString,
                GetMessageClass(rpc.output_type).SerializeToString,
            )
            for rpc in service.methods
        }
        server.add_registered_method_handlers(service.full_name, wrapped)

    def _wrap(
        self, rpc: MethodDescriptor, handler: Handler, changes_state: bool
    ) -> Callable[[Iterator[Any], grpc.ServicerContext], Iterator[Any]]:
        shared, check, observe = self._shared, self._access.check, self._observe
        name, read = rpc.name, _all_requests if rpc.client_streaming else _only_request
        success_level = logging.INFO if changes_state else logging.DEBUG

        def guarded(requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
            started, call = time.monotonic(), Call(shared, context)
            code, problem = "CANCELLED", ""  # gRPC closes this generator when the client goes.
            try:
                check(context, changes_state)
                shared.calls.take(call)
                for response in handler(read(requests, call), call):
                    call.waiting_since = time.monotonic()
                    yield response
                    call.waiting_since = None
                code = "OK"
            except Exception as error:
                code, problem = _fail(call, name, error)
            finally:
                shared.calls.release(call)
                seconds = time.monotonic() - started
                if code == "CANCELLED" and context.time_remaining() == 0:
                    code = "DEADLINE_EXCEEDED"
                if observe is not None:
                    observe(name, call.method, code, seconds)
                level = success_level if code == "OK" else logging.INFO
                if LOGGER.isEnabledFor(level):
                    _log_call(level, call, name, code, seconds, problem)

        return guarded


def _changes_state(rpc: MethodDescriptor) -> bool:
    return bool(rpc.GetOptions().idempotency_level != MethodOptions.NO_SIDE_EFFECTS)


def _only_request(requests: Iterator[Any], call: Call) -> Any:
    request = call.receive(requests)
    if request is None:
        raise InvalidArgumentError("the call came without its request message")
    return request


def _all_requests(requests: Iterator[Any], call: Call) -> Any:
    while (request := call.receive(requests)) is not None:
        yield request


def _fail(call: Call, rpc: str, error: Exception) -> tuple[str, str]:
    """Sets the call's status. Only the log gets the text of an unforeseen exception."""
    if isinstance(error, TiecoreError):
        told = error
    elif isinstance(error, MemoryError):
        told = LimitError("the work passes the limit of the server's free memory")
    elif isinstance(error, grpc.RpcError):
        told = CancelledError("the client went away")
    else:
        log(logging.ERROR, "fault", fault=error, rpc=rpc, graph=call.graph_name)
        told = ServerError("the server met a fault of its own; its log has the details")
    traceback.clear_frames(error.__traceback__)  # gRPC holds on to errors, and they to uploads.
    status, message = status_of(told), message_of(told)
    call.context.set_code(status.code)
    call.context.set_details(message)
    call.context.set_trailing_metadata(((REASON_KEY, status.reason),))
    return status.code.name, message


def _log_call(level: int, call: Call, rpc: str, code: str, seconds: float, problem: str) -> None:
    named: dict[str, Any] = {
        "graph": call.graph_name[:120],
        "method": call.method,
        "error": problem,
    }
    known = {key: value for key, value in named.items() if value}
    peer = call.context.peer()
    log(level, "call", rpc=rpc, code=code, seconds=round(seconds, 6), peer=peer, **known)
