"""Labels, errors, exports, samples and large answers."""

import json
import threading

import grpc
import numpy as np
import pyarrow.parquet as pq
import pytest

import tiecore
from tests.graphs import graph_of, skewed_edges
from tiecore.core import memory
from tiecore.core.insight import survey
from tiecore.v1 import insight_pb2 as pb
from tiecore.v1.insight_pb2_grpc import InsightServiceStub

# Two complete blocks, and one weak tie from the first to the second.
BLOCKS = [(u, v) for u in "abc" for v in "axy"] + [(u, v) for u in "de" for v in "pq"]
BLOCKS.append(("a", "p"))
CALLS = {
    "strengths": (1, 1),
    "communities": (1, 1, 1),
    "community_tree": (1, 1),
    "profile": (),
    "locate": ("a", "upper"),
    "landscape": (),
    "suggest": (5,),
}


@pytest.fixture
def graph(open_graph):
    return open_graph(graph_of(BLOCKS))


def test_a_label_on_both_layers_names_two_vertices(graph):
    assert [len(graph.locate("a", layer, tau=1).edges) for layer in ("upper", "lower")] == [4, 3]


@pytest.mark.parametrize(("label", "cure"), [("x", "on the lower layer"), ("", "match exactly")])
def test_an_unknown_label_is_an_error(graph, label, cure):
    with pytest.raises(tiecore.UnknownLabelError, match=cure):
        graph.locate(label, "upper")


def test_a_vertex_outside_is_an_answer(graph):
    found = graph.locate("d", "upper", 2, 2, 4)
    assert (found.inside, found.community, found.tau_max, found.needed) == (False, None, 1, 2)
    assert "outside" in str(found)
    assert graph.locate("d", "upper", 2**63 - 1, 1).tau_max is None


def test_integer_labels(open_graph):
    graph = open_graph(graph_of([(u, v) for u in (-7, 0) for v in (2**64 - 1, 5)]))
    assert graph.locate(np.int64(-7), "upper").label == graph.locate("-7", "upper").label == -7
    assert graph.locate(2**64 - 1, "lower").community.upper == list(graph.upper)
    assert {row.label for row in graph.strengths(1, 1)} == {-7, 0, 5, 2**64 - 1}
    assert graph.strengths(1, 1).to_arrow().num_rows == 4
    for unknown in ("00", "-0", "seven", 2**64 - 7, "9" * 5000):
        with pytest.raises(tiecore.UnknownLabelError):
            graph.locate(unknown, "upper")


@pytest.mark.parametrize(
    ("call", "asked", "more", "named"),
    [
        ("strengths", (0, 1), {}, "alpha"),
        ("communities", (1, 1, -1), {}, "tau"),
        ("communities", (1, 1, 1), {"ties": "weak"}, "ties"),
        ("community_tree", (1, 1.5), {}, "beta"),
        ("community_tree", (1, 1), {"min_size": 0}, "min_size"),
        ("profile", (), {"min_density": float("nan")}, "min_density"),
        ("locate", ("a", "left"), {}, "layer"),
        ("locate", (None, "upper"), {}, "label"),
        ("locate", ("\udc80", "upper"), {}, "label"),
        ("landscape", (), {"budget_seconds": 0}, "budget_seconds"),
        ("suggest", (0,), {}, "size"),
        ("suggest", (5,), {"count": 0}, "count"),
    ],
)
def test_bad_arguments_are_named(graph, call, asked, more, named):
    with pytest.raises(tiecore.InvalidArgumentError, match=named):
        getattr(graph, call)(*asked, **more)


def test_the_largest_arguments_are_answered(graph):
    most = 2**63 - 1
    assert not graph.strengths(most, most)
    assert not graph.communities(1, 1, most)
    assert not graph.community_tree(most, 1, min_size=most)
    assert not graph.locate("a", "upper", 1, 1, most)
    assert graph.suggest(most, count=most)[0].upper_count == 5


@pytest.mark.parametrize("call", CALLS)
def test_every_call_can_be_cancelled(graph, call):
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(tiecore.CancelledError):
        getattr(graph, call)(*CALLS[call], cancel=cancel)


@pytest.mark.parametrize("call", ["profile", "landscape"])
def test_long_calls_report_progress_and_stop_midway(call):
    cancel = threading.Event()
    graph = graph_of(skewed_edges(1, 3000))
    graph.stats()
    with pytest.raises(tiecore.CancelledError):
        getattr(graph, call)(progress=lambda _: cancel.set(), cancel=cancel)


def test_exports(graph, tmp_path):
    communities = graph.communities(1, 1, 1)
    tables = [getattr(graph, call)(*CALLS[call]) for call in CALLS if call != "locate"]
    for table in (*tables, communities.members(), graph.communities(9, 9, 9).members()):
        names = table.to_arrow().column_names
        assert table.to_pandas().shape == table.to_polars().shape == (len(table), len(names))
        for suffix in ("csv", "json", "parquet", "txt"):
            table.write(tmp_path / f"out.{suffix}")
        assert (tmp_path / "out.csv").read_text().splitlines()[0] == ",".join(names)
        assert len(json.loads((tmp_path / "out.json").read_text())) == len(table)
        assert pq.read_table(tmp_path / "out.parquet").num_rows == len(table)
    listed = [tuple(row.values()) for row in communities.members().to_arrow().to_pylist()]
    assert listed[5:8] == [(0, "lower", "y"), (1, "upper", "d"), (1, "upper", "e")]


