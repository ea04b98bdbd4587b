"""The RPC reference, as Markdown, from the comments of the .proto files."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2 as pb

HEAD = """\
# RPC reference

Package `tiecore.v1`. [Other languages](../server/other-languages.md) shows how to call it.
This page is generated from the comments in `protos/`.
"""

Place = tuple[int, ...]


class Source:
    """One .proto file, as Markdown."""

    def __init__(self, file: pb.FileDescriptorProto) -> None:
        self.file = file
        self._comments = {
            tuple(location.path): location.leading_comments
            for location in file.source_code_info.location
        }

    def services(self) -> Iterator[str]:
        for place, service in _placed(self.file, "service"):
            yield from self._section("##", service.name, place)
            rows = [self._rpc(at, rpc) for at, rpc in _placed(service, "method", place)]
            yield _table(("RPC", "Request", "Response", "Token", "Description"), rows)

    def types(self) -> Iterator[str]:
        if self.file.message_type or self.file.enum_type:
            yield f"## {Path(self.file.name).name}"
        for place, message in _placed(self.file, "message_type"):
            yield from self._section("###", message.name, place)
            rows = [
                (f"`{field.name}`", str(field.number), _type(field, message), self._cell(at))
                for at, field in _placed(message, "field", place)
            ]
            yield _table(("Field", "Number", "Type", "Description"), rows) if rows else "No fields."
        for place, enum in _placed(self.file, "enum_type"):
            yield from self._section("###", enum.name, place)
            values = [
                (f"`{value.name}`", str(value.number), self._cell(at))
                for at, value in _placed(enum, "value", place)
            ]
            yield _table(("Value", "Number", "Description"), values)

    def _section(self, level: str, name: str, place: Place) -> Iterator[str]:
        yield f"{level} {name}"
        yield "\n".join(line.strip() for line in self._comments[place].splitlines())

    def _cell(self, place: Place) -> str:
        return " ".join(self._comments[place].split()).replace("|", "\\|")

    def _rpc(self, place: Place, rpc: pb.MethodDescriptorProto) -> tuple[str, ...]:
        harmless = rpc.options.idempotency_level == pb.MethodOptions.NO_SIDE_EFFECTS
        return (
            f"`{rpc.name}`",
            "stream " * rpc.client_streaming + _link(rpc.input_type),
            "stream " * rpc.server_streaming + _link(rpc.output_type),
            "any" if harmless else "admin",
            self._cell(place),
        )


def _placed(parent: Any, field: str, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """The items of a descriptor's list, each with the path under which protoc files its comment."""
    number = parent.DESCRIPTOR.fields_by_name[field].number
    return (((*place, number, at), item) for at, item in enumerate(getattr(parent, field)))


def _type(field: pb.FieldDescriptorProto, message: pb.DescriptorProto) -> str:
    for nested in message.nested_type:
        if nested.options.map_entry and field.type_name.endswith(f".{nested.name}"):
            return "map of " + " to ".join(_type(part, nested) for part in nested.field)
    scalar = pb.FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    name = _link(field.type_name) if field.type_name else scalar
    if field.label == field.LABEL_REPEATED:
        return f"repeated {name}"
    return f"optional {name}" if field.proto3_optional else name


def _link(full_name: str) -> str:
    name = full_name.rpartition(".")[2]
    return f"[{name}](#{name.lower()})"


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ("---",) * len(header), *rows))


def page(descriptors: bytes) -> str:
    """The page for a `FileDescriptorSet` with source information."""
    files = pb.FileDescriptorSet.FromString(descriptors).file
    sources = [Source(file) for file in sorted(files, key=lambda file: file.name)]
    main_first = sorted(sources, key=lambda source: not source.file.name.endswith("service.proto"))
    blocks = [block for source in main_first for block in source.services()]
    blocks += [block for source in sources for block in source.types()]
    return HEAD + "".join(f"\n{block}\n" for block in blocks)
