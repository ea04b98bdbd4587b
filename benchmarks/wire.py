"""Time a small indexed query over loopback against a bare grpcio server.

The bare server streams one ready message of the same size. Both servers have a process of their
own, tiecore's with a token and metrics on, and the contenders take turns.
"""

import argparse
import contextlib
import multiprocessing
import os
import secrets
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import grpc
import numpy as np

from tiecore.core.graph import Graph
from tiecore.core.loading import read
from tiecore.remote import connect
from tiecore.v1.queries_pb2 import QueryRequest, QueryResponse

SERVICE = "tiecore.v1.TiecoreService"
NAME = "wire"
CALLS_PER_TURN = 50


def serve_bare(message: bytes, pipe: Connection) -> None:
    def query(request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        yield message

    server = grpc.server(ThreadPoolExecutor(16))
    handlers: dict[str, Any] = {"Query": grpc.unary_stream_rpc_method_handler(query)}
    server.add_registered_method_handlers(SERVICE, handlers)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    pipe.send(f"127.0.0.1:{port}")
    server.wait_for_termination()


@contextlib.contextmanager
def bare_server(message: bytes) -> Iterator[str]:
    spawning = multiprocessing.get_context("spawn")
    ours, theirs = spawning.Pipe()
    process = spawning.Process(target=serve_bare, args=(message, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield ours.recv()
    finally:
        process.terminate()
        process.join()


class Served(NamedTuple):
    address: str
    metrics_url: str
    pid: int


@contextlib.contextmanager
def tiecore_server(token: str | None, *more_flags: str) -> Iterator[Served]:
    flags = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0", "--log-level", "warning"]
    with subprocess.Popen(
        [sys.executable, "-m", "tiecore", "serve", *flags, *more_flags],
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, **({"TIECORE_ADMIN_TOKEN": token} if token else {})},
    ) as process:
        try:
            assert process.stdout is not None
            address, metrics_url = (process.stdout.readline().split()[-1] for _ in range(2))
            yield Served(address, metrics_url, process.pid)
        finally:
            process.terminate()


def stub_call(
    stack: contextlib.ExitStack, address: str, request: QueryRequest, token: str | None = None
) -> Callable[[], list[QueryResponse]]:
    """A call as a generated stub makes it, on a channel with the default settings."""
    channel = stack.enter_context(grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]))
    query = channel.unary_stream(
        f"/{SERVICE}/Query", QueryRequest.SerializeToString, QueryResponse.FromString
    )
    metadata = None if token is None else (("authorization", f"Bearer {token}"),)
    return lambda: list(query(request, metadata=metadata))


def sample_graph() -> Graph:
    ends = np.random.default_rng(0).random((2, 20_000)) ** 2 * 3000
    return Graph.from_edges(*ends.astype(int))


def small_query(graph: Any, most: int) -> tuple[int, int, int]:
    """The query with the largest answer of at most `most` vertices, among a grid of them."""
    sizes = {}
    for alpha, beta in ((1, 1), (2, 2), (2, 4), (4, 2), (4, 4), (8, 8)):
        for tau in np.unique(np.geomspace(1, 100_000, 80).astype(int)).tolist():
            core = graph.query(alpha, beta, tau)
            sizes[alpha, beta, tau] = len(core.upper) + len(core.lower)
    return max((query for query in sizes if sizes[query] <= most), key=sizes.__getitem__)


def medians(calls: dict[str, Callable[[], object]], turns: int) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(turns + 1):
        for name, call in calls.items():
            for _ in range(CALLS_PER_TURN):
                start = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(taken[CALLS_PER_TURN:]) for name, taken in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="an edge list (default: a seeded random graph)")
    parser.add_argument("--vertices", type=int, default=100, help="in the answer, at most")
    parser.add_argument("--turns", type=int, default=60, help=f"of {CALLS_PER_TURN} calls each")
    args, token = parser.parse_args(), secrets.token_hex()
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(tiecore_server(token)).address
        client = stack.enter_context(connect(address, token=token))
        remote = client.upload(NAME, read(args.file) if args.file else sample_graph())
        remote.build_index("total")
        alpha, beta, tau = small_query(remote, args.vertices)
        request = QueryRequest(graph=NAME, alpha=alpha, beta=beta, tau=tau)
        raw = stub_call(stack, address, request, token)
        (answer,) = raw()
        bare = stack.enter_context(bare_server(answer.SerializeToString()))
        calls: dict[str, Callable[[], object]] = {
            "bare server, generated stub": stub_call(stack, bare, request),
            "tiecore, generated stub": raw,
            "tiecore, Python client": lambda: remote.query(alpha, beta, tau),
        }
        found = medians(calls, max(args.turns, 1))
    count = len(answer.upper) + len(answer.lower)
    print(f"query ({alpha}, {beta}, {tau}): {count} vertices, {answer.ByteSize():,} bytes")
    for name, seconds in found.items():
        print(f"{name:<30}{1e6 * seconds:7.0f} µs {seconds / next(iter(found.values())):6.2f}")


if __name__ == "__main__":
    main()