def test_notebooks_get_escaped_html(open_graph):
    graph = open_graph(graph_of([(u, v) for u in ("<b>", "a") for v in "xy"]))
    results = [getattr(graph, call)(*asked) for call, asked in CALLS.items()]
    for result in (*results, results[1][0]):
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        assert "object at" not in repr(result)
    assert "&lt;b&gt;" in results[1]._repr_html_()


def test_no_time_gives_a_sample_that_says_so(graph):
    assert graph.profile(budget_seconds=1e-9).sampled
    landscape = graph.landscape(budget_seconds=1e-9)
    assert (landscape.sampled, landscape.size(1, 1, 1)) == (True, 10)
    assert "sample" in repr(landscape)
    suggestions = graph.suggest(6, budget_seconds=1e-9)
    assert suggestions.sampled
    assert suggestions
    graph.build_index("total")
    assert not graph.landscape(budget_seconds=1e-9).sampled


@pytest.mark.parametrize("built", [None, "beta_tau"])
def test_a_graph_too_dense_for_rows_is_sampled_exactly(monkeypatch, built):
    monkeypatch.setattr(survey, "_SHARE_FOR_ONE_ROW", 0)
    graph = graph_of(skewed_edges(2, 1500))
    if built:
        graph.build_index(built)
    landscape, suggestions = graph.landscape(budget_seconds=600), graph.suggest(80)
    assert landscape.sampled
    assert suggestions.sampled
    rows = [tuple(row.values()) for row in landscape.to_arrow().to_pylist()]
    assert len(set(rows)) == len(rows) > 30
    for row in (*rows, *suggestions):
        core = graph.query(*row[:3])
        assert (len(core.upper), len(core.lower)) == row[3:5]
        assert landscape.size(*row[:2], max(row[2], 1)) <= sum(row[3:5])
    assert all(40 <= one.upper_count + one.lower_count <= 160 for one in suggestions)


def test_without_memory_for_a_be_index():
    graph = graph_of(BLOCKS)
    with memory.allowance(lambda: 0):
        assert graph.locate("a", "upper").tau_max == 4
        assert len(graph.communities(1, 1, 1)) == 2
        assert graph.landscape().sampled
        found = graph.profile().to_dict(), graph.community_tree(1, 1).to_dict()
    assert found == (graph.profile().to_dict(), graph.community_tree(1, 1).to_dict())


def test_answers_larger_than_a_message(client):
    squares = np.arange(160_000)
    local = tiecore.Graph.from_edges(squares // 2, squares // 4 * 2 + squares % 2)
    remote = client.upload("squares", local)
    for call in ("communities", "community_tree", "strengths"):
        ours, theirs = (getattr(graph, call)(*CALLS[call]) for graph in (local, remote))
        assert len(ours) >= 40_000
        assert ours.to_arrow().equals(theirs.to_arrow())
    assert remote.communities(1, 1, 1)[-1].lower == [79_998, 79_999]
    client.delete("squares")


def test_edges_never_come_from_another_revision(client):
    found = client.upload("replaced", graph_of(BLOCKS)).communities(1, 1, 1)
    client.upload("replaced", graph_of(BLOCKS[:4]), replace=True)
    assert found[0].upper == ["a", "b", "c"]
    with pytest.raises(tiecore.RevisionError):
        found[0].edges()
    client.delete("replaced")


def test_a_bare_stub_gets_labels_and_defaults(client):
    client.upload("bare", graph_of(BLOCKS))
    stub = InsightServiceStub(client._connection.channel)
    *_, end = stub.Communities(pb.CommunitiesRequest(graph="bare", alpha=1, beta=1, tau=1))
    assert (end.vertices.upper, end.communities.upper_count) == (list("abcde"), [3, 2])
    asked = {"graph": "bare", "label": "p", "alpha": 1, "beta": 1}
    *_, end = stub.Locate(pb.LocateRequest(**asked, layer=pb.LAYER_LOWER))
    assert (end.standing.tau, end.standing.inside, end.standing.strong_ties) == (1, True, 2)
    assert (end.neighbours.upper, end.supports) == (list("ade"), [0, 1, 1])
    *_, end = stub.Suggest(pb.SuggestRequest(graph="bare", size=6))
    assert end.cores.edge_count[0] == 9
    for wrong in ({}, {"layer": 9}, {"layer": pb.LAYER_LOWER, "ties": 9}):
        with pytest.raises(grpc.RpcError, match="must be"):
            list(stub.Locate(pb.LocateRequest(**asked, **wrong)))
    client.delete("bare")


def test_a_real_graph_has_the_known_sizes_and_strengths(data_dir, expected):
    graph = tiecore.read(data_dir / "condmat.tsv.gz", quiet=True)
    known = expected["condmat.tsv.gz"]
    landscape = graph.landscape(budget_seconds=600)
    table = landscape.to_pandas()
    assert len(table.groupby(["alpha", "beta"])) == known["rows"]
    for alpha, beta, tau, upper, lower, edges in known["queries"]:
        assert not tau or landscape.size(alpha, beta, tau) == upper + lower
        assert np.sum(graph.strengths(alpha, beta).upper_tau_max >= tau) == upper
        whole = graph.communities(alpha, beta, tau, ties="all").to_pandas()
        assert whole.edge_count.sum() == edges
        if tau:
            tree = graph.community_tree(alpha, beta).to_pandas()
            alive = tree[(tree.tau_min <= tau) & (tau <= tree.tau)]
            strong = graph.communities(alpha, beta, tau).to_pandas()
            assert sorted(alive.edge_count) == sorted(strong.edge_count)
