"""Small records: names, methods, progress, reports and the reader's options."""

import re
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Progress
from tiecore.core.parameters import INDEX_KINDS, METHODS
from tiecore.core.reading import ReadOptions
from tiecore.core.reports import IndexInfo, Stats
from tiecore.v1 import common_pb2, graphs_pb2, indexes_pb2, queries_pb2

if TYPE_CHECKING:
    from tiecore.core.learning.report import TrainReport

METHOD_NUMBERS = {name: queries_pb2.Method.Value(f"METHOD_{name.upper()}") for name in METHODS}
KIND_NUMBERS = {
    name: indexes_pb2.IndexKind.Value(f"INDEX_KIND_{'ALL_2D' if name == '2d' else name.upper()}")
    for name in INDEX_KINDS
}
_METHOD_NAMES: dict[int, str] = {0: "auto"} | {n: name for name, n in METHOD_NUMBERS.items()}
_KIND_NAMES: dict[int, str] = {0: "total"} | {n: name for name, n in KIND_NUMBERS.items()}

GRAPH_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")


def check_name(name: Any) -> None:
    if not isinstance(name, str) or not GRAPH_NAME.fullmatch(name):
        raise InvalidArgumentError(
            f"{name!r:.120} cannot name a graph; use 1 to 100 ASCII letters, digits, '_', '-' and"
            " '.', starting with a letter or a digit"
        )


def method_name(number: int) -> str:
    """The name of a method. An unknown one keeps its number, for the library to refuse."""
    return _METHOD_NAMES.get(number) or str(number)


def kind_name(number: int) -> str:
    return _KIND_NAMES.get(number) or str(number)


def given(message: Any, *names: str) -> dict[str, Any]:
    """Those of the message's optional fields that are set."""
    return {name: getattr(message, name) for name in names if message.HasField(name)}


def _plain(kind: Any, message: Any) -> dict[str, Any]:
    return {field.name: getattr(message, field.name) for field in fields(kind)}


def encode_progress(progress: Progress) -> common_pb2.Progress:
    return common_pb2.Progress(**asdict(progress))


def decode_progress(message: common_pb2.Progress) -> Progress:
    return Progress(message.stage, message.done, message.total, **given(message, "seconds_left"))


def encode_stats(stats: Stats) -> queries_pb2.GraphStats:
    return queries_pb2.GraphStats(**asdict(stats))


def decode_stats(message: queries_pb2.GraphStats) -> Stats:
    return Stats(**_plain(Stats, message))


def encode_index(info: IndexInfo) -> indexes_pb2.IndexInfo:
    return indexes_pb2.IndexInfo(
        kind=KIND_NUMBERS[info.kind],
        seconds=info.seconds,
        size_bytes=info.nbytes,
        rows=info.rows,
        complete=info.complete,
    )


def decode_index(message: indexes_pb2.IndexInfo) -> IndexInfo:
    kind = kind_name(message.kind)
    return IndexInfo(kind, message.seconds, message.size_bytes, message.rows, message.complete)


def encode_training(report: "TrainReport") -> indexes_pb2.TrainReport:
    return indexes_pb2.TrainReport(**asdict(report))


def decode_training(message: indexes_pb2.TrainReport) -> "TrainReport":
    from tiecore.core.learning.report import Candidate, TrainReport

    values = _plain(TrainReport, message)
    values["candidates"] = tuple(Candidate(**_plain(Candidate, c)) for c in message.candidates)
    order = ("alpha_beta", "beta_tau", "alpha_tau", "hybrid", "perfect")  # a map has none
    values["mean_seconds"] = {
        key: message.mean_seconds[key] for key in order if key in message.mean_seconds
    }
    return TrainReport(**values)


def encode_options(options: ReadOptions, file_name: str) -> graphs_pb2.FileOptions:
    values = asdict(options)
    values["columns"] = [str(column) for column in options.columns or ()]
    if options.min_value is not None:
        values["min_value"] = {"column": str(options.min_value[0]), "value": options.min_value[1]}
    try:
        return graphs_pb2.FileOptions(file_name=file_name, **values)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"the reading options cannot be sent: {error}") from None


def decode_options(message: graphs_pb2.FileOptions) -> ReadOptions:
    values = {field.name: value for field, value in message.ListFields()}
    values.pop("file_name", None)
    if message.columns:
        values["columns"] = tuple(message.columns)
    if message.HasField("min_value"):
        values["min_value"] = message.min_value.column, message.min_value.value
    return ReadOptions(**values)
