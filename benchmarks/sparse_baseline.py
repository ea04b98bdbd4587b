"""The same work in scipy.sparse, as a careful user would write it without tiecore."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from tiecore.core.edge_list import EdgeList

Matrix = Any
# Rows are multiplied a slice at a time, since the whole product would not fit in memory.
_PRODUCT_CELLS = 20_000_000


class OutOfTime(Exception):
    pass


def to_matrix(edges: EdgeList) -> Matrix:
    ones = np.ones(len(edges.upper), np.int32)
    return sparse.csr_array((ones, (edges.upper, edges.lower)))


def supports(matrix: Matrix, deadline: float) -> Matrix:
    """Each edge's support plus 1: the walks of three steps between its ends, less the trivial."""
    row_degree, column_degree = matrix.sum(axis=1), matrix.sum(axis=0)
    if np.square(column_degree, dtype=float).sum() > np.square(row_degree, dtype=float).sum():
        return supports(matrix.T.tocsr(), deadline).T.tocsr()
    transposed = matrix.T.tocsr()
    reach = np.minimum(matrix @ (transposed @ row_degree.astype(float)), matrix.shape[1])
    reach += matrix @ column_degree
    cuts = np.searchsorted(np.cumsum(reach), np.arange(0, reach.sum(), _PRODUCT_CELLS))
    slices = []
    for first, end in zip(cuts, [*cuts[1:], matrix.shape[0]], strict=True):
        if time.perf_counter() > deadline:
            raise OutOfTime
        rows = matrix[first:end]
        slices.append((rows @ transposed @ matrix).multiply(rows))
    walks = sparse.vstack(slices, format="coo")
    walks.data = walks.data - row_degree[walks.row] - column_degree[walks.col] + 2
    return walks.tocsr()


def core(matrix: Matrix, alpha: int, beta: int, tau: int, deadline: float) -> Matrix:
    """The core's own matrix, for tau >= 1."""
    matrix = _keeping(matrix, matrix, max(alpha, 2), max(beta, 2))
    while matrix.nnz:
        strong = (supports(matrix, deadline) > tau).astype(np.int32)
        smaller = _keeping(matrix, strong, alpha, beta)
        if smaller.shape == matrix.shape:
            break
        matrix = smaller
    return matrix


def total_index(matrix: Matrix, deadline: float) -> tuple[int, int]:
    """Find every non-empty core from the one before. Returns the rows and the sum of tau_max."""
    rows = tau_sum = 0
    alpha = 1
    while (matrix := core(matrix, alpha, 1, 1, deadline)).nnz:
        by_beta, beta = matrix, 1
        while (by_beta := core(by_beta, alpha, beta, 1, deadline)).nnz:
            by_tau, tau = by_beta, 1
            while by_tau.nnz:
                tau_sum += sum(by_tau.shape)
                tau += 1
                by_tau = core(by_tau, alpha, beta, tau, deadline)
            rows += 1
            beta += 1
        alpha += 1
    return rows, tau_sum


def _keeping(matrix: Matrix, counted: Matrix, alpha: int, beta: int) -> Matrix:
    """The part of `matrix` whose vertices keep enough of the `counted` edges among themselves."""
    rows, columns = np.ones(matrix.shape[0], bool), np.ones(matrix.shape[1], bool)
    while True:
        new_rows = rows & (counted @ columns >= alpha)
        new_columns = columns & (new_rows @ counted >= beta)
        if np.array_equal(new_rows, rows) and np.array_equal(new_columns, columns):
            return matrix[rows][:, columns]
        rows, columns = new_rows, new_columns
