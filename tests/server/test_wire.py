"""The protocol as a generated stub in any language sees it."""

import numpy as np
import pytest

from tests.server.helpers import held_upload, raw_stub, refusal, seeded_graph, vertices
from tiecore.core import errors
from tiecore.core.graph import Graph
from tiecore.v1 import errors_pb2
from tiecore.v1.convert.columns import pack
from tiecore.v1.convert.status import ERRORS, STATUSES
from tiecore.v1.graphs_pb2 import CreateGraphRequest, DescribeGraphRequest, ListLabelsRequest
from tiecore.v1.indexes_pb2 import BuildIndexRequest
from tiecore.v1.queries_pb2 import METHOD_TOTAL, BitrussRequest, QueryRequest

INVALID = ("INVALID_ARGUMENT", "INVALID_ARGUMENT")


@pytest.fixture(scope="module")
def stub(server, client):
    client.upload("wire", seeded_graph(1))
    with raw_stub(server.address) as opened:
        yield opened


def create(stub, **fields):
    return stub.CreateGraph(iter([CreateGraphRequest(**{"name": "made", "last": True, **fields})]))


def packed(upper, upper_ids, **labels):
    ids = pack(np.array(upper_ids))
    return {
        "labels": {"upper": upper, "lower": ["x"], **labels},
        "packed_edges": {"upper_ids": ids, "lower_ids": bytes(len(ids))},
    }


def test_a_small_answer_is_one_message_of_strings(stub):
    core = seeded_graph(1).query(2, 2, 3)
    for with_edges in (False, True):
        (answer,) = stub.Query(
            QueryRequest(graph="wire", alpha=2, beta=2, tau=3, with_edges=with_edges)
        )
        assert (answer.upper, answer.lower) == vertices(core)
        assert answer.summary.upper_count == len(core.upper) > 0
    assert [(e.upper, e.lower, e.support, e.strong) for e in answer.edges] == list(core.edges())


def test_bitruss_as_strings(stub):
    *_, answer = stub.Bitruss(BitrussRequest(graph="wire", k=2))
    assert [(e.upper, e.lower, e.number) for e in answer.edges] == list(seeded_graph(1).bitruss(2))


def test_a_large_answer_comes_in_pieces(stub, client):
    labels = [f"{i}é".ljust(50_000 if i % 500 == 0 else 90, "x") for i in range(30_000)]
    client.upload("wide", Graph.from_edges([5] * len(labels), labels))
    pieces = list(stub.Query(QueryRequest(graph="wide", alpha=1, beta=1, with_edges=True)))
    client.delete("wide")
    assert max(piece.ByteSize() for piece in pieces) < 2**20
    assert [piece.HasField("summary") for piece in pieces[:2]] == [True, False]
    assert [label for piece in pieces for label in piece.upper] == ["5"]
    assert [label for piece in pieces for label in piece.lower] == labels
    assert [edge.lower for piece in pieces for edge in piece.edges] == labels


def test_one_message_can_be_a_whole_upload(stub):
    edges = [{"upper": u, "lower": v} for u, v in ("11", "12", "21", "22", "22")]
    made = create(stub, edges=edges, replace=True).graph
    assert (made.upper_count, made.lower_count, made.edge_count) == (2, 2, 4)
    assert 0 < made.revision < 2**53
    (tables,) = {m.revision for m in stub.ListLabels(ListLabelsRequest(graph="made"))}
    assert tables == made.revision
    assert "1 edge" in create(stub, data=b"a,b\n", replace=True).read_report


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"name": ""}, "cannot name"),
        ({"name": "../up"}, "cannot name"),
        ({"name": "a/b"}, "cannot name"),
        ({"name": "a\n"}, "cannot name"),
        ({"name": "é" * 50_000}, "cannot name"),
        ({"data": b"a,b\n", "last": False}, "broke off"),
        ({"data": b"a,b\n", "edges": [{"upper": "a", "lower": "b"}]}, "mixes"),
        ({"data": b"a,b\n", "file": {"columns": ["a"]}}, "columns"),
        ({"data": b"a,b\n", "file": {"format": "é" * 50_000}}, "choose from"),
        (packed(["a"], [1]), "beyond"),
        (packed(["a"], [-1]), "beyond"),
        (packed(["a", "b"], [0]), "on no edge"),
        (packed(["a", "a"], [0, 1]), "twice"),
        (packed(["7", "07"], [0, 1], upper_integers=True), "twice"),
        (packed(["a"], [0], upper_integers=True), "decimal"),
        ({"packed_edges": {"upper_ids": b"abc", "lower_ids": b"abc"}}, "four bytes"),
    ],
)
def test_a_malformed_upload_is_refused(stub, fields, words):
    code, reason, message = refusal(lambda: create(stub, **{"name": "malformed", **fields}))
    assert (code, reason) == INVALID
    assert words in message


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"alpha": 0}, INVALID),
        ({"beta": -3}, INVALID),
        ({"tau": -1}, INVALID),
        ({"method": 99}, INVALID),
        ({"graph": "absent"}, ("NOT_FOUND", "UNKNOWN_GRAPH")),
        ({"method": METHOD_TOTAL}, ("FAILED_PRECONDITION", "MISSING_INDEX")),
        ({"revision": 1}, ("ABORTED", "REVISION_CHANGED")),
    ],
)
def test_a_bad_query_has_a_code_and_a_reason(stub, fields, status):
    request = QueryRequest(**{"graph": "wire", "alpha": 1, "beta": 1, "tau": 1, **fields})
    assert refusal(lambda: stub.Query(request))[:2] == status


def test_other_bad_requests(stub):
    for fields in ({"kind": 99}, {"kind": 6, "budget_seconds": float("nan")}):
        call = stub.BuildIndex(BuildIndexRequest(graph="wire", **fields))
        assert refusal(lambda call=call: call)[:2] == INVALID
    assert refusal(lambda: stub.Bitruss(BitrussRequest(graph="wire", k=-1)))[:2] == INVALID
    assert refusal(lambda: stub.CreateGraph(iter([])))[:2] == INVALID


def test_a_broken_off_upload_leaves_nothing(stub):
    with held_upload(stub, "broken") as ended:
        pass
    assert "broke off" in refusal(ended.result)[2]
    with held_upload(stub, "broken") as cancelled:
        cancelled.cancel()
    assert (
        refusal(lambda: stub.DescribeGraph(DescribeGraphRequest(graph="broken")))[0] == "NOT_FOUND"
    )


def test_a_fault_does_not_leak_its_text(stub, monkeypatch, caplog):
    def fail(*_, **__):
        raise RuntimeError("a secret")

    monkeypatch.setattr(Graph, "query", fail)
    code, reason, message = refusal(lambda: stub.Query(QueryRequest(graph="wire", alpha=1, beta=1)))
    assert (code, reason) == ("INTERNAL", "INTERNAL")
    assert "a secret" not in message
    assert "a secret" in caplog.text


def test_the_proto_lists_every_reason_and_every_error_has_one():
    listed = {name.removeprefix("ERROR_REASON_") for name in errors_pb2.ErrorReason.keys()}  # noqa: SIM118
    assert listed - {"UNSPECIFIED"} == ERRORS.keys()
    own = {
        kind for kind in errors.TiecoreError.__subclasses__() if kind.__module__ == errors.__name__
    }
    assert own - {errors.DeadlineError} == STATUSES.keys()
