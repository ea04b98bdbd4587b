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
_MOST_TEXT = 2**31 - 1
# Up to this many labels, picking them one by one is quicker than importing pyarrow.compute.
_PICKED_SINGLY = 256


class LabelTable:
    """The labels of one layer, by id.

    Attributes:
        values: Distinct, never null, and all text or all integers.
        column: What the user calls the layer.
        names: Text to show beside each label, or ""; None if the layer has no names.
        ids: The ascending ids of `values`, in a table that has only some of the layer.
    """

    ids: Ints | None = None

    def __init__(self, values: pa.Array, column: str = "", names: pa.Array | None = None) -> None:
        self.values = values
        self.column = column
        self.names = names

    @property
    def nbytes(self) -> int:
        return int(self.values.nbytes + (0 if self.names is None else self.names.nbytes))

    def places(self, ids: Ints) -> Ints:
        """Where these ids are in `values` and `names`."""
        return ids if self.ids is None else np.searchsorted(self.ids, ids).astype(np.int32)

    def only(self, ids: Ints) -> "LabelTable":
        """A table that shares no memory with this one, and knows nothing of other labels."""
        kept = distinct(ids)[0].astype(np.int32)
        if self.ids is not None and len(kept) == len(self):
            return self
        places = self.places(kept)
        names = None if self.names is None else take(self.names, places)
        table = LabelTable(take(self.values, places), self.column, names)
        table.ids = kept
        return table

    def __len__(self) -> int:
        return len(self.values)


class Labels(Sequence[Label]):
    """Some vertices of one layer: a read-only sequence of labels, looked up when first used.

    It equals a list of the same labels, and `in` takes constant time. For `json`, use `tolist`.

    Example:
        >>> upper = tiecore.Graph.from_edges(["ann", "bob"], ["tea", "tea"]).upper
        >>> upper[0], "bob" in upper, upper == ["ann", "bob"]
        ('ann', True, True)
    """

    __slots__ = ("_ids", "_list", "_set", "_table")

    def __init__(self, table: LabelTable | pa.Array, ids: Ints | None = None) -> None:
        self._table = table if isinstance(table, LabelTable) else LabelTable(table)
        self._ids = ids
        self._list: list[Label] | None = None
        self._set: frozenset[Label] | None = None

    @property
    def ids(self) -> Ints:
        """The vertices' positions in `graph.upper` or `graph.lower`, at the result's revision."""
        return np.arange(len(self._table), dtype=np.int32) if self._ids is None else self._ids

    @property
    def column(self) -> str:
        """What the layer is called: the column that it was read from, or "upper" or "lower"."""
        return self._table.column

    @property
    def names(self) -> list[str] | None:
        """Each vertex's display name or "", if the layer was read with `names`; else None."""
        names = self._table.names
        return None if names is None else _pick(names, self._table.places(self.ids))

    def to_arrow(self) -> pa.Array:
        """The labels for Arrow.

        Returns:
            An array of strings or integers.

        Example:
            >>> tiecore.Graph.from_edges([7, 8], ["tea", "tea"]).upper.to_arrow().type
            DataType(int64)
        """
        values = self._table.values
        return values if self._ids is None else take(values, self._table.places(self._ids))

    def tolist(self) -> list[Label]:
        """The labels as plain Python values.

        Returns:
            A new list.

        Example:
            >>> tiecore.Graph.from_edges([7, 8], ["tea", "tea"]).upper.tolist()
            [7, 8]
        """
        return list(self._labels())

    def _labels(self) -> list[Label]:
        if self._list is None:
            table, ids = self._table, self._ids
            self._list = _pick(table.values, None if ids is None else table.places(ids))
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
        place = at if self._ids is None else int(self._table.places(self._ids[at]))
        return self._table.values[place].as_py()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Labels | list | tuple):
            return NotImplemented
        return self._labels() == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self._table.only(self.ids), self.ids)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self[:_SHOWN]))
        more = f", ... {len(self) - _SHOWN:,} more" if len(self) > _SHOWN else ""
        return f"[{shown}{more}]"


def _pick(values: pa.Array, places: Ints | None) -> list[Any]:
    if places is not None and len(places) <= _PICKED_SINGLY:
        return [values[place].as_py() for place in places.tolist()]
    picked: list[Any] = (values if places is None else take(values, places)).to_pylist()
    return picked


def take(values: pa.Array, places: Ints) -> pa.Array:
    """Like `values.take`, but widens text whose repeats would pass what 32-bit offsets hold."""
    if pa.types.is_string(values.type) and len(places) * values.nbytes >= _MOST_TEXT:
        offsets = offsets_of(values)
        if (offsets[places + 1] - offsets[places]).sum(dtype=np.int64) >= _MOST_TEXT:
            values = values.cast(pa.large_string())
    return values.take(to_arrow(places))


def joined(*parts: pa.Array) -> pa.Array:
    """The labels one after the other: as text if their types differ, and wide if need be."""
    kinds = {part.type for part in parts}
    is_long = kinds == {pa.string()} and sum(part.nbytes for part in parts) >= _MOST_TEXT
    if is_long or len(kinds) > 1:
        parts = tuple(part.cast(pa.large_string()) for part in parts)
    return pa.concat_arrays(parts)


def offsets_of(text: pa.Array) -> NDArray[Any]:
    """Where each string starts in the array's data buffer, and where the last one ends."""
    width = np.dtype(np.int64 if pa.types.is_large_string(text.type) else np.int32)
    if not len(text):  # Arrow may leave out the buffers.
        return np.zeros(1, width)
    return np.frombuffer(text.buffers()[1], width, len(text) + 1, text.offset * width.itemsize)


def vertices_of(ends: Labels) -> tuple[Labels, Ints]:
    """Each vertex among `ends` once, in the graph's order, and the place of each end among them."""
    ids, places = distinct(ends.ids)
    return Labels(ends._table, ids.astype(np.int32)), places  # noqa: SLF001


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
        starts, data = offsets_of(table), table.buffers()[2]
        text, wanted = np.frombuffer(data or b"", np.uint8), label.encode()
        found = np.flatnonzero(np.diff(starts) == len(wanted))
        for at, byte in enumerate(wanted if len(found) else b""):
            found = found[text[starts[found] + at] == byte]
    return int(found[0]) if len(found) else None
