"""A crowd gets answers or refusals, within the memory limit; endless streams end on shutdown."""

import sys
import threading
from collections import Counter
from pathlib import Path

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from tests.server.helpers import channel, metric, raw_stub, refusal, seeded_graph, star
from tests.servers import wait_until
from tiecore.core.graph import Graph
from tiecore.v1.live_pb2 import WatchRequest
from tiecore.v1.live_pb2_grpc import LiveServiceStub
from tiecore.v1.queries_pb2 import METHOD_ONLINE, QueryRequest

SMALL_WINDOW = ("grpc.http2.bdp_probe", 0)
METRICS = "--metrics", "127.0.0.1:0"
LIMIT = 250 * 2**20
REFUSED = 'tiecore_calls_total{code="RESOURCE_EXHAUSTED",rpc="Query"}'
HEALTH = health_pb2.HealthCheckResponse


def endings(calls):
    def ending(call):
        try:
            return "OK" if sum(1 for _ in call) else "no answer"
        except grpc.RpcError as error:
            return error.code().name

    return Counter(map(ending, calls))


def peak_bytes(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_unread_answers_and_peels_stay_within_the_memory_limit(serve):
    server = serve("--max-memory-bytes", LIMIT, *METRICS)
    graph = Graph.from_edges(
        *(np.random.default_rng(0).random((2, 200_000)) ** 2 * 30_000).astype(int)
    )
    with server.connect() as client, raw_stub(server.address, SMALL_WINDOW) as stub:
        client.upload("g", graph)
        small = client.upload("small", seeded_graph(1))
        small.build_index()
        edges = QueryRequest(graph="g", alpha=1, beta=1, with_edges=True, packed=True)
        unread = [stub.Query(edges, timeout=600) for _ in range(48)]
        wait_until(lambda: metric(server, REFUSED))
        wait_until(lambda: metric(server, "tiecore_running_long_calls") == 0)
        assert 0 < metric(server, "tiecore_memory_reserved_bytes") < LIMIT
        assert small.query(2, 2, 1, "total")
        assert endings(unread).keys() == {"OK", "RESOURCE_EXHAUSTED"}
        online = QueryRequest(graph="g", alpha=2, beta=2, tau=1, method=METHOD_ONLINE)
        online.without_vertices = True
        assert endings([stub.Query(online, timeout=600) for _ in range(64)]) == {"OK": 64}
    wait_until(lambda: metric(server, "tiecore_memory_reserved_bytes") == 0)
    assert peak_bytes(server) < 1.25 * LIMIT


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_large_indexed_answers_stay_within_the_memory_limit(serve):
    server = serve("--max-memory-bytes", LIMIT, *METRICS)
    with server.connect() as client, raw_stub(server.address, SMALL_WINDOW) as stub:
        client.upload("wide", star(400_000)).build_index("alpha_beta")
        unread = [stub.Query(QueryRequest(graph="wide", alpha=1, beta=1)) for _ in range(200)]
        wait_until(lambda: (metric(server, REFUSED) or 0) > 150)
        assert endings(unread).keys() == {"OK", "RESOURCE_EXHAUSTED"}
    assert peak_bytes(server) < 1.25 * LIMIT


def test_each_of_5000_calls_at_once_is_answered_or_refused(serve):
    server = serve("--log-level", "warning")
    with server.connect() as client, raw_stub(server.address) as stub:
        client.upload("g", seeded_graph(1))
        request = QueryRequest(graph="g", alpha=2, beta=2, tau=1)
        assert endings([stub.Query(request)]) == {"OK": 1}
        server.pause()  # So that all are there before the first is taken up.
        try:
            calls = [stub.Query(request, timeout=600) for _ in range(5000)]
        finally:
            server.resume()
        found = endings(calls)
    assert found["OK"] and found.keys() <= {"OK", "RESOURCE_EXHAUSTED"}


def test_a_call_that_gives_way_is_told_why(serve):
    server = serve("--max-long-calls", 1, "--max-calls", 2)
    request = QueryRequest(graph="wide", alpha=1, beta=1)
    with server.connect() as client, raw_stub(server.address, SMALL_WINDOW) as stub:
        client.upload("wide", star(500_000))
        readers = []
        for _ in range(2):
            readers.append(stub.Query(request))
            next(readers[-1])
        wait_until(lambda: endings([stub.Query(request)])["OK"])
        assert endings(readers) == {"OK": 1, "RESOURCE_EXHAUSTED": 1}


def test_endless_streams_have_their_own_room_and_end_on_shutdown(serve):
    flags = "--grace-seconds 600 --max-watches 3 --max-calls 2 --max-long-calls 1"
    server, done = serve(*flags.split()), threading.Event()

    def one_question():
        yield reflection_pb2.ServerReflectionRequest(list_services="")
        done.wait(120)

    with channel(server.address) as opened, server.connect() as client:
        health = health_pb2_grpc.HealthStub(opened)
        names = ("", "tiecore.v1.TiecoreService", "unknown")
        watches = [health.Watch(health_pb2.HealthCheckRequest(service=name)) for name in names]
        statuses = [next(watch).status for watch in watches]
        assert statuses == [HEALTH.SERVING, HEALTH.SERVING, HEALTH.SERVICE_UNKNOWN]
        assert "--max-watches" in refusal(lambda: health.Watch(health_pb2.HealthCheckRequest()))[2]
        graph, live = client.upload("g", seeded_graph(1)), LiveServiceStub(opened)
        request = WatchRequest(graph="g", alpha=1, beta=1)
        for _ in range(3):
            watches.append(live.Watch(request))
            assert next(watches[-1]).reset
        assert "--max-watches" in refusal(lambda: live.Watch(request))[2]
        reflecting = reflection_pb2_grpc.ServerReflectionStub(opened).ServerReflectionInfo(
            one_question()
        )
        next(reflecting)
        assert graph.query(1, 1, 0)
        assert server.stop() == 0  # It waits for a tenth of the grace time.
        done.set()
        assert next(watches[0]).status == HEALTH.NOT_SERVING
        assert endings([*watches, reflecting]) == {"UNAVAILABLE": 7}
