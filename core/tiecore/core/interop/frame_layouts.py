"""Tables in memory in which a row holds many edges. Labels keep their types."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs, to_arrow
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop.from_sequences import is_instance, label_column
from tiecore.core.reading.table.heading import SAMPLE_ROWS, Line
from tiecore.core.reading.table.layouts import are_values, is_edge

_SAMPLED_COLUMNS = 64


class Grid:
    """A table's columns, and the pandas index if that may name the rows."""

    def __init__(self, names: list[Any], columns: Sequence[Any], index: Any) -> None:
        self._names, self._columns, self._index = names, columns, index
        self._is_indexed = index is not None and (
            index.name is not None or index.dtype.kind not in "iu"
        )

    def sample(self) -> list[Line]:
        """The first rows as a file would have them."""
        names, columns = self._names[:_SAMPLED_COLUMNS], self._columns[:_SAMPLED_COLUMNS]
        if self._is_indexed:
            names, columns = [self._index.name or "", *names], [self._index, *columns]
        rows = zip(*map(_top_texts, columns), strict=False)
        return [Line(at, list(cells)) for at, cells in enumerate([list(map(str, names)), *rows])]

    def _names_its_rows(self) -> bool:
        """Whether a matrix has its rows' names in its first column."""
        return isinstance(self._names[0], str) and not are_values(_top_texts(self._columns[0]))

    def edges(self, layout: str) -> tuple[pa.Array, pa.Array, tuple[str, str]]:
        """Each edge's upper and lower label, row by row, and what to call the layers."""
        names, columns = self._names, list(self._columns)
        count, title = len(columns[0]), "upper"
        if layout == "baskets":
            uppers = to_arrow(np.arange(1, count + 1))
        elif self._is_indexed or (layout == "matrix" and not self._names_its_rows()):
            uppers = label_column(range(count) if self._index is None else self._index, "the index")
            title = str(self._index.name or title) if self._is_indexed else title
        else:
            title, names = str(names[0]), names[1:]
            uppers = label_column(columns.pop(0), f"column {title!r}")
        rows, lowers = (_ticked if layout == "matrix" else _listed)(names, columns)
        order = np.argsort(rows, kind="stable")
        return uppers.take(to_arrow(rows[order])), lowers.take(to_arrow(order)), (title, "lower")


def flattened(column: Any) -> tuple[Any, Longs | None]:
    """A column's values and, if its cells are lists, the row of each."""
    import pyarrow.compute as pc

    cells = (
        column.to_arrow()
        if is_instance(column, "polars", "Series") and column.dtype.is_nested()
        else column
    )
    if isinstance(cells, pa.Array | pa.ChunkedArray):
        if not hasattr(cells.type, "value_field"):
            return column, None
        lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
        return pc.list_flatten(cells), np.repeat(np.arange(len(cells)), lengths)
    kinds = (list, set, frozenset, np.ndarray)
    if not hasattr(cells, "__getitem__") or not any(isinstance(c, kinds) for c in _top(cells)):
        return column, None
    lists = [cell if isinstance(cell, kinds) else [cell] * bool(_text(cell)) for cell in cells]
    lists = [sorted(cell, key=str) if isinstance(cell, set | frozenset) else cell for cell in lists]
    values = [value for cell in lists for value in cell]
    return values, np.repeat(np.arange(len(lists)), list(map(len, lists)))


def _top(column: Any, count: int | None = SAMPLE_ROWS) -> list[Any]:
    try:
        top = getattr(column, "iloc", column)[:count]
    except (TypeError, KeyError, IndexError):
        return []
    return list(top.to_pylist() if hasattr(top, "to_pylist") else top)


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip()
    return "" if text in ("nan", "<NA>", "NaT") and not isinstance(value, str) else text


def _top_texts(column: Any) -> list[str]:
    return list(map(_text, _top(column)))


def _ticked(names: list[Any], columns: list[Any]) -> tuple[Longs, pa.Array]:
    rows = []
    for column in columns:
        values = np.asarray(column)
        if values.dtype.kind in "biuf":
            rows.append(np.flatnonzero((values != 0) & (values == values)))
        else:
            rows.append(np.flatnonzero([is_edge(_text(value)) for value in values]))
    places = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    labels = label_column(names, "the columns' names")
    return np.concatenate([np.empty(0, np.int64), *rows]), labels.take(to_arrow(places))


def _listed(names: list[Any], columns: list[Any]) -> tuple[Longs, pa.Array]:
    rows, pieces = [np.empty(0, np.int64)], []
    for name, column in zip(names, columns, strict=True):
        values, origin = flattened(column)
        labels = label_column(values, f"column {name!r}")
        filled = labels.is_valid().to_numpy(zero_copy_only=False)
        if not pa.types.is_integer(labels.type):
            filled &= labels.to_numpy(zero_copy_only=False) != ""
        if filled.any():
            rows.append(np.flatnonzero(filled) if origin is None else origin[filled])
            pieces.append(labels.filter(to_arrow(filled)))
    if len({piece.type for piece in pieces}) > 1:
        raise InvalidArgumentError(
            "the neighbours must be all text or all integers; convert them to str first"
        )
    return np.concatenate(rows), pa.concat_arrays(pieces or [pa.nulls(0, pa.string())])
