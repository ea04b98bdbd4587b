"""A graph from the arrays of its file.

Kernels run without bounds checks, so whatever they rely on is checked here, and a right checksum
is not taken as proof of it.
"""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.engine import Engine
from tiecore.core.indexes.blocks import Block, Lane, Tree
from tiecore.core.indexes.degree import DegreeIndex
from tiecore.core.kernels.adjacency import MOST_EDGES, Adjacency
from tiecore.core.labels import LabelTable
from tiecore.core.learning.network import FEATURES, Network
from tiecore.core.parameters import INDEX_KINDS, METHODS_2D
from tiecore.core.snapshot import Snapshot
from tiecore.core.storage.checks import TreeChecker, is_bipartite
from tiecore.core.storage.container import Array, Contents, Damaged, require
from tiecore.core.storage.supports import LoadedSkeleton

_MOST = 2**31 - 2
# Per type of label: its name in the manifest, its Arrow type, and that of its first array.
_LABEL_TYPES = {
    "string": (pa.string(), "int32"),
    "large_string": (pa.large_string(), "int64"),
    "int64": (pa.int64(), "int64"),
    "uint64": (pa.uint64(), "uint64"),
}


def unpack(contents: Contents) -> Snapshot:
    columns = _texts(contents, "columns", ["upper", "lower"])
    require(len(columns) == 2, "columns is not a name for each layer")
    upper, lower = _table(contents, "upper", columns[0]), _table(contents, "lower", columns[1])
    engine = Engine(_whole(contents, len(upper), len(lower)))
    if contents.has("skeleton") or contents.has("rows"):
        engine.known_skeleton = _skeleton(contents, engine.whole)
        _restore_rows(contents, engine, engine.known_skeleton.graph.size)
    for part in filter(contents.has, ("partial_degrees", "degrees")):
        engine.degree_index = _degree_index(contents, part, engine.whole.size)
    for part in filter(contents.has, ("partial_chooser", "chooser")):
        require(part != "chooser" or engine.has("2d"), "it has a chooser without the 2D-indexes")
        engine.chooser = _chooser(contents, part)
    engine.build_seconds = _build_seconds(contents)
    notes = tuple(_texts(contents, "notes", []))
    return Snapshot(upper, lower, engine, engine.whole.edge_count, notes=notes)


def _is_within(array: Array, least: float, most: float) -> bool:
    return not array.size or bool(least <= array.min() and array.max() <= most)


def _are_offsets(offsets: Array, total: int) -> bool:
    if not len(offsets) or offsets[0] != 0 or offsets[-1] != total:
        return False
    return bool(np.all(offsets[:-1] <= offsets[1:]))


def _texts(contents: Contents, key: str, default: list[str]) -> list[str]:
    """A list of text in the manifest. JSON can also spell halves of characters, which are none."""
    texts = contents.manifest.get(key, default)
    require(
        isinstance(texts, list)
        and all(
            isinstance(one, str) and one == one.encode(errors="ignore").decode() for one in texts
        ),
        f"{key} is not a list of text",
    )
    return list(texts)


def _table(contents: Contents, layer: str, column: str) -> LabelTable:
    values, names = _labels(contents, layer, str(contents.manifest.get(layer))), None
    if contents.has(part := f"{layer}_names"):
        is_wide = contents.array(f"{part}.offsets", "int32 int64", len(values) + 1).itemsize == 8
        names = _labels(contents, part, "large_string" if is_wide else "string")
    return LabelTable(values, column, names)


def _labels(contents: Contents, layer: str, name: str) -> pa.Array:
    require(name in _LABEL_TYPES, f"the {layer} labels are of no known type")
    kind, numbers = _LABEL_TYPES[name]
    if pa.types.is_integer(kind):
        values = contents.array(f"{layer}.values", numbers, None)
        return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])
    offsets = contents.array(f"{layer}.offsets", numbers, None)
    text = contents.array(f"{layer}.text", "uint8", None)
    require(_are_offsets(offsets, len(text)), f"{layer}.offsets do not divide the text")
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    labels = pa.Array.from_buffers(kind, len(offsets) - 1, buffers)
    try:
        labels.validate(full=True)
    except pa.ArrowInvalid:
        raise Damaged(f"the {layer} labels are not UTF-8") from None
    return labels


def _adjacency(contents: Contents, part: str, weight: Array, is_upper: Array) -> Adjacency:
    start = contents.array(f"{part}.start", "int32", len(weight) + 1)
    to = contents.array(f"{part}.to", "int32", None)
    require(len(weight) <= _MOST and len(to) <= 2 * MOST_EDGES, f"the {part} is too large")
    require(_are_offsets(start, len(to)), f"{part}.start does not divide the arcs")
    graph = Adjacency(start, to, weight, is_upper)
    require(is_bipartite(graph), f"{part}.to is not a sorted, symmetric, bipartite adjacency")
    return graph


