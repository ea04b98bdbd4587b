"""`query_many` gives what single queries give."""

import itertools
import threading

import numpy as np
import pytest

import tiecore
from tests.interface.calls import graph_of
from tests.server.helpers import raw_stub, refusal, star
from tiecore.core import answers, sweeps
from tiecore.remote import batches
from tiecore.server.handlers import reads
from tiecore.v1.queries_pb2 import QueryManyRequest

GRID = list(itertools.product((1, 2, 4, 99), (1, 3), (0, 1, 3, 9)))


@pytest.fixture(autouse=True)
def sharing_threads(monkeypatch):
    monkeypatch.setattr(sweeps, "_LEAST_SHARED_EDGES", 0)


def told(core):
    return core.alpha, core.beta, core.tau, core.upper, core.lower, core.edge_count


@pytest.fixture(params=["local", "remote"])
def graph(request, client):
    return (
        graph_of() if request.param == "local" else client.upload("batch", graph_of(), replace=True)
    )


@pytest.mark.parametrize("kind", [None, "beta_tau", "total"])
def test_answers_come_in_order(graph, kind, monkeypatch):
    monkeypatch.setenv("TIECORE_THREADS", "3")
    monkeypatch.setattr(sweeps, "_ROUND_VERTICES", 200)
    if kind:
        graph.build_index(kind)
    reports = []
    cores = list(graph.query_many(np.array(GRID), progress=reports.append))
    assert list(map(told, cores)) == [told(graph_of().query(*query)) for query in GRID]
    assert {core.revision for core in cores} == {graph.revision}
    assert (reports[-1].done, reports[-1].total) == (len(GRID), len(GRID))
    assert list(graph.query_many([])) == []


def test_peels_run_side_by_side(monkeypatch):
    monkeypatch.setenv("TIECORE_THREADS", "2")
    both_inside, query = threading.Barrier(2, timeout=20), answers.query
    monkeypatch.setattr(answers, "query", lambda *asked: (both_inside.wait(), query(*asked))[1])
    assert all(graph_of().query_many([(2, 2, 1), (2, 2, 2)]))


@pytest.mark.parametrize(
    ("queries", "words"),
    [
        ((3, 5, 10), r"queries\[0\] must be a triple"),
        ([(1, 1, 1), (1, 1)], r"queries\[1\] must be a triple"),
        ([(1, 1, 1), (1, 0, 1)], r"queries\[1\], beta"),
        (None, "triples"),
    ],
)
def test_all_queries_are_checked_first(graph, queries, words):
    with pytest.raises(tiecore.InvalidArgumentError, match=words):
        graph.query_many(queries)


def test_errors_and_cancelling_reach_the_loop(graph):
    with pytest.raises(tiecore.MissingIndexError):
        next(graph.query_many(GRID, "total"))
    cancel = threading.Event()
    cores = graph.query_many(GRID * 100, cancel=cancel)
    next(cores)
    cancel.set()
    with pytest.raises(tiecore.CancelledError):
        list(cores)


def test_large_cores_arrive_whole_among_small_ones(client):
    queries = [(1, 2, 0), (1, 1, 0), (1, 1, 1), (2, 1, 0)]
    cores = list(client.upload("batch", star(300_000), replace=True).query_many(queries))
    assert [len(core.lower) for core in cores] == [0, 300_000, 0, 300_000]
    assert np.array_equal(cores[3].lower.to_arrow(), np.arange(300_000))


def test_a_broken_batch_goes_on_where_it_was(client, monkeypatch):
    def breaking(snapshot, job, queries, *more):
        yield from sweeps.rounds(snapshot, job, queries[:3], *more)
        if queries[3:]:
            raise tiecore.UnavailableError("stopping")

    monkeypatch.setattr(reads, "rounds", breaking)
    cores = client.upload("batch", graph_of(), replace=True).query_many(GRID)
    assert list(map(told, cores)) == [told(graph_of().query(*query)) for query in GRID]


def test_a_long_batch_never_mixes_revisions(client, monkeypatch):
    monkeypatch.setattr(batches, "MOST_QUERIES", 2)
    graph = client.upload("batch", graph_of(), replace=True)
    assert len(list(graph.query_many(GRID))) == len(GRID)
    cores = graph.query_many(GRID)
    next(cores)
    client.upload("batch", graph_of(1), replace=True)
    with pytest.raises(tiecore.RevisionError):
        list(cores)


def test_a_bare_stub_gets_many_small_answers_in_one_message(server, client):
    client.upload("batch", graph_of(), replace=True).build_index()
    queries = [{"alpha": 2, "beta": 2, "tau": tau} for tau in range(1, 101)]
    with raw_stub(server.address) as stub:
        (answer,) = stub.QueryMany(QueryManyRequest(graph="batch", queries=queries))
        too_many = QueryManyRequest(graph="batch", queries=queries * 501)
        assert "50,000" in refusal(lambda: stub.QueryMany(too_many))[2]
    wanted = [graph_of().query(**query).upper for query in queries]
    assert [list(piece.upper) for piece in answer.cores] == wanted
