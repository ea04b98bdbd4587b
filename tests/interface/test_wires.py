"""Each wire's decoder undoes its encoder."""

import inspect
import random

import numpy as np
import pyarrow as pa
import pytest

from tests.interface.calls import CALLS, contents, graph_of
from tiecore import Change, Graph
from tiecore.core.answers import LocalOrigin
from tiecore.core.graph import snapshot_of
from tiecore.core.labels import LabelTable
from tiecore.core.results.base import stamped
from tiecore.core.view import View
from tiecore.v1 import insight_pb2
from tiecore.v1.convert import basic_wires, changes, columns, insight_wires, wires

WIRES = basic_wires.WIRES | insight_wires.WIRES
ALL_CALLS = CALLS | {
    "build_index": lambda graph: graph.build_index("2d", budget_seconds=60),
    "train": lambda graph: graph.train(max_queries=5, seed=3),
}


class Recording(Graph):
    def _answer(self, work, progress, cancel, **arguments):
        self.asked = work.__name__, {k: v for k, v in arguments.items() if v is not None}
        return super()._answer(work, progress, cancel, **arguments)


@pytest.fixture(params=["merged", "in pieces"])
def piece_size(request, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(columns, "PIECE_BYTES", 300)
        monkeypatch.setattr(wires, "SMALL_BYTES", 0)


def sent(message):
    return type(message).FromString(message.SerializeToString())


def test_every_call_of_the_view_has_a_wire_and_a_case_here():
    calls = {
        name
        for name, method in inspect.getmembers(View, inspect.isfunction)
        if name[0] != "_" and "self._answer(" in inspect.getsource(method)
    }
    assert calls == WIRES.keys() <= ALL_CALLS.keys()


@pytest.mark.parametrize("case", ALL_CALLS)
def test_arguments_and_results_survive_the_trip(case, piece_size):
    graph = Recording(snapshot_of(graph_of()))
    result, snapshot = ALL_CALLS[case](graph), snapshot_of(graph)
    name, arguments = graph.asked
    wire = WIRES[name]
    request = sent(wire.encode_request(arguments))
    assert wire.decode_request(request) == arguments
    if hasattr(request, "packed"):
        request.packed = True
    responses = list(map(sent, wire.responses(result, wires.Reply(request, snapshot))))
    revision = wires.revision_holder(responses[0]).revision
    again = stamped(wire.decode(responses, LocalOrigin(snapshot), **arguments), revision)
    assert (type(again), again.revision) == (type(result), snapshot.revision)
    assert contents(again) == contents(result)


def test_a_column_keeps_the_kind_that_its_field_declares():
    table = {
        "score": np.array([0.5, 2.0]),
        "beyond_chance": np.array([True, False]),
        "edge_count": np.array([2**40, 3]),
    }
    reply = wires.Reply(None, snapshot_of(graph_of()))
    pieces = [sent(insight_pb2.GroupColumns(**fields)) for fields in reply.numbers(table)]
    for name, column in wires.decode_numbers(pieces, table).items():
        assert (column.dtype, column.tolist()) == (table[name].dtype, table[name].tolist())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([f"é{i}" for i in range(200)], ["\0", "", *map(str, range(200))]),
        (list(range(-100, 100)), [2**40]),
        (list(range(100)), ["text"]),
        (pa.array([2**64 - 1, *range(100)], pa.uint64()), pa.array([500], pa.uint64())),
        ([], [1, 2]),
        (["a", "b"], []),
    ],
)
def test_label_tables_survive_the_trip_whole_and_as_changes(old, new, piece_size):
    def table(values, kind=None):
        names = pa.array([f"name of {value}" for value in values], pa.string())
        return LabelTable(pa.array(values, kind if values else pa.string()), "col", names or None)

    def told(tables):
        return [(t.values.to_pylist(), t.column, t.names and t.names.to_pylist()) for t in tables]

    kind = getattr(old, "type", None)
    old, new = (values if kind is None else values.to_pylist() for values in (old, new))
    dropped = np.array(sorted(random.Random(0).sample(range(len(old)), len(old) // 2)), np.int32)
    kept = [label for at, label in enumerate(old) if at not in dropped]
    after = kept + new if not new or isinstance(new[0], int) else list(map(str, kept + new))
    before, after = (table(old, kind),) * 2, (table(after, kind),) * 2
    held = columns.decode_labels(list(map(sent, columns.encode_labels(*before))))
    assert told(held) == told(before)
    pieces = list(map(sent, columns.encode_labels(*after, [(dropped, len(kept))] * 2)))
    assert sum(len(piece.upper) for piece in pieces) == len(new)
    assert told(columns.decode_labels(pieces, held)) == told(after)


@pytest.mark.parametrize("count", [0, 3, 60_000])
def test_a_change_survives_the_trip(count):
    texts, numbers = [f"é{i}" for i in range(count)], list(range(count))
    change = Change(7, count > 0, texts, [], texts[:1], numbers)
    assert changes.decode_change(list(map(sent, changes.encode_change(change)))) == change
