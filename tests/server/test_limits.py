"""Each limit refuses, names itself, and leaves the server serving."""

import bz2
import contextlib
import gzip
import threading
import time

import grpc
import numpy as np
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from tests.server.helpers import (
    channel,
    held_upload,
    metric,
    raw_stub,
    refusal,
    seeded_graph,
    slow_graph,
    star,
)
from tests.servers import ServerProcess, wait_until
from tiecore.core.errors import InvalidArgumentError, LimitError
from tiecore.core.graph import Graph
from tiecore.server.settings import Limits
from tiecore.v1.indexes_pb2 import BuildIndexRequest
from tiecore.v1.queries_pb2 import QueryRequest
from tiecore.v1.service_pb2_grpc import TiecoreServiceStub

MIB = 2**20
TIMEOUT = 30  # A refusal that is not quick shows as a DeadlineError.
SMALL_WINDOW = ("grpc.http2.bdp_probe", 0)


@contextlib.contextmanager
def memory_cap(server, growth):
    """Fails, and ends the server at once, if it grows by more than `growth` in the block."""
    process, done = psutil.Process(server.process.pid), threading.Event()
    cap = process.memory_info().rss + growth

    def watch():
        while not done.wait(0.005):
            if process.memory_info().rss > cap:
                return server.kill()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        assert server.process.poll() is None, "the server passed its cap on memory"


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    flags = "--max-upload-bytes 20M --max-unpacked-bytes 32M --max-edges 1000 --max-label-bytes 50"
    log = tmp_path_factory.mktemp("tight") / "log"
    with ServerProcess(log, *flags.split(), "--max-graphs", 2) as running:
        yield running


def rows(count):
    return b"".join(b"%d,x\n" % i for i in range(count))


@pytest.mark.parametrize(
    ("source", "limit"),
    [
        (lambda: b"a,b\n" * 6 * MIB, "--max-upload-bytes"),
        (lambda: gzip.compress(b"a,b\n" * 2 * MIB) * 1024, "33,554,432 unpacked bytes"),
        (lambda: bz2.compress(b"\n" * 2 * MIB) * 8192, "33,554,432 unpacked bytes"),
        (lambda: rows(1001), "1,000 edges"),
        (lambda: star(1001), "--max-edges"),
        (lambda: b"a," + b"b" * 51, "50 label bytes"),
        (lambda: Graph.from_edges(["a"], ["é" * 26]), "--max-label-bytes"),
    ],
    ids=["upload", "8 GiB gzip", "16 GiB bzip2", "rows", "edges", "file label", "label"],
)
def test_limits_on_an_upload(tight, source, limit):
    with tight.connect(timeout=TIMEOUT) as client, memory_cap(tight, 300 * MIB):
        with pytest.raises(LimitError, match=limit):
            client.upload("big", source())
        assert client.upload("fits", rows(1000), replace=True, header=False).edge_count == 1000
        assert "big" not in [graph.name for graph in client.graphs()]


def test_limit_on_graphs(tight):
    with tight.connect(timeout=TIMEOUT) as client:
        for name in ("fits", "second", "second"):
            client.upload(name, seeded_graph(1), replace=True)
        with pytest.raises(LimitError, match="--max-graphs"):
            client.upload("third", seeded_graph(1))
        client.delete("second")


def test_limit_on_memory(serve):
    server = serve("--max-memory-bytes", "300M")
    dense = Graph.from_edges(*np.nonzero(np.random.default_rng(0).random((1000, 1000)) < 0.5))
    with server.connect(timeout=TIMEOUT) as client, memory_cap(server, 300 * MIB):
        with pytest.raises(LimitError, match="--max-memory-bytes"):
            client.upload("big", gzip.compress(b"a,b\n" * 2 * MIB) * 100)
        remote = client.upload("dense", dense)
        with pytest.raises(LimitError, match="--max-memory-bytes"):
            remote.bitruss()
        assert remote.query(2, 2, 0).edge_count == dense.edge_count


def test_long_calls_leave_room_for_health_and_indexed_queries(serve):
    server = serve("--max-long-calls", 2, "--max-calls", 3, "--metrics", "127.0.0.1:0")
    with server.connect(timeout=TIMEOUT) as client, channel(server.address) as opened:
        small = client.upload("small", seeded_graph(1))
        small.build_index()
        client.upload("slow", slow_graph())
        stub = TiecoreServiceStub(opened)
        builds = [stub.BuildIndex(BuildIndexRequest(graph="slow")) for _ in range(2)]
        wait_until(lambda: metric(server, "tiecore_running_long_calls") == 2)
        with pytest.raises(LimitError, match="--max-long-calls"):
            small.query(2, 2, 1, "online")
        assert small.query(2, 2, 1, "total")
        health = health_pb2_grpc.HealthStub(opened).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        opened.close()  # A disconnect stops both builds.
        wait_until(lambda: metric(server, "tiecore_running_calls") == 0, 20)
        assert all(build.done() for build in builds)
        assert small.query(2, 2, 1, "online")


def test_slow_readers_give_way(serve):
    server = serve("--max-long-calls", 2, "--max-calls", 3, "--metrics", "127.0.0.1:0")
    with server.connect(timeout=TIMEOUT) as client, raw_stub(server.address, SMALL_WINDOW) as stub:
        client.upload("wide", star(500_000))
        small = client.upload("small", seeded_graph(1))
        readers = []
        for _ in range(3):
            readers.append(stub.Query(QueryRequest(graph="wide", alpha=1, beta=1)))
            next(readers[-1])
        time.sleep(1.5)  # Calls give way once they have stalled for a second.
        assert metric(server, "tiecore_running_calls") == 3
        assert small.query(1, 1, 0)
        (dropped,) = server.events("stalled_call_dropped")
        assert "--max-calls" in dropped["limit"]


def test_a_stalled_upload_is_dropped(serve):
    server = serve("--max-stall-seconds", 1)
    with raw_stub(server.address) as stub, held_upload(stub, "stalled") as upload:
        assert refusal(lambda: upload.result(TIMEOUT))[0] == "CANCELLED"
    assert "--max-stall-seconds" in server.events("stalled_call_dropped")[0]["limit"]


def test_limit_on_calls(serve):
    server, done = serve("--max-long-calls", 1, "--max-calls", 2), threading.Event()

    def chatter():
        while not done.wait(0.05):
            yield reflection_pb2.ServerReflectionRequest(list_services="")

    def refused():
        """Repeated, since on a busy machine a stream may stall for so long that it gives way."""
        stub = reflection_pb2_grpc.ServerReflectionStub(opened)
        streams = [stub.ServerReflectionInfo(chatter(), timeout=TIMEOUT) for _ in range(2)]
        try:
            for stream in streams:
                next(stream)
            client.graphs()
        except LimitError as error:
            health = health_pb2_grpc.HealthStub(opened).Check(health_pb2.HealthCheckRequest())
            assert health.status == health.SERVING
            return str(error)
        except grpc.RpcError:
            return None
        finally:
            for stream in streams:
                stream.cancel()

    with server.connect(timeout=TIMEOUT) as client, channel(server.address) as opened:
        assert "2 calls at once (--max-calls)" in wait_until(refused)
        done.set()


@pytest.mark.parametrize("limits", [{"edges": 0}, {"calls": 8}, {"graphs": None}])
def test_senseless_limits_are_refused(limits):
    with pytest.raises(InvalidArgumentError, match="--max-"):
        Limits(**limits)
