"""Small records: names, methods, progress, reports and the reader's options."""

import re
from dataclasses import asdict, fields
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any

from google.protobuf.descriptor import EnumDescriptor

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Progress
from tiecore.core.results.figures import IndexInfo, Stats
from tiecore.v1 import common_pb2, indexes_pb2, queries_pb2

if TYPE_CHECKING:
    from tiecore.core.results.train_report import TrainReport

_METHODS, _KINDS = queries_pb2.Method.DESCRIPTOR, indexes_pb2.IndexKind.DESCRIPTOR
_SPELT_OUT = {"2d": "all_2d"}

GRAPH_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")


def check_name(name: Any) -> None:
    if not isinstance(name, str) or not GRAPH_NAME.fullmatch(name):
        raise InvalidArgumentError(
            f"{name!r:.120} cannot name a graph; use 1 to 100 ASCII letters, digits, '_', '-' and"
            " '.', starting with a letter or a digit"
        )


@cache
def enum_numbers(enum: EnumDescriptor) -> dict[str, Any]:
    """An enum's values by the names that the library uses."""
    unspecified, *values = enum.values
    start, short = unspecified.name.index("UNSPECIFIED"), {v: k for k, v in _SPELT_OUT.items()}
    numbers = {value.name[start:].lower(): value.number for value in values}
    return {short.get(name, name): number for name, number in numbers.items()}


@lru_cache(256)
def enum_name(enum: EnumDescriptor, number: int) -> str:
    """0 stands for the first value, except of a layer, which has no default."""
    names = {number: name for name, number in enum_numbers(enum).items()}
    name = names.get(number or int(enum.name != "Layer"))
    if name is None:
        choices = " or ".join(sorted(value.name for value in enum.values[1:]))
        words = re.sub(r"\B(?=[A-Z])", " ", enum.name).lower()
        raise InvalidArgumentError(f"{words} must be {choices}")
    return name


METHOD_NUMBERS, method_name = enum_numbers(_METHODS), partial(enum_name, _METHODS)
KIND_NUMBERS, kind_name = enum_numbers(_KINDS), partial(enum_name, _KINDS)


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
    from tiecore.core.results.train_report import Candidate, TrainReport

    values = _plain(TrainReport, message)
    values["candidates"] = tuple(Candidate(**_plain(Candidate, c)) for c in message.candidates)
    order = ("alpha_beta", "beta_tau", "alpha_tau", "hybrid", "perfect")  # a map has none
    values["mean_seconds"] = {
        key: message.mean_seconds[key] for key in order if key in message.mean_seconds
    }
    return TrainReport(**values)
