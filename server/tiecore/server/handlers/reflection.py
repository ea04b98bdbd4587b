"""gRPC's own reflection service, in the form that the guard takes."""

from collections.abc import Iterator
from typing import Any

from grpc_reflection.v1alpha import reflection, reflection_pb2

from tiecore.server.calls import Call
from tiecore.server.guard import Handler

SERVICE = reflection_pb2.DESCRIPTOR.services_by_name["ServerReflection"]


def handlers(services: list[str]) -> dict[str, Handler]:
    services = [*services, SERVICE.full_name]
    servicer = reflection.ReflectionServicer(services)

    def by_service(request: Any) -> Any:
        """Protobuf cannot find a method by name, as grpcurl and ghz ask, but finds its service."""
        owner = request.file_containing_symbol.rpartition(".")[0]
        if owner in services:
            request.file_containing_symbol = owner
        return request

    def reflect(requests: Iterator[Any], call: Call) -> Iterator[Any]:
        yield from servicer.ServerReflectionInfo(map(by_service, requests), call.context)

    return {"ServerReflectionInfo": reflect}
