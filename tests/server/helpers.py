"""Graphs, raw stubs and held calls for the server's tests."""

import contextlib
import os
import threading
import urllib.request

import grpc
import numpy as np

from tiecore.core.graph import Graph
from tiecore.v1.convert.status import REASON_KEY
from tiecore.v1.graphs_pb2 import CreateGraphRequest
from tiecore.v1.service_pb2_grpc import TiecoreServiceStub

# TIECORE_SOAK=1 runs the crash and stress tests at full length.
SOAK = os.environ.get("TIECORE_SOAK") == "1"
QUERIES = [(1, 1, 0), (2, 2, 1), (3, 2, 2), (2, 4, 5), (4, 4, 0), (1, 1, 9)]


def seeded_graph(seed, vertices=40, edges=300):
    """Every label carries the seed, so an answer shows which graph each vertex came from."""
    ends = (np.random.default_rng(seed).random((2, edges)) ** 1.5 * vertices).astype(int)
    return Graph.from_edges([f"u{seed}-{i}" for i in ends[0]], [f"l{seed}-{i}" for i in ends[1]])


def slow_graph():
    """Its total index takes minutes, so a build of it is sure to be running when it is stopped."""
    return Graph.from_edges(*np.nonzero(np.random.default_rng(0).random((700, 700)) < 0.3))


def star(leaves):
    return Graph.from_edges(np.zeros(leaves, int), np.arange(leaves))


def vertices(core):
    return core.upper.tolist(), core.lower.tolist()


def answers(graph, method="auto"):
    return [vertices(graph.query(*query, method)) for query in QUERIES]


def channel(address, *options):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0), *options])


@contextlib.contextmanager
def raw_stub(address, *options):
    with channel(address, *options) as opened:
        yield TiecoreServiceStub(opened)


def refusal(call):
    """The status code's name, the reason and the message with which `call()` fails."""
    try:
        result = call()
        if isinstance(result, grpc.Call):
            list(result)
    except grpc.RpcError as error:
        return error.code().name, dict(error.trailing_metadata()).get(REASON_KEY), error.details()
    raise AssertionError("the call was not refused")


@contextlib.contextmanager
def held_upload(stub, name, **first):
    """An upload that sends one message and then waits until the block ends, without `last`."""
    released = threading.Event()

    def requests():
        yield CreateGraphRequest(name=name, data=b"a,x\nb,x\n", **first)
        released.wait(120)

    try:
        yield stub.CreateGraph.future(requests())
    finally:
        released.set()


def metric(server, name):
    """The value of one sample, written with its labels as Prometheus does; `None` if absent."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(server.metrics_url, timeout=30) as page:
        samples = dict(line.rsplit(" ", 1) for line in page.read().decode().splitlines())
    return float(samples[name]) if name in samples else None
