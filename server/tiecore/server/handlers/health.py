"""gRPC's standard health service."""

import threading
from collections.abc import Iterator
from typing import Any

import grpc
from grpc_health.v1 import health_pb2

from tiecore.server.calls import Call
from tiecore.server.state import ServerState

SERVICE = health_pb2.DESCRIPTOR.services_by_name["Health"]
_Response = health_pb2.HealthCheckResponse


class Health:
    """Every service is SERVING until the server is told to stop. The empty name means all."""

    def __init__(self, server: ServerState, services: list[str]) -> None:
        self._server = server
        self._services = {"", *services}

    def check(self, request: Any, context: grpc.ServicerContext) -> Any:
        if request.service not in self._services:
            context.abort(grpc.StatusCode.NOT_FOUND, "the server has no such service")
        return self._status()

    def watch(self, request: Any, call: Call) -> Iterator[Any]:
        over = threading.Event()
        call.become_endless(over.set)
        is_known = request.service in self._services
        yield self._status() if is_known else _Response(status=_Response.SERVICE_UNKNOWN)
        if not call.is_set():
            over.wait()
        if is_known:
            yield self._status()

    def _status(self) -> Any:
        is_stopping = self._server.stopping.is_set()
        return _Response(status=_Response.NOT_SERVING if is_stopping else _Response.SERVING)
