"""How a call of `View` travels: its arguments as a request, and its result as responses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from types import ModuleType
from typing import Any

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.labels import Labels
from tiecore.core.runs import Numbers
from tiecore.core.snapshot import Snapshot
from tiecore.v1.convert import columns
from tiecore.v1.convert.records import enum_name, enum_numbers

# Some of a message's fields.
Fields = dict[str, Any]

# Below any full piece, so no column is in two of the pieces that are merged.
SMALL_BYTES = columns.PIECE_BYTES // 2
_NUMBER_BYTES = 10
# An edge's message object takes far more memory than its bytes.
_EDGE_BYTES = 256
# These fields of a request, and those that start with `with`, are no arguments of the call.
_ENVELOPE = frozenset({"graph", "revision", "packed", "labels_revision", "label_changes"})


@dataclass(frozen=True)
class Wire:
    """One call's RPC. The fields of its request are named after the arguments of its method.

    Attributes:
        messages: The module with the RPC's request and response.
        encode: Takes the result and a `Reply`, and yields the fields of each response. The first
            has the summary. The revision and the label tables are added to them.
        decode: Takes the responses, the result's `Origin` and the arguments by name.
        safe: Whether the call changes nothing, and so may be repeated.
    """

    messages: ModuleType
    rpc: str
    encode: Callable[..., Iterable[Fields]]
    decode: Callable[..., Any]
    safe: bool = True

    @property
    def response(self) -> Any:
        return getattr(self.messages, f"{self.rpc}Response")

    def encode_request(self, arguments: Fields) -> Any:
        kind = getattr(self.messages, f"{self.rpc}Request")
        request, fields = kind(), kind.DESCRIPTOR.fields_by_name
        for name, value in arguments.items():
            if value is not None:
                enum = fields[name].enum_type
                setattr(request, name, value if enum is None else enum_numbers(enum)[value])
        return request

    @staticmethod
    def decode_request(request: Any) -> Fields:
        """The arguments. An optional field that is not set leaves the method's default."""
        arguments = {}
        for field in request.DESCRIPTOR.fields:
            name, enum = field.name, field.enum_type
            is_argument = name not in _ENVELOPE and not name.startswith("with")
            if is_argument and (not field.has_presence or request.HasField(name)):
                value = getattr(request, name)
                arguments[name] = value if enum is None else enum_name(enum, value)
        return arguments

    def responses(self, result: Any, reply: "Reply", **more: Any) -> Iterator[Any]:
        response, pieces = self.response, iter(self.encode(result, reply, **more))
        first = response(**next(pieces))
        revision_holder(first).revision = reply.revision
        rest = chain(({"labels": piece} for piece in reply.labels), pieces)
        return merged_if_small(first, (response(**piece) for piece in rest))


def revision_holder(first: Any) -> Any:
    """The part of an answer's first response that has its `revision`."""
    return getattr(first, "summary", first)


def merged_if_small(first: Any, rest: Iterator[Any]) -> Iterator[Any]:
    """The messages as they are, or as one if they are small together."""
    head, size = [], 0
    for piece in rest:
        head.append(piece)
        size += piece.ByteSize()
        if size > SMALL_BYTES:
            yield from chain([first], head, rest)
            return
    for piece in head:
        first.MergeFrom(piece)
    yield first


class Reply:
    """Cuts the parts of a result into pieces, with vertices in the form that a request asks for.

    Attributes:
        labels: The pieces of the label tables that the caller lacks.
    """

    def __init__(
        self,
        request: Any,
        snapshot: Snapshot,
        labels_since: Callable[[int], Sequence[columns.LabelChange] | None] = lambda _: None,
    ) -> None:
        self.request, self.revision = request, snapshot.revision
        self._tables = snapshot.upper, snapshot.lower
        self._packed: bool = getattr(request, "packed", False)
        self.labels: Iterable[Any] = ()
        if self._packed and request.labels_revision != self.revision:
            changes = labels_since(request.labels_revision) if request.label_changes else None
            self.labels = columns.encode_labels(*self._tables, changes)

    def vertices(self, upper: Ints, lower: Ints, field: str = "") -> Iterator[Fields]:
        """Ids as a `VertexLists` in `field`, or else as the same fields of the message itself."""
        return _within(field, self._ids(upper, lower) if self._packed else self._text(upper, lower))

    def numbers(self, table: Numbers, field: str = "") -> Iterator[Fields]:
        """Columns of equal length as the repeated fields of their names."""
        spans = columns.spans(len(next(iter(table.values()))), _NUMBER_BYTES * len(table))
        pieces = ({name: column[span].tolist() for name, column in table.items()} for span in spans)
        return _within(field, pieces)

    def edges(
        self, upper: Labels, lower: Labels, values: Ints, edge: Callable[[str, str, int], Any]
    ) -> Iterator[Fields]:
        ends = upper.ids, lower.ids
        if self._packed:
            yield from ({"packed_edges": piece} for piece in columns.encode_edges(*ends, values))
            return
        uppers, lowers = map(columns.text_of, self._tables)
        for span in columns.weighted_spans(
            uppers.sizes(ends[0]) + lowers.sizes(ends[1]) + _EDGE_BYTES
        ):
            labels = uppers.pick(ends[0][span]), lowers.pick(ends[1][span])
            yield {"edges": list(map(edge, *labels, values[span].tolist()))}

    def _ids(self, upper: Ints, lower: Ints) -> Iterator[Fields]:
        if upper.nbytes + lower.nbytes <= SMALL_BYTES:
            yield {"upper_ids": columns.pack(upper), "lower_ids": columns.pack(lower)}
            return
        for field, ids in (("upper_ids", upper), ("lower_ids", lower)):
            yield from ({field: columns.pack(ids[span])} for span in columns.spans(len(ids), 4))

    def _text(self, upper: Ints, lower: Ints) -> Iterator[Fields]:
        uppers, lowers = map(columns.text_of, self._tables)
        longest = max(uppers.longest, lowers.longest) + columns.FIELD_BYTES
        if (len(upper) + len(lower)) * longest <= SMALL_BYTES:
            yield {"upper": uppers.pick(upper), "lower": lowers.pick(lower)}
            return
        yield from ({"upper": piece} for piece in uppers.pieces(upper))
        yield from ({"lower": piece} for piece in lowers.pieces(lower))


def _within(field: str, pieces: Iterator[Fields]) -> Iterator[Fields]:
    return ({field: piece} for piece in pieces) if field else pieces


def decode_vertices(pieces: Sequence[Any]) -> tuple[Ints, Ints]:
    """The upper and the lower ids of `Reply.vertices`."""
    upper = columns.unpack([piece.upper_ids for piece in pieces])
    return upper, columns.unpack([piece.lower_ids for piece in pieces])


def decode_numbers(pieces: Sequence[Any], names: Iterable[str]) -> Numbers:
    """The columns of `Reply.numbers`, each of the kind that its field declares."""

    def column(field: Any) -> Any:
        kinds = {field.TYPE_DOUBLE: np.float64, field.TYPE_FLOAT: np.float32, field.TYPE_BOOL: bool}
        values = chain.from_iterable(getattr(piece, field.name) for piece in pieces)
        return np.fromiter(values, kinds.get(field.type, np.int64))

    return {name: column(pieces[0].DESCRIPTOR.fields_by_name[name]) for name in names}


def decode_edges(responses: Sequence[Any]) -> tuple[Ints, Ints, Ints]:
    """The upper ids, lower ids and values of `Reply.edges`."""
    return columns.decode_edges([response.packed_edges for response in responses])
