"""Long columns of labels and ids, cut into pieces that fit a message and joined again."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, to_arrow
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.labels import LabelTable, joined, offsets_of, take
from tiecore.v1.common_pb2 import LabelTables, PackedEdges

PIECE_BYTES = 512 * 1024
# The most that a field's tag and length add to its content.
FIELD_BYTES = 5

# The ids that a table has lost, and the id from which its labels are new.
LabelChange = tuple[Ints, int]

_ID = np.dtype("<i4")
# Up to this many labels, slicing Arrow's buffer is quicker than a `take`, and keeps the GIL.
_SLICED_SINGLY = 512
# Small cores share a graph's densest vertices, so a few decoded labels serve most of them.
_KEPT = 8192
_TEXTS: "WeakKeyDictionary[LabelTable, TextTable]" = WeakKeyDictionary()


class TextTable:
    """One layer's labels as the text that travels."""

    def __init__(self, labels: pa.Array) -> None:
        self.integers: bool = pa.types.is_integer(labels.type)
        self._text = text = labels.cast(pa.large_string()) if self.integers else labels
        self._offsets, data = offsets_of(text), text.buffers()[2]
        starts, view = self._offsets.data, memoryview(data or b"")
        self._label = lru_cache(_KEPT)(lambda at: str(view[starts[at] : starts[at + 1]], "utf-8"))
        self.longest = int(np.diff(self._offsets).max(initial=0))

    def __len__(self) -> int:
        return len(self._text)

    def pick(self, ids: Ints) -> list[str]:
        if len(ids) <= _SLICED_SINGLY:
            return list(map(self._label, ids.tolist()))
        picked: list[str] = self._text.take(to_arrow(ids)).to_pylist()
        return picked

    def sizes(self, ids: Ints) -> NDArray[Any]:
        """The bytes that each of these labels takes in a message."""
        sizes: NDArray[Any] = self._offsets[ids + 1] - self._offsets[ids] + FIELD_BYTES
        return sizes

    def pieces(self, ids: Ints | None = None) -> Iterator[list[str]]:
        ids = np.arange(len(self), dtype=np.int32) if ids is None else ids
        return (self.pick(ids[span]) for span in weighted_spans(self.sizes(ids)))


def spans(count: int, item_bytes: int) -> Iterator[slice]:
    """Cuts `count` items of one size into pieces."""
    step = PIECE_BYTES // item_bytes
    return (slice(start, start + step) for start in range(0, count, step))


def weighted_spans(sizes: NDArray[Any]) -> Iterator[slice]:
    """Cuts items into pieces, each at most one item above `PIECE_BYTES`."""
    ends = np.cumsum(sizes, dtype=np.int64)
    cuts = np.searchsorted(ends, np.arange(PIECE_BYTES, ends[-1] if len(ends) else 0, PIECE_BYTES))
    bounds = [0, *cuts.tolist(), len(ends)]
    return (slice(start, stop) for start, stop in pairwise(bounds) if start < stop)


def pack(ids: Ints) -> bytes:
    return ids.astype(_ID, copy=False).tobytes()


def unpack(pieces: Sequence[bytes]) -> Ints:
    return np.frombuffer(b"".join(pieces), _ID).astype(np.int32, copy=False)


def text_of(table: LabelTable) -> TextTable:
    """Made once for each table, and kept as long as that is."""
    if (text := _TEXTS.get(table)) is None:
        text = _TEXTS[table] = TextTable(table.values)
    return text


