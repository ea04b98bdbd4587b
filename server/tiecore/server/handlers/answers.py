"""Long answers as a stream of messages."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from google.protobuf.message import Message

from tiecore.core.arrays import Ints
from tiecore.core.labels import Labels
from tiecore.server.catalogue import Entry
from tiecore.v1.convert import columns

Response = TypeVar("Response", bound=Message)

# Below any full piece, so no column is in two of the pieces that are merged.
SMALL_BYTES = columns.PIECE_BYTES // 2
_EDGE_BYTES = 16


def fitted(pieces: Iterator[Response]) -> Iterator[Response]:
    """The pieces as they are, or as one message if they are small together."""
    head, size = [], 0
    for piece in pieces:
        head.append(piece)
        size += piece.ByteSize()
        if size > SMALL_BYTES:
            yield from head
            yield from pieces
            return
    for piece in head[1:]:
        head[0].MergeFrom(piece)
    yield head[0]


def label_pieces(
    entry: Entry, request: Any, response: Callable[..., Response]
) -> Iterator[Response]:
    """The label tables, for a caller who wants ids and lacks the tables of this revision."""
    if request.packed and request.labels_revision != entry.revision:
        yield from (response(labels=piece) for piece in columns.encode_labels(*entry.text))


def edge_pieces(
    entry: Entry,
    ends: tuple[Labels, Labels],
    values: Ints,
    packed: bool,
    edge: Callable[[str, str, int], Message],
    response: Callable[..., Response],
) -> Iterator[Response]:
    upper, lower = ends[0].ids, ends[1].ids
    if packed:
        yield from (response(packed_edges=p) for p in columns.encode_edges(upper, lower, values))
        return
    upper_text, lower_text = entry.text
    sizes = upper_text.sizes(upper) + lower_text.sizes(lower) + _EDGE_BYTES
    for span in columns.weighted_spans(sizes):
        labels = upper_text.pick(upper[span]), lower_text.pick(lower[span])
        yield response(edges=list(map(edge, *labels, values[span].tolist())))
