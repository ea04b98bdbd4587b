"""The rows of a data frame that lie in a core."""

import warnings
from typing import Any, TypeVar, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, to_arrow
from tiecore.core.errors import InvalidArgumentError, ReadWarning
from tiecore.core.graph import Graph
from tiecore.core.interop.from_frames import Columns, end_columns, frame_doubts
from tiecore.core.interop.from_sequences import edges_from_columns, is_instance
from tiecore.core.job import Cancel, OnProgress
from tiecore.core.labels import Labels
from tiecore.core.parameters import check_query
from tiecore.core.reading.edges.doubts import Told
from tiecore.core.reading.formats.arrow_values import kept_rows

Frame = TypeVar("Frame")


def filter(
    frame: Frame,
    alpha: int,
    beta: int,
    tau: int,
    columns: Columns = None,
    *,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Frame:
    """The rows of a pandas, polars or Arrow table whose two ends are in the (α,β)τ-core.

    The result has the type, the columns, the order and the index of `frame`. Repeated rows count
    as one edge and are all kept. A row that lacks either label is in no core. With `tau=0` this
    is the iterated k-core filtering of recommender data sets.

    Args:
        frame: The table, with an edge in each row.
        alpha: The strong ties that an upper vertex needs.
        beta: The strong ties that a lower vertex needs.
        tau: The butterflies that make a tie strong.
        columns: The upper and the lower layer's column. The default is the first two.
        progress: Called with a `Progress` during a long run.
        cancel: A flag, such as a `threading.Event`, that stops the work.

    Returns:
        The rows that are kept.

    Raises:
        InvalidArgumentError: A number is out of range, or a column does not hold labels.

    Example:
        >>> import pyarrow as pa
        >>> plays = pa.table({"user": [1, 1, 2, 2, 3], "song": ["a", "b", "a", "b", "a"]})
        >>> tiecore.filter(plays, 2, 2, 0).to_pydict()
        {'user': [1, 1, 2, 2], 'song': ['a', 'b', 'a', 'b']}
    """
    check_query(alpha, beta, tau)
    _check_frame(frame)
    upper, lower, names = end_columns(frame, columns)
    keep = _present(upper) & _present(lower)
    if not keep.all():
        upper, lower = upper.filter(to_arrow(keep)), lower.filter(to_arrow(keep))
    edges = edges_from_columns(upper, lower, names)
    for note in frame_doubts(
        edges, cast(Any, frame).shape[1], Told(columns is not None, layout=False)
    ):
        warnings.warn(note, ReadWarning, stacklevel=2)
    core = Graph(edges).query(alpha, beta, tau, progress=progress, cancel=cancel)
    keep[keep.copy()] = _inside(core.upper, edges.upper_labels, edges.upper) & _inside(
        core.lower, edges.lower_labels, edges.lower
    )
    kept: Frame = _rows(frame, keep)
    return kept


def _check_frame(frame: object) -> None:
    if not (
        isinstance(frame, pa.Table | pa.RecordBatch)
        or is_instance(frame, "pandas", "DataFrame")
        or is_instance(frame, "polars", "DataFrame", "LazyFrame")
    ):
        raise InvalidArgumentError(
            f"filter takes a pandas, polars or Arrow table, not {type(frame).__name__};"
            " for a file, run `tiecore filter FILE`"
        )


def _present(column: pa.Array) -> NDArray[np.bool_]:
    present: NDArray[np.bool_] = column.is_valid().to_numpy(zero_copy_only=False)
    return present


def _inside(members: Labels, labels: pa.Array, ends: Ints) -> NDArray[np.bool_]:
    is_member = np.zeros(len(labels), np.bool_)
    is_member[members.ids] = True
    return is_member[ends]


def _rows(frame: Any, keep: NDArray[np.bool_]) -> Any:
    if is_instance(frame, "pandas", "DataFrame"):
        return frame.take(np.flatnonzero(keep))
    return (
        frame.filter(keep) if is_instance(frame, "polars", "DataFrame") else kept_rows(frame, keep)
    )
