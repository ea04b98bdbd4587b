import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.interop import edges_from_frame, edges_from_matrix, edges_from_networkx

ORDERS = {"Day": [1, 2], "Customer": ["ann", "bob"], "product": [10, 20]}
MATRIX = np.array([[0, 0, 0, 0], [2, 0, 0, -1], [0, 0, 0, 0.5]])
frames = pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch, dict]
)


def pairs(edges):
    upper, lower = edges.upper_labels.to_pylist(), edges.lower_labels.to_pylist()
    assert (len(upper), len(lower)) == (len(set(edges.upper)), len(set(edges.lower)))
    return {(upper[u], lower[v]) for u, v in zip(edges.upper, edges.lower, strict=True)}


@frames
def test_frame_defaults_to_its_first_two_columns(make):
    assert pairs(edges_from_frame(make(ORDERS))) == {(1, "ann"), (2, "bob")}


@frames
@pytest.mark.parametrize("columns", [("customer", "PRODUCT"), (2, 3), ["2", "product"]])
def test_columns_by_name_in_any_case_or_by_position(make, columns):
    assert pairs(edges_from_frame(make(ORDERS), columns)) == {("ann", 10), ("bob", 20)}


def test_an_exact_name_wins():
    frame = pd.DataFrame({"id": ["a"], "ID": ["b"], "1": ["c"]})
    assert pairs(edges_from_frame(frame, ("ID", "1"))) == {("b", "c")}
    with pytest.raises(InvalidArgumentError, match="position: 1 or 2"):
        edges_from_frame(frame, ("Id", "1"))


def test_numbered_pandas_columns_go_by_name():
    frame = pd.DataFrame([["a", "b", "c"]])
    assert pairs(edges_from_frame(frame, (0, 2))) == {("a", "c")}
    with pytest.raises(InvalidArgumentError, match="no column 3"):
        edges_from_frame(frame, (1, 3))


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame(columns=["a", "b"]), pa.table({})])
def test_empty_frame(frame):
    assert pairs(edges_from_frame(frame)) == set()


@pytest.mark.parametrize(
    ("frame", "columns", "cause"),
    [
        (ORDERS, ("customer", "price"), "no column 'price'; choose from 'Day'"),
        (ORDERS, (0, 1), "position from 1 to 3"),
        (ORDERS, ("day", 1), "two different columns"),
        (ORDERS, "ab", "must be a pair"),
        (ORDERS, ("day",), "must be a pair"),
        ({"a": [1]}, None, "needs two columns"),
        ({"a": [1], "b": [None]}, None, "column 'b' lacks 1"),
        (pl.LazyFrame(ORDERS), None, "collect"),
        (pl.Series([1]), None, "not Series"),
        ("orders.csv", None, "tiecore.read"),
    ],
)
def test_bad_frames(frame, columns, cause):
    with pytest.raises(InvalidArgumentError, match=cause):
        edges_from_frame(frame, columns)


@pytest.mark.parametrize(
    "make",
    [
        np.array,
        np.ndarray.tolist,
        lambda matrix: matrix != 0,
        lambda matrix: sparse.csr_matrix(matrix).todense(),
        lambda matrix: np.ma.masked_equal(np.where(matrix == 0, 9, matrix), 9),
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
        sparse.lil_array,
        sparse.dok_array,
        sparse.dia_array,
        lambda matrix: sparse.bsr_array(matrix, blocksize=(3, 2)),
    ],
)
def test_matrix_labels_are_row_and_column_numbers(make):
    assert pairs(edges_from_matrix(make(MATRIX))) == {(1, 0), (1, 3), (2, 3)}


def test_stored_and_summed_zeros_are_no_edges_and_the_matrix_is_untouched():
    matrix = sparse.coo_array(([0, 1, -1, 4], ([0, 1, 1, 2], [0, 1, 1, 2])))
    assert pairs(edges_from_matrix(matrix)) == {(2, 2)}
    assert matrix.data.tolist() == [0, 1, -1, 4]


def test_repeats_do_not_overflow_to_zero():
    zeros = np.zeros(256, int)
    matrix = sparse.coo_array((np.ones(256, np.uint8), (zeros, zeros)))
    assert pairs(edges_from_matrix(matrix)) == {(0, 0)}


def test_a_vast_sparse_shape_takes_no_memory():
    matrix = sparse.coo_array(([1], ([2**40], [5])), shape=(2**41, 9))
    assert pairs(edges_from_matrix(matrix)) == {(2**40, 5)}


@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.zeros((2, 3)), sparse.csr_array((2, 3))])
def test_empty_matrix(matrix):
    assert pairs(edges_from_matrix(matrix)) == set()


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.array([[1, np.nan]]), "NaN at row 0, column 1"),
        (sparse.csr_array([[1, np.nan]]), "NaN at row 0, column 1"),
        (np.ones(3), "two-dimensional"),
        ([["a", "b"]], "from_edges"),
        ([[1], [1, 2]], "same length"),
        (pd.DataFrame(ORDERS), "from_frame"),
    ],
)
def test_bad_matrices(matrix, cause):
    with pytest.raises(InvalidArgumentError, match=cause):
        edges_from_matrix(matrix)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_networkx_sides_come_from_upper_alone(kind):
    graph = kind([("ann", 1), (2, "ann"), (2, "bob"), (2, "bob")])
    graph.add_nodes_from(["idle", 3])
    edges = edges_from_networkx(graph, iter(["ann", "bob", "idle"]))
    assert pairs(edges) == {("ann", 1), ("ann", 2), ("bob", 2)}


@pytest.mark.parametrize(
    ("upper", "cause"),
    [
        (["a", "b"], "two upper nodes"),
        (["a"], "two lower nodes"),
        (["b", "z"], "'z', which is not a node"),
        ("b", "must list the nodes"),
    ],
)
def test_bad_sides(upper, cause):
    with pytest.raises(InvalidArgumentError, match=cause):
        edges_from_networkx(nx.path_graph("abc"), upper)
