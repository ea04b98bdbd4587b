"""The reader's options, to and from the wire."""

from dataclasses import asdict
from typing import Any

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.reading.read_options import ReadOptions
from tiecore.v1.graphs_pb2 import FileOptions


def encode_options(options: ReadOptions, file_name: str) -> FileOptions:
    minimums = [{"column": str(column), "value": least} for column, least in options.min_value]
    values: dict[str, Any] = asdict(options) | {
        "columns": [str(column) for column in options.columns or ()],
        "min_value": minimums[0] if minimums else None,
        "more_min_values": minimums[1:],
        "names": [{"column": str(own), "names": str(other)} for own, other in options.names],
        "time": None if options.time is None else str(options.time),
    }
    try:
        return FileOptions(file_name=file_name, **values)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"the reading options cannot be sent: {error}") from None


def decode_options(message: FileOptions) -> ReadOptions:
    values: dict[str, Any] = {field.name: value for field, value in message.ListFields()}
    values.pop("file_name", None)
    minimums = [message.min_value] if message.HasField("min_value") else []
    minimums += values.pop("more_min_values", ())
    values["columns"] = tuple(message.columns) or None
    values["min_value"] = [(minimum.column, minimum.value) for minimum in minimums]
    values["names"] = [(pair.column, pair.names) for pair in message.names]
    values["missing"] = tuple(message.missing)
    return ReadOptions(**values)
