"""Named columns, and their rendering as lines of text.

Labels and supports repeat a great deal, so each distinct value is rendered once. That keeps
millions of edges quick without `pyarrow.compute`, whose import a small query cannot afford.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import Ints
from tiecore.core.distinct import distinct
from tiecore.core.labels import Labels, vertices_of

# `Labels` are always written as text. A list may hold text, numbers, booleans and None.
Column = Labels | NDArray[Any] | Sequence[Any]
Columns = Mapping[str, Column]

_ROWS_PER_BLOCK = 2**15


class Cells(NamedTuple):
    """A column whose row `i` is `values[places[i]]`."""

    values: list[Any]
    places: Ints

    def render(self, text: Callable[[Any], str]) -> "Cells":
        return Cells(list(map(text, self.values)), self.places)


def cells_of(column: Column) -> Cells:
    if isinstance(column, Labels):
        vertices, places = vertices_of(column)
        return Cells(list(map(str, vertices)), places)
    if isinstance(column, np.ndarray) and column.dtype == np.bool_:
        return Cells([False, True], column.astype(np.int32))
    if isinstance(column, np.ndarray) and column.dtype.kind == "i":
        found, places = distinct(column)
        return Cells(found.tolist(), places)
    values = column.tolist() if isinstance(column, np.ndarray) else list(column)
    return Cells(values, np.arange(len(values), dtype=np.int32))


def lines(columns: Sequence[Cells], joints: Sequence[str]) -> Iterator[str]:
    """The rows of rendered columns, a block at a time.

    A row is `joints[0]`, its first cell, `joints[1]`, and so on to `joints[len(columns)]`.
    """
    texts = [np.array(column.values, dtype=object) for column in columns]
    count = len(columns[0].places)
    for start in range(0, count, _ROWS_PER_BLOCK):
        stop = min(count, start + _ROWS_PER_BLOCK)
        block = np.empty((stop - start, 2 * len(columns) + 1), dtype=object)
        block[:, ::2] = np.array(joints, dtype=object)
        for at, column in enumerate(columns):
            block[:, 2 * at + 1] = texts[at][column.places[start:stop]]
        yield "".join(block.ravel().tolist())
