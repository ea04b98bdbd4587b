"""pandas, polars and Arrow tables to an edge list."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import pyarrow as pa

from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop.from_sequences import edges_from_columns, is_instance, label_column

Columns = Sequence[str | int] | None


def edges_from_frame(frame: Any, columns: Columns = None) -> EdgeList:
    """One edge for each row. `columns` names the upper and lower column; default: the first two."""
    return edges_from_columns(*end_columns(frame, columns))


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
