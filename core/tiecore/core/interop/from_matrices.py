"""SciPy sparse and NumPy biadjacency matrices to an edge list."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiecore.core.arrays import to_arrow
from tiecore.core.distinct import distinct
from tiecore.core.edge_list import EdgeList
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop.from_sequences import is_instance


def edges_from_matrix(matrix: Any) -> EdgeList:
    """An edge from row i to column j for each entry that is not zero, labelled i and j."""
    is_sparse = is_instance(matrix, "scipy.sparse", "sparray", "spmatrix")
    rows, columns, values = _sparse_entries(matrix) if is_sparse else _dense_entries(matrix)
    unknown = np.flatnonzero(values != values)
    if len(unknown):
        raise InvalidArgumentError(
            f"the matrix has NaN at row {rows[unknown[0]]}, column {columns[unknown[0]]};"
            " write 0 where there is no edge, for example with numpy.nan_to_num"
        )
    upper_labels, upper = distinct(rows)
    lower_labels, lower = distinct(columns)
    return EdgeList(to_arrow(upper_labels), to_arrow(lower_labels), upper, lower)


def _sparse_entries(matrix: Any) -> tuple[NDArray[Any], ...]:
    _check(matrix)
    entries = matrix.tocoo(copy=True)
    if not getattr(matrix, "has_canonical_format", False):
        # Repeated entries add up, and in a narrow type 256 ones would add up to no edge.
        entries.data = entries.data.astype(np.result_type(entries.dtype, np.float64))
        entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row, entries.col, entries.data


def _dense_entries(matrix: Any) -> tuple[NDArray[Any], ...]:
    if hasattr(matrix, "columns"):
        raise InvalidArgumentError(
            "a table is not a matrix; use Graph.from_frame if each row is an edge,"
            " or pass its to_numpy() if each cell is"
        )
    try:
        dense = np.asarray(np.ma.filled(matrix, 0))
    except ValueError:
        raise InvalidArgumentError("the matrix's rows must all have the same length") from None
    _check(dense)
    rows, columns = np.nonzero(dense)
    return rows, columns, dense[rows, columns]


def _check(matrix: Any) -> None:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biufc":
        raise InvalidArgumentError(
            "expected a two-dimensional matrix of numbers, with a row for each upper vertex,"
            f" not one of shape {matrix.shape} and type {matrix.dtype};"
            " for lists of labels use Graph.from_edges"
        )
