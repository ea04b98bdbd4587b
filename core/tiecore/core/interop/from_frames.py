"""pandas, polars and Arrow tables to an edge list."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.arrays import Longs, to_arrow
from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError, ReadWarning
from tiecore.core.interop.frame_layouts import Grid, flattened
from tiecore.core.interop.from_sequences import edges_from_columns, is_instance, label_column
from tiecore.core.job import Job
from tiecore.core.reading.edges.doubts import Told, doubts
from tiecore.core.reading.edges.label_forms import display_names
from tiecore.core.reading.edges.spreading import spread
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.read_options import Names, ReadLimits, ReadOptions, name_pairs
from tiecore.core.reading.table import layouts
from tiecore.core.reading.table.cells import Cells, encode
from tiecore.core.reading.table.column_choice import LAYERS

Columns = Sequence[str | int] | None

# The notes name the command line's options, and these make them the method's.
_IN_PYTHON = {
    r"skip its rows with --missing .*": "if so, drop its rows",
    r"; if a stray quote.*": "; check how the table was loaded",
    r"--layout (matrix|lists|baskets|edges)": r"layout='\1'",
    r"--split '": "split='",
    r"--(columns|layout|split)": r"\1=",
}


def edges_from_frame(
    frame: Any,
    columns: Columns = None,
    *,
    layout: str | None = None,
    split: str | None = None,
    names: Names | None = None,
    strict: bool = False,
) -> EdgeList:
    """A table's edges, as `Graph.from_frame` describes them. Each note is also a warning."""
    reading = Reading(ReadOptions(layout=layout, split=split), ReadLimits(), Job())
    frame, titles = _with_names(frame)
    if not titles and columns is None and len(frame) == 0:
        return edges_from_columns(*end_columns(frame, columns)[:2])
    grid = Grid(
        titles, _Columns(frame, len(titles)), frame.index if hasattr(frame, "iloc") else None
    )
    if layout is None and columns is None and len(titles) > 1 and len(sample := grid.sample()) > 2:
        layout = layouts.settle(sample, reading)[0]
    if layout in (None, "edges"):
        edges = _from_rows(frame, titles, columns, name_pairs(names), reading)
    elif columns is not None or names or split is not None or not titles:
        raise InvalidArgumentError(
            f"layout={layout!r} takes all of a table's columns, and no columns, split or names"
        )
    else:
        upper, lower, called = grid.edges(layout)
        edges = replace(edges_from_columns(upper, lower), columns=called)
    told = reading.options.layout or layout not in (None, "edges") or reading.notes
    found = frame_doubts(edges, len(titles), Told(columns is not None, bool(told)))
    notes = tuple(map(_in_python, reading.notes)) + found
    if strict and notes:
        raise InvalidArgumentError(f"{'; also, '.join(notes)} (an error under strict=True)")
    for note in notes:
        warnings.warn(note, ReadWarning, stacklevel=3)
    return replace(edges, notes=notes)


def frame_doubts(edges: EdgeList, width: int, told: Told) -> tuple[str, ...]:
    """The notes on edges from a table with `width` columns."""
    if len(edges.upper) == 0:
        return ()
    upper, lower = Cells(edges.upper_labels, edges.upper), Cells(edges.lower_labels, edges.lower)
    titles = ("", "") if edges.columns == LAYERS else edges.columns
    return tuple(map(_in_python, doubts(upper, lower, titles, width, told)))


def _in_python(note: str) -> str:
    for option, argument in _IN_PYTHON.items():
        note = re.sub(option, argument, note)
    return note


class _Columns(Sequence[Any]):
    """A table's columns, fetched when they are asked for."""

    def __init__(self, frame: Any, width: int) -> None:
        self._frame, self._positions = frame, range(width)

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [_column(self._frame, position) for position in self._positions[at]]
        return _column(self._frame, self._positions[at])