def encode_labels(
    upper: LabelTable, lower: LabelTable, changes: Sequence[LabelChange] | None = None
) -> Iterator[LabelTables]:
    """The pieces of two label tables, or of their changes; at least one."""
    tables, same = {"upper": upper, "lower": lower}, dict[str, Any](appended=changes is not None)
    for layer, table in tables.items():
        is_integer = pa.types.is_integer(table.values.type)
        same |= {f"{layer}_integers": is_integer, f"{layer}_column": table.column}
    piece: Callable[..., LabelTables] = partial(LabelTables, **same)
    if changes is not None or not len(upper):
        yield piece()
    for (layer, table), change in zip(tables.items(), changes or (None, None), strict=True):
        dropped, first = change or (np.empty(0, np.int32), 0)
        for span in spans(len(dropped), _ID.itemsize):
            yield piece(**{f"{layer}_dropped": pack(dropped[span])})
        texts = {layer: TextTable(table.values[first:]) if first else text_of(table)}
        if table.names is not None:
            texts[f"{layer}_names"] = TextTable(table.names[first:])
        ids = np.arange(len(table) - first, dtype=np.int32)
        for span in weighted_spans(np.sum([text.sizes(ids) for text in texts.values()], axis=0)):
            yield piece(**{key: text.pick(ids[span]) for key, text in texts.items()})


def decode_labels(
    pieces: Sequence[LabelTables], held: Sequence[LabelTable | None] = (None, None)
) -> tuple[LabelTable, LabelTable]:
    """The upper and the lower table. Pieces that are changes apply to those that are `held`."""
    upper, lower = held if any(piece.appended for piece in pieces) else (None, None)
    return _decode_layer(pieces, "upper", upper), _decode_layer(pieces, "lower", lower)


def _decode_layer(pieces: Sequence[LabelTables], layer: str, held: LabelTable | None) -> LabelTable:
    def field(suffix: str) -> list[Any]:
        return [getattr(piece, layer + suffix) for piece in pieces]

    values, names = text_column(field("")), text_column(field("_names"))
    if len(names) not in (0, len(values)):
        raise InvalidArgumentError(f"{layer}_names must be empty, or have a name for each label")
    if is_integer := any(field("_integers")):
        values = _integers(values)
    if held is not None:
        dropped = unpack(field("_dropped"))
        values = _changed(held.values, dropped, values)
        if is_integer and not pa.types.is_integer(values.type):  # The two parts' types differed.
            values = _integers(values)
        names = names if held.names is None else _changed(held.names, dropped, names)
    column = next(filter(None, field("_column")), layer)
    return LabelTable(values, column, names if len(names) else None)


def _changed(old: pa.Array, dropped: Ints, new: pa.Array) -> pa.Array:
    if len(dropped):
        old = take(old, np.delete(np.arange(len(old), dtype=np.int32), dropped))
    is_same_kind = pa.types.is_integer(old.type) == pa.types.is_integer(new.type)
    return old if is_same_kind and not len(new) else joined(old, new)


def encode_edges(*columns: Ints) -> Iterator[PackedEdges]:
    """The pieces of upper ids, lower ids and, if given, values."""
    for span in spans(len(columns[0]), _ID.itemsize * len(columns)):
        packed = (pack(column[span]) for column in columns)
        yield PackedEdges(**dict(zip(("upper_ids", "lower_ids", "values"), packed, strict=False)))


def decode_edges(pieces: Sequence[PackedEdges]) -> tuple[Ints, Ints, Ints]:
    return (
        unpack([piece.upper_ids for piece in pieces]),
        unpack([piece.lower_ids for piece in pieces]),
        unpack([piece.values for piece in pieces]),
    )


def text_column(pieces: Sequence[Sequence[str]]) -> pa.Array:
    """The pieces as one Arrow array. Unlike `pyarrow.array`, this does not import pandas."""
    blocks, sizes = [], [np.zeros(1, np.int64)]
    for piece in pieces:
        encoded = list(map(str.encode, piece))
        blocks.append(b"".join(encoded))
        sizes.append(np.fromiter(map(len, encoded), np.int64, len(encoded)))
    data = b"".join(blocks)
    kind, width = (pa.string(), np.int32) if len(data) < 2**31 else (pa.large_string(), np.int64)
    offsets = np.cumsum(np.concatenate(sizes), dtype=width)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers)


def _integers(text: pa.Array) -> pa.Array:
    for kind in (pa.int64(), pa.uint64()):
        try:
            return text.cast(kind)
        except pa.ArrowInvalid:
            continue
    raise InvalidArgumentError("labels marked as integers must be decimal and fit 64 bits")
