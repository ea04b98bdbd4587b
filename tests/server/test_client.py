"""The Python client gives what the library gives."""

import io
import signal
import socket
import threading

import numpy as np
import psutil
import pytest

from tests.server.helpers import QUERIES, answers, seeded_graph, slow_graph, star, vertices
from tests.servers import wait_until
from tiecore.core import errors
from tiecore.core.graph import Graph
from tiecore.remote import RemoteGraph, connect


@pytest.fixture
def name(request, client):
    yield request.node.originalname
    if request.node.originalname in [graph.name for graph in client.graphs()]:
        client.delete(request.node.originalname)


def test_remote_graph_has_the_methods_of_graph():
    local_only = {"save", *(name for name in dir(Graph) if name.startswith("from_"))}
    public = {name for name in dir(seeded_graph(0)) if not name.startswith("_")}
    assert public - local_only <= set(dir(RemoteGraph))


def test_results_equal_the_librarys(client, name):
    local = seeded_graph(1)
    remote = client.upload(name, local)
    assert (remote.upper, remote.lower) == (local.upper, local.lower)
    assert (remote.edge_count, remote.stats()) == (local.edge_count, local.stats())
    assert list(remote.bitruss(2)) == list(local.bitruss(2))
    for method in ("online", "total"):
        if method == "total":
            built = remote.build_index()
            assert (built.rows, built.complete) == (local.build_index().rows, True)
            assert remote.indexes.keys() == local.indexes.keys()
        for query in [*QUERIES, (99, 99, 99)]:
            got, wanted = remote.query(*query, method), local.query(*query, method)
            assert vertices(got) == vertices(wanted)
            assert list(got.edges()) == list(wanted.edges())
            for part in ("edge_count", "clustering", "method", "started_from"):
                assert getattr(got, part) == getattr(wanted, part)


def test_training(client, name):
    local = seeded_graph(2)
    remote = client.upload(name, local)
    report = remote.train(max_queries=20, budget_seconds=2)
    assert list(report.mean_seconds)[-2:] == ["hybrid", "perfect"]
    assert remote.trained
    assert answers(remote, "hybrid") == answers(local)


@pytest.mark.parametrize(
    "labels",
    [[], [7, -(2**63)], [2**64 - 1, 3], ["007", "7"], ["Zoë", "\0\n"], ["x" * 60_000, "y"]],
    ids=["none", "int64", "uint64", "digits", "odd", "long"],
)
def test_labels_survive_the_trip(client, name, labels):
    remote = client.upload(name, Graph.from_edges(labels, ["a", "b"][: len(labels)]))
    assert remote.query(1, 1, 0).upper == labels
    assert remote.upper == labels


def test_a_core_of_millions_arrives_whole(client, name):
    core = client.upload(name, star(3_000_000)).query(1, 1, 0)
    assert np.array_equal(core.lower.to_arrow(), np.arange(3_000_000))
    assert (core.upper, core.edge_count) == ([0], 3_000_000)


def test_each_mistake_has_its_exception(client, name):
    remote = client.upload(name, seeded_graph(3))
    for kind, words, mistake in [
        (errors.InvalidArgumentError, "alpha", lambda: remote.query(0, 1, 0)),
        (errors.InvalidArgumentError, "executor", lambda: remote.build_index(executor=object())),
        (errors.InvalidArgumentError, "cannot name", lambda: client.graph("../x")),
        (errors.InvalidArgumentError, "colums", lambda: client.upload("x", b"", colums=(1, 2))),
        (errors.InvalidArgumentError, "list", lambda: client.upload("x", [("a", "b")])),
        (errors.MissingIndexError, "build_index", lambda: remote.query(1, 1, 1, "total")),
        (errors.UnknownGraphError, "nothing", lambda: client.graph("nothing")),
        (errors.UnknownGraphError, "nothing", lambda: client.delete("nothing")),
        (errors.GraphExistsError, "replace", lambda: client.upload(name, seeded_graph(3))),
        (errors.ReadError, "no-such.csv", lambda: client.upload("x", "no-such.csv")),
        (errors.ReadError, "line 2", lambda: client.upload("x", b'a,b\n"c,d\ne,f\n')),
    ]:
        with pytest.raises(kind, match=words):
            mistake()
    assert remote.query(1, 1, 0)