def _from_rows(
    frame: Any, titles: list[Any], columns: Columns, names: list[Sequence[Any]], reading: Reading
) -> EdgeList:
    """An edge for each row, or for each label of a cell that holds several."""
    positions = _choose(titles, columns)
    called = [f"column {titles[at]!r}" for at in positions]
    flat = [flattened(_column(frame, at)) for at in positions]
    ends = [label_column(values, name) for (values, _), name in zip(flat, called, strict=True)]
    origins = [origin for _, origin in flat]
    if (split := reading.options.split) is not None and origins[1] is None:
        cells = _texts(ends[1])
        cells, origins[1] = spread(cells, np.ones(len(cells.codes), np.bool_), split, reading)
        ends[1] = cells.values.take(to_arrow(cells.codes))
    several = [layer for layer in (0, 1) if origins[layer] is not None]
    if len(several) == 2:
        raise InvalidArgumentError(f"{' and '.join(called)} both hold lists; explode one first")
    rows: Longs | None = origins[several[0]] if several else None
    if rows is not None:
        ends[1 - several[0]] = ends[1 - several[0]].take(to_arrow(rows))
    edges = edges_from_columns(ends[0], ends[1], (called[0], called[1]))
    shown: list[pa.Array | None] = [None, None]
    for own, other in names:
        at = positions[LAYERS.index(own)] if own in LAYERS and own not in titles else None
        at = _find(titles, own) if at is None else at
        if at not in positions or positions.index(at) in several:
            raise InvalidArgumentError(
                f"names needs a layer's column of single labels, not {own!r}"
            )
        layer, texts = positions.index(at), _column(frame, _find(titles, other))
        cells = _texts(label_column(texts, f"column {other!r}"))
        count = len((edges.upper_labels, edges.lower_labels)[layer])
        ids = (edges.upper, edges.lower)[layer]
        shown[layer] = display_names(count, ids, cells if rows is None else cells.only(rows))
    upper, lower = (title if isinstance(title := titles[at], str) else "" for at in positions)
    named = (upper, lower) if upper and lower and upper != lower else LAYERS
    return replace(edges, columns=named, upper_names=shown[0], lower_names=shown[1])


def _texts(labels: pa.Array) -> Cells:
    return encode(pa.chunked_array([labels.cast(pa.large_string()).fill_null("")]))


def end_columns(frame: Any, columns: Columns) -> tuple[pa.Array, pa.Array, tuple[str, str]]:
    """The labels in the upper and the lower column, and what errors call those columns."""
    frame, names = _with_names(frame)
    if not names and columns is None and len(frame) == 0:
        return label_column([], "upper"), label_column([], "lower"), ("upper", "lower")
    first, second = _choose(names, columns)
    titles = f"column {names[first]!r}", f"column {names[second]!r}"
    upper = label_column(_column(frame, first), titles[0])
    lower = label_column(_column(frame, second), titles[1])
    return upper, lower, titles


def _with_names(frame: Any) -> tuple[Any, list[Any]]:
    if is_instance(frame, "pandas", "DataFrame") or is_instance(frame, "polars", "DataFrame"):
        return frame, list(frame.columns)
    if isinstance(frame, Mapping):
        return frame, list(frame)
    if is_instance(frame, "polars", "LazyFrame"):
        raise InvalidArgumentError("a polars LazyFrame has no rows yet; call its collect() first")
    if hasattr(frame, "__arrow_c_stream__"):
        try:
            table = pa.table(frame)
        except (pa.ArrowException, TypeError, ValueError):
            pass  # A single column is a stream too.
        else:
            return table, table.column_names
    raise InvalidArgumentError(
        f"expected a pandas, polars or Arrow table, not {type(frame).__name__}; use tiecore.read"
        " for a file, Graph.from_edges for two sequences and Graph.from_matrix for a matrix"
    )


def _column(frame: Any, position: int) -> Any:
    if isinstance(frame, pa.Table):
        return frame.column(position)
    if isinstance(frame, Mapping):
        return list(frame.values())[position]
    return frame.iloc[:, position] if hasattr(frame, "iloc") else frame.to_series(position)


def _choose(names: list[Any], columns: Columns) -> tuple[int, int]:
    if len(names) < 2:
        raise InvalidArgumentError(
            f"an edge list needs two columns, but the table has {len(names)};"
            " if the labels are in a pandas index, call reset_index() first"
        )
    if columns is None:
        return 0, 1
    if isinstance(columns, str | set) or not hasattr(columns, "__len__") or len(columns) != 2:
        raise InvalidArgumentError(
            f"columns must be a pair such as ('customer', 'product'), not {columns!r}"
        )
    first, second = (_find(names, column) for column in columns)
    if first == second:
        raise InvalidArgumentError(
            f"both layers would come from column {names[first]!r}; choose two different columns"
        )
    return first, second


def _find(names: list[Any], wanted: Any) -> int:
    """The column with that very name, else that name in any case, else at that position."""
    found = [at for at, name in enumerate(names) if name == wanted]
    found = found or [at for at, name in enumerate(names) if _folded(name) == _folded(wanted)]
    if len(found) == 1:
        return found[0]
    if found:
        positions = " or ".join(str(at + 1) for at in found)
        raise InvalidArgumentError(
            f"{len(found)} columns are called {wanted!r}; choose one by position: {positions}"
        )
    # Where the names are numbers themselves, as pandas makes them, a number is only ever a name.
    by_position = not all(isinstance(name, Integral) for name in names)
    if by_position and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InvalidArgumentError(
        f"the table has no column {wanted!r}; choose from {', '.join(map(repr, names))}"
        + (f", or give a position from 1 to {len(names)}" if by_position else "")
    )


def _folded(name: Any) -> str:
    return str(name).strip().casefold()