def _whole(contents: Contents, uppers: int, lowers: int) -> Adjacency:
    is_upper = np.repeat(np.array([1, 0], np.uint8), [uppers, lowers])
    return _adjacency(contents, "graph", np.ones(uppers + lowers, np.int32), is_upper)


def _skeleton(contents: Contents, whole: Adjacency) -> Skeleton:
    weight = contents.array("skeleton.weight", "int32", None)
    is_upper = contents.array("skeleton.is_upper", "uint8", len(weight))
    class_of = contents.array("skeleton.class_of", "int32", whole.size)
    require(_is_within(class_of, -1, len(weight) - 1), "skeleton.class_of is out of range")
    inside = class_of >= 0
    classes = class_of[inside]
    require(
        _is_within(weight, 1, whole.size)
        and np.array_equal(np.bincount(classes, minlength=len(weight)), weight)
        and np.array_equal(is_upper.take(classes), whole.is_upper[inside]),
        "the skeleton's classes do not match their members",
    )
    graph = _adjacency(contents, "skeleton", weight, is_upper)
    require(np.all(graph.degrees()), "a class of the skeleton has no edge")
    # This keeps every degree and support, with twins counted, within 32 bits.
    degrees = np.add.reduceat(weight.take(graph.to), graph.start[:-1], dtype=np.int64)
    require(
        np.all(degrees.take(classes) <= whole.degrees()[inside]),
        "the skeleton has edges that the graph has not",
    )
    support = contents.array("skeleton.support", "int32", len(graph.to))
    skeleton = LoadedSkeleton(graph, support, class_of)
    require(
        _is_within(support, 1, whole.edge_count)
        and np.array_equal(support.take(skeleton.counted.mirror), support),
        "skeleton.support is out of range, or differs between an edge's two arcs",
    )
    return skeleton


def _blocks(contents: Contents, part: str, vertices: int) -> Iterator[Block]:
    """The blocks of a forest whose members are numbers below `vertices`, as views."""
    table = contents.array(f"{part}.table", "int64", None, 6)
    require(
        _is_within(table, 0, _MOST) and _is_within(table[:, 1], 0, 1),
        f"{part}.table is out of range",
    )
    all_rows, all_levels, all_entries = table[:, 3:].sum(axis=0).tolist()
    nodes = contents.array(f"{part}.nodes", "int32", 2 * all_rows, 2)
    values = contents.array(f"{part}.values", "int32", all_levels)
    starts = contents.array(f"{part}.starts", "int32", all_levels + len(table))
    members = contents.array(f"{part}.members", "uint16 int32", all_entries)
    require(_is_within(members, 0, vertices - 1), f"{part}.members are out of range")
    require(_is_within(values, 1, MOST_EDGES), f"{part}.values are out of range")
    checker, reached = TreeChecker(vertices), (Lane(1, False), 1)
    for fixed, raises_alpha, first, rows, levels, entries in table.tolist():
        lane = Lane(fixed, bool(raises_alpha))
        require(
            (lane, first) >= reached and lane.first <= first < first + rows <= MOST_EDGES + 1,
            f"the blocks of {part}.table overlap, or are out of order",
        )
        tree = Tree(nodes[: 2 * rows], values[:levels], starts[: levels + 1], members[:entries])
        require(checker.accepts(*tree.arrays), f"a tree of {part} is malformed")
        yield Block(lane, first, tree)
        reached = lane, first + rows
        nodes, values = nodes[2 * rows :], values[levels:]
        starts, members = starts[levels + 1 :], members[entries:]


def _restore_rows(contents: Contents, engine: Engine, classes: int) -> None:
    for block in _blocks(contents, "rows", classes):
        engine.rows.add(block)
    empty_from = contents.array("rows.empty_from", "int64", None, 2)
    require(_is_within(empty_from, 1, _MOST), "rows.empty_from is out of range")
    engine.rows.empty_from = tuple((alpha, beta) for alpha, beta in empty_from.tolist())


def _degree_index(contents: Contents, part: str, vertices: int) -> DegreeIndex:
    lanes = {}
    for lane, first, tree in _blocks(contents, part, vertices):
        require(
            first == lane.first and tree.rows == 1 and len(tree.values),
            "a lane of degrees is not a single row",
        )
        lanes[lane] = tree
    return DegreeIndex(lanes, complete=part == "degrees")


def _chooser(contents: Contents, part: str) -> Network:
    hidden = contents.array(f"{part}.hidden", "float64", None, FEATURES + 1)
    output = contents.array(f"{part}.output", "float64", len(METHODS_2D), len(hidden) + 1)
    require(
        np.isfinite(hidden).all() and np.isfinite(output).all(),
        "the chooser's weights are not all numbers",
    )
    return Network(hidden, output)


def _build_seconds(contents: Contents) -> dict[str, float]:
    seconds = contents.manifest.get("build_seconds")
    if not isinstance(seconds, dict) or not all(
        kind in INDEX_KINDS and isinstance(value, float) and 0 <= value < math.inf
        for kind, value in seconds.items()
    ):
        raise Damaged("build_seconds is not a time for each index kind")
    return seconds