def test_a_core_never_mixes_revisions(client, name):
    remote = client.upload(name, seeded_graph(4))
    remote.build_index()
    before, core = remote.describe(), remote.query(2, 2, 1)
    client.upload(name, seeded_graph(5), replace=True)
    assert remote.describe().revision > before.revision
    assert remote.indexes == {}
    assert answers(remote) == answers(seeded_graph(5))
    assert vertices(core) == vertices(seeded_graph(4).query(2, 2, 1))
    for part in (core.edges, lambda: core.clustering, lambda: core.edge_count):
        with pytest.raises(errors.RevisionError, match="replaced"):
            part()


def test_labels_follow_a_graph_that_is_deleted_and_made_again(client, name):
    remote = client.upload(name, seeded_graph(6))
    remote.query(1, 1, 0)
    client.delete(name)
    client.upload(name, seeded_graph(7))
    assert remote.upper == seeded_graph(7).upper


def test_a_source_that_fails_leaves_nothing(client):
    class Failing(io.BytesIO):
        def read(self, size):
            return super().read(size) or 1 / 0

    with pytest.raises(ZeroDivisionError):
        client.upload("failing", Failing(b"a,x\nb,x\n"))
    assert "failing" not in [graph.name for graph in client.graphs()]


@pytest.mark.parametrize("way", ["flag", "callback", "ctrl-c", "deadline", "delete"])
def test_giving_up_stops_the_servers_work(server, client, name, way):
    client.upload(name, slow_graph())
    cancel, main = threading.Event(), threading.get_ident()
    kind, act = {
        "flag": (errors.CancelledError, cancel.set),
        "callback": (ZeroDivisionError, lambda: 1 / 0),
        "ctrl-c": (
            KeyboardInterrupt,
            threading.Timer(0.02, signal.pthread_kill, (main, signal.SIGINT)).start,
        ),
        "deadline": (errors.DeadlineError, lambda: None),
        "delete": (errors.RevisionError, lambda: client.delete(name)),
    }[way]
    once = [act]
    with connect(server.address, timeout=1 if way == "deadline" else 60) as own:
        remote = own.graph(name)
        with pytest.raises(kind):
            remote.build_index(progress=lambda _: once and once.pop()(), cancel=cancel)
        wait_until(lambda: not len(server._state.long_calls), 20)
        assert own.graphs() == client.graphs()


def test_ctrl_c_stops_a_plain_query(server, client, name, monkeypatch):
    remote, main = client.upload(name, seeded_graph(1)), threading.get_ident()

    def interrupted(*_, cancel, **__):
        signal.pthread_kill(main, signal.SIGINT)
        wait_until(cancel.is_set)
        raise errors.CancelledError

    with monkeypatch.context() as patch:
        patch.setattr(Graph, "query", interrupted)
        with pytest.raises(KeyboardInterrupt):
            remote.query(1, 1, 1)
    wait_until(lambda: not len(server._state.long_calls), 20)
    assert remote.query(1, 1, 1)


def test_failed_calls_do_not_keep_a_closed_client_connected(server, client, name):
    def connections():
        opened = psutil.Process().net_connections()
        return {c.laddr for c in opened if c.raddr and server.address.endswith(f":{c.raddr.port}")}

    client.upload(name, seeded_graph(1))
    before = connections()
    with connect(server.address) as own:
        remote = own.graph(name)
        for _ in range(20):
            assert remote.query(1, 1, 1)
            with pytest.raises(ZeroDivisionError):
                remote.stats(progress=lambda _: 1 / 0)
            with pytest.raises(errors.MissingIndexError):
                remote.query(1, 1, 1, "total")
        assert connections() > before
    wait_until(lambda: connections() <= before, 10)


def test_no_server_is_said_plainly():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with connect(address) as lonely:
            for call in (lonely.graphs, lambda: lonely.upload("x", b"a,b\n")):
                with pytest.raises(
                    errors.UnavailableError, match=f"no server answers at {address}"
                ):
                    call()
    with pytest.raises(errors.UnavailableError, match="closed"):
        lonely.graphs()


@pytest.mark.parametrize("address", ["localhost", "http://a:1", "a:99999", [], 50051, ""])
def test_a_bad_address_is_refused(address):
    with pytest.raises(errors.InvalidArgumentError, match="HOST:PORT"):
        connect(address)


def test_a_proxy_does_not_capture_calls(server, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{unused.getsockname()[1]}")
        monkeypatch.setenv("no_grpc_proxy", "")
        with connect(server.address) as direct:
            assert isinstance(direct.graphs(), list)
