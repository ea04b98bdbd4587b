"""A graph as the manifest and the named arrays of its file."""

from typing import Any

import numpy as np
import pyarrow as pa

from tiecore.core.indexes.blocks import Block
from tiecore.core.labels import offsets_of
from tiecore.core.learning.network import Network
from tiecore.core.snapshot import Snapshot
from tiecore.core.storage.container import Array, Pieces


def pack(snapshot: Snapshot) -> tuple[dict[str, Any], dict[str, Pieces]]:
    engine = snapshot.engine
    # A build may be adding meanwhile, so each part is taken before the parts that it relies on.
    chooser_part = "chooser" if engine.has("2d") else "partial_chooser"
    chooser, build_seconds, degree_index = engine.chooser, engine.build_seconds, engine.degree_index
    empty_from, blocks = engine.rows.empty_from, engine.rows.blocks()
    skeleton = engine.known_skeleton

    parts = {
        "upper": _labels(snapshot.upper.values),
        "lower": _labels(snapshot.lower.values),
        "graph": _whole(start=engine.whole.start, to=engine.whole.to),
    }
    for layer, table in (("upper", snapshot.upper), ("lower", snapshot.lower)):
        if table.names is not None:
            parts[f"{layer}_names"] = _labels(table.names)
    if skeleton is not None:
        classes = skeleton.graph
        parts["skeleton"] = _whole(
            start=classes.start,
            to=classes.to,
            weight=classes.weight,
            is_upper=classes.is_upper,
            support=skeleton.support,
            class_of=skeleton.class_of,
        )
        parts["rows"] = _forest(blocks) | _whole(empty_from=_table(empty_from, 2))
    if degree_index is not None:
        lanes = sorted(degree_index.lanes.items())
        part = "degrees" if degree_index.complete else "partial_degrees"
        parts[part] = _forest([Block(lane, lane.first, tree) for lane, tree in lanes])
    if isinstance(chooser, Network):
        parts[chooser_part] = _whole(hidden=chooser.hidden, output=chooser.output)
    manifest = {
        "upper": str(snapshot.upper.values.type),
        "lower": str(snapshot.lower.values.type),
        "build_seconds": build_seconds,
        "columns": [snapshot.upper.column, snapshot.lower.column],
        "notes": list(snapshot.notes),
    }
    return manifest, {
        f"{part}.{name}": pieces for part in parts for name, pieces in parts[part].items()
    }


def _whole(**arrays: Array) -> dict[str, Pieces]:
    return {name: [array] for name, array in arrays.items()}


def _table(rows: Any, columns: int) -> Array:
    return np.array(rows, np.int64).reshape(-1, columns)


def _labels(labels: pa.Array) -> dict[str, Pieces]:
    if pa.types.is_integer(labels.type):
        kind = np.dtype(str(labels.type))
        data = labels.buffers()[1] or b""  # Arrow may leave out an empty buffer.
        return _whole(values=np.frombuffer(data, kind, len(labels), labels.offset * kind.itemsize))
    offsets = offsets_of(labels)
    text = np.frombuffer(labels.buffers()[2] or b"", np.uint8)
    return _whole(offsets=offsets - offsets[0], text=text[offsets[0] : offsets[-1]])


def _forest(blocks: list[Block]) -> dict[str, Pieces]:
    """The blocks' trees one after the other, and a table of their places and sizes."""
    trees = [block.tree for block in blocks]
    table = [
        (*lane, first, tree.rows, len(tree.values), len(tree.members))
        for lane, first, tree in blocks
    ]
    nothing = np.empty(0, np.int32)
    return {
        "table": [_table(table, 6)],
        "nodes": [tree.nodes for tree in trees] or [nothing.reshape(0, 2)],
        "values": [tree.values for tree in trees] or [nothing],
        "starts": [tree.starts for tree in trees] or [nothing],
        "members": [tree.members for tree in trees] or [nothing],
    }
