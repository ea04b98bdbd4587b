"""Vertices as users see them: by label."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, overload

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, to_arrow
from tiecore.core.distinct import distinct

Label = str | int

_SHOWN = 8
# Up to this many labels, picking them one by one is quicker than importing pyarrow.compute.
_PICKED_SINGLY = 256


class LabelTable:
    """The labels of one layer, by id.

    Attributes:
        values: Distinct, never null, and all text or all integers.
        column: What the user calls the layer.
        names: Text to show beside each label, or ""; None if the layer has no names.
    """

    def __init__(self, values: pa.Array, column: str = "", names: pa.Array | None = None) -> None:
        self.values = values
        self.column = column
        self.names = names

    @property
    def nbytes(self) -> int:
        return int(self.values.nbytes + (0 if self.names is None else self.names.nbytes))

    def __len__(self) -> int:
        return len(self.values)


class Labels(Sequence[Label]):
    """Some vertices of one layer: a read-only sequence of labels, looked up when first used."""

    __slots__ = ("_ids", "_list", "_set", "_table")

    def __init__(self, table: LabelTable | pa.Array, ids: Ints | None = None) -> None:
        self._table = table if isinstance(table, LabelTable) else LabelTable(table)
        self._ids = ids
        self._list: list[Label] | None = None
        self._set: frozenset[Label] | None = None

    @property
    def ids(self) -> Ints:
        """The vertices' positions in `graph.upper` or `graph.lower`."""
        return np.arange(len(self._table), dtype=np.int32) if self._ids is None else self._ids

    def to_arrow(self) -> pa.Array:
        """The labels as an Arrow array of strings or integers."""
        values = self._table.values
        return values if self._ids is None else values.take(to_arrow(self._ids))

    def tolist(self) -> list[Label]:
        """The labels as a new list."""
        return list(self._labels())

    def _labels(self) -> list[Label]:
        if self._list is None:
            if self._ids is not None and len(self._ids) <= _PICKED_SINGLY:
                values = self._table.values
                self._list = [values[i].as_py() for i in self._ids.tolist()]
            else:
                self._list = self.to_arrow().to_pylist()
        return self._list

    def __len__(self) -> int:
        return len(self._table if self._ids is None else self._ids)

    def __iter__(self) -> Iterator[Label]:
        return iter(self._labels())

    def __contains__(self, label: object) -> bool:
        if self._set is None:
            self._set = frozenset(self._labels())
        return isinstance(label, Hashable) and label in self._set

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        kind = self._table.values.type
        native = f"{kind}" if pa.types.is_integer(kind) else object
        return np.array(self._labels(), native if dtype is None else dtype)

    @overload
    def __getitem__(self, at: int) -> Label: ...
    @overload
    def __getitem__(self, at: slice) -> list[Label]: ...
    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return Labels(self._table, self.ids[at]).tolist()
        return self._table.values[at if self._ids is None else int(self._ids[at])].as_py()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Labels | list | tuple):
            return NotImplemented
        return self._labels() == list(other)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self[:_SHOWN]))
        more = f", ... {len(self) - _SHOWN:,} more" if len(self) > _SHOWN else ""
        return f"[{shown}{more}]"


def vertices_of(ends: Labels) -> tuple[Labels, Ints]:
    """Each vertex among `ends` once, in the graph's order, and the place of each end among them."""
    ids, places = distinct(ends.ids)
    return Labels(ends._table, ids.astype(np.int32)), places


def position(label: str, table: pa.Array) -> int | None:
    """Searches the buffers, since `pyarrow.compute` is slow to import."""
    if not len(table):
        return None
    if pa.types.is_integer(table.type):
        kind = np.dtype(np.uint64 if pa.types.is_uint64(table.type) else np.int64)
        values = np.frombuffer(table.buffers()[1], kind, len(table), table.offset * kind.itemsize)
        is_number = label.removeprefix("-").isdecimal() and len(label) <= len(str(2**64))
        is_exact = is_number and str(int(label)) == label
        found = np.flatnonzero(values == int(label)) if is_exact else np.empty(0, np.intp)
    else:
        width = np.dtype(np.int64 if pa.types.is_large_string(table.type) else np.int32)
        _, offsets, data = table.buffers()
        starts = np.frombuffer(offsets, width, len(table) + 1, table.offset * width.itemsize)
        text, wanted = np.frombuffer(data or b"", np.uint8), label.encode()
        found = np.flatnonzero(np.diff(starts) == len(wanted))
        for at, byte in enumerate(wanted if len(found) else b""):
            found = found[text[starts[found] + at] == byte]
    return int(found[0]) if len(found) else None
