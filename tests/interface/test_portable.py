"""Graphs and results as pickles and as plain dicts."""

import copy
import json
import pickle

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tiecore
from tests.interface.calls import CALLS, contents, graph_of
from tests.storage.files import full_graph
from tiecore.core import labels


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(scope="module", params=["local", "remote"])
def graph(request, client):
    return graph_of() if request.param == "local" else client.upload("portable", graph_of())


@pytest.mark.parametrize("name", CALLS)
def test_a_result_pickles_with_its_own_labels_only(graph, name):
    result = CALLS[name](graph)
    again = round_trip(round_trip(result))
    assert (type(again), again.revision) == (type(result), graph.revision)
    assert contents(again) == contents(result)
    assert b"lone1" not in pickle.dumps(result)


@pytest.mark.parametrize("name", CALLS)
def test_json_takes_every_results_dict(graph, name):
    told = CALLS[name](graph).to_dict()
    assert json.loads(json.dumps(told, allow_nan=False)) == told
    assert told["revision"] == graph.revision


def test_a_dict_keeps_the_labels_types():
    core = tiecore.Graph.from_edges(list("aabb"), [1, 2, 1, 2]).query(2, 2, 1)
    assert (core.to_dict()["upper"], core.to_dict()["lower"]) == (["a", "b"], [1, 2])
    assert core.edges().to_dict()["rows"][0] == {
        "upper": "a",
        "lower": 1,
        "support": 1,
        "strong": True,
    }


def test_reports_have_dicts_too(client):
    graph = client.upload("reported", graph_of())
    for report in (graph.build_index(), graph.train(max_queries=5), graph.describe()):
        assert json.loads(json.dumps(report.to_dict()))["revision"] == graph.revision
        assert round_trip(report) == report


def test_a_small_core_of_a_large_graph_is_a_small_pickle():
    small, large = (len(pickle.dumps(graph_of(0, n).query(2, 2, 2))) for n in (1, 20_000))
    assert large < small + 100 < 4000


def test_a_community_leaves_its_neighbours_behind():
    tree = graph_of().community_tree(1, 1)
    inner = next(one for one in tree if one.parent is not None and one.size < one.parent.size)
    again = round_trip(inner)
    assert contents(again) == contents(inner)
    assert (again.parent, again.children) == (None, [])
    for label in set(inner.parent.upper) - set(inner.upper):
        assert label.encode() not in pickle.dumps(inner)


def test_a_remote_result_outlives_its_server(client):
    kept = pickle.dumps(client.upload("fleeting", graph_of()).query(2, 2, 2))
    client.delete("fleeting")
    assert contents(pickle.loads(kept)) == contents(graph_of().query(2, 2, 2))


def test_a_remote_graph_says_why_it_does_not_pickle(client):
    with pytest.raises(TypeError, match="connect in each process"):
        pickle.dumps(client.upload("stays", graph_of()))


@pytest.mark.parametrize("clone", [round_trip, copy.deepcopy])
def test_a_graph_pickles_with_its_indexes_and_chooser(clone):
    graph = full_graph()
    again = clone(graph)
    assert (again.indexes, again.trained, again.upper) == (graph.indexes, True, graph.upper)
    for method in ("total", "hybrid", "alpha_beta", "online"):
        assert contents(again.query(2, 2, 1, method)) == contents(graph.query(2, 2, 1, method))


def test_text_is_widened_where_repeats_pass_its_offsets(monkeypatch, tmp_path):
    monkeypatch.setattr(labels, "_MOST_TEXT", 1000)
    core = tiecore.Graph.from_edges(["x" * 200] * 6, [c * 140 for c in "abcdef"]).query(1, 1, 0)
    kinds = core.edges().to_arrow().schema.types[:2]
    assert kinds == [pa.large_string(), pa.string()]
    assert core.to_arrow()["label"].type == pa.large_string()
    core.edges().write(tmp_path / "edges.parquet")
    assert pq.read_table(tmp_path / "edges.parquet")["upper"].to_pylist() == ["x" * 200] * 6
    assert np.array(core.edges().upper).tolist() == ["x" * 200] * 6
