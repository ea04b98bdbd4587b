"""Results as the objects of other libraries, each imported when it is asked for."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import to_arrow
from tiecore.core.labels import Labels, joined, vertices_of
from tiecore.core.parameters import check_choice
from tiecore.core.writing.rendering import Column, Columns

_LAYERS = ("upper", "lower")


def require(package: str) -> Any:
    """An optional package, or an error that says how to get it."""
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(
            f"this conversion needs {package}; run `pip install {package}`", name=package
        ) from None


def to_table(columns: Columns) -> pa.Table:
    return pa.table({name: _to_array(column) for name, column in columns.items()})


def _to_array(column: Column) -> pa.Array:
    if isinstance(column, Labels):
        return column.to_arrow()
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return to_arrow(column)
    return pa.array(column)


def vertex_table(upper: Labels, lower: Labels) -> pa.Table:
    """`layer` and `label` for each vertex. One column has one type: text, if the layers differ."""
    layers = pa.concat_arrays([pa.repeat("upper", len(upper)), pa.repeat("lower", len(lower))])
    return pa.table({"layer": layers, "label": joined(upper.to_arrow(), lower.to_arrow())})


def to_scipy(
    upper: Labels, lower: Labels, values: Mapping[str, NDArray[Any]], weight: str | None
) -> Any:
    from scipy.sparse import csr_array

    if weight is not None:
        check_choice("weight", weight, tuple(values))
    data = np.ones(len(upper), np.int64) if weight is None else values[weight].astype(np.int64)
    (row_labels, rows), (column_labels, columns) = vertices_of(upper), vertices_of(lower)
    return csr_array((data, (rows, columns)), shape=(len(row_labels), len(column_labels)))


def to_networkx(upper: Labels, lower: Labels, values: Mapping[str, NDArray[Any]]) -> Any:
    graph = require("networkx").Graph()
    ends = []
    for side, labels in enumerate((upper, lower)):
        vertices, places = vertices_of(labels)
        nodes = [(_LAYERS[side], label) for label in vertices]
        graph.add_nodes_from((node, {"label": node[1], "bipartite": side}) for node in nodes)
        ends.append([nodes[place] for place in places.tolist()])
    rows = zip(*(column.tolist() for column in values.values()), strict=True)
    attributes = (dict(zip(values, row, strict=True)) for row in rows)
    graph.add_edges_from(zip(*ends, attributes, strict=True))
    return graph
