"""gRPC's own reflection service, as v1 and as v1alpha, in the form that the guard takes."""

from collections.abc import Iterator
from typing import Any

from google.protobuf import descriptor_pool
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_reflection.v1alpha import reflection, reflection_pb2

from tiecore.server.calls import Call
from tiecore.server.guard import Handler

_V1ALPHA = reflection_pb2.DESCRIPTOR.services_by_name["ServerReflection"]


def _describe_v1() -> ServiceDescriptor:
    """grpcio-reflection has only v1alpha, from which v1 differs in nothing but its package."""
    pool, name = descriptor_pool.Default(), "grpc.reflection.v1.ServerReflection"
    try:
        return pool.FindServiceByName(name)
    except KeyError:
        file = FileDescriptorProto.FromString(_V1ALPHA.file.serialized_pb)
    file.name, file.package = "grpc/reflection/v1/reflection.proto", "grpc.reflection.v1"
    file.ClearField("options")
    for field in (field for message in file.message_type for field in message.field):
        if field.type_name:
            field.type_name = field.type_name.replace(".v1alpha.", ".v1.")
    for rpc in file.service[0].method:
        rpc.input_type = rpc.input_type.replace(".v1alpha.", ".v1.")
        rpc.output_type = rpc.output_type.replace(".v1alpha.", ".v1.")
    pool.AddSerializedFile(file.SerializeToString())
    return pool.FindServiceByName(name)


VERSIONS = (_describe_v1(), _V1ALPHA)


def handlers(services: list[str]) -> dict[str, Handler]:
    """The handlers of either version, whose messages are the same on the wire."""
    services = [*services, *(version.full_name for version in VERSIONS)]
    servicer = reflection.ReflectionServicer(services)

    def as_v1alpha(received: Any) -> Any:
        request = reflection_pb2.ServerReflectionRequest.FromString(received.SerializeToString())
        # Protobuf cannot find a method by name, as grpcurl and ghz ask, but finds its service.
        owner = request.file_containing_symbol.rpartition(".")[0]
        if owner in services:
            request.file_containing_symbol = owner
        return request

    def reflect(requests: Iterator[Any], call: Call) -> Iterator[Any]:
        call.become_endless()
        yield from servicer.ServerReflectionInfo(map(as_v1alpha, requests), call.context)

    return {"ServerReflectionInfo": reflect}
