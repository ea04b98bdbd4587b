"""Measure the server under load, with small answers from the total index.

One driver loads, in turns, a bare grpcio server that streams a ready message of the answers' mean
size, tiecore with a token and metrics on, and tiecore while it builds another graph's index.
"""

import argparse
import contextlib
import json
import secrets
import statistics
import subprocess
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import wire
from google.protobuf.json_format import MessageToDict

from tiecore.core.errors import CancelledError
from tiecore.core.graph import Graph
from tiecore.core.loading import read
from tiecore.loadtest.driver import drive
from tiecore.loadtest.mix import Mix, draw_mix
from tiecore.loadtest.report import PERCENTILES, summarise
from tiecore.loadtest.target import Target, send
from tiecore.loadtest.worker import Load
from tiecore.remote import Client, connect
from tiecore.v1.queries_pb2 import QueryResponse

NAME = "load"
BARE, IDLE, BUSY, GHZ = "bare grpcio", "tiecore", "tiecore, building", "tiecore, by ghz"
COLUMNS = ("throughput", *(f"p{rank}_ms" for rank in PERCENTILES))

Figures = dict[str, Any]


def mean_answer(target: Target, mix: Mix) -> tuple[bytes, float]:
    """A message of real labels, as large as the mix's answers are on average, and that average."""
    with target.connect() as connection:
        answers = [send(connection, target.request(query, "total")) for query in mix.queries]
    mean = statistics.mean(sum(piece.ByteSize() for piece in answer) for answer in answers)
    message = QueryResponse(summary=answers[0][0].summary)
    for label in (x for answer in answers for p in answer for x in (*p.upper, *p.lower)):
        if message.ByteSize() >= mean:
            break
        message.upper.append(label)
    return message.SerializeToString(), mean


@contextlib.contextmanager
def building(client: Client) -> Iterator[None]:
    """Keeps the server building the total index of a dense graph, which would take minutes."""
    dense = Graph.from_edges(*np.nonzero(np.random.default_rng(0).random((900, 900)) < 0.3))
    graph = client.upload("dense", dense, replace=True)
    started, stop = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        build = pool.submit(graph.build_index, progress=lambda _: started.set(), cancel=stop)
        try:
            started.wait(60)
            yield
        finally:
            stop.set()
    if not isinstance(build.exception(), CancelledError):
        raise SystemExit(f"the build ended before the load did: {build.exception()}")
    client.delete("dense")


def by_ghz(path: str, target: Target, mix: Mix, load: Load) -> Figures:
    """The same queries, clients and connections, from another tool."""
    config = {
        "call": f"{wire.SERVICE}.Query",
        "host": target.address,
        "insecure": True,
        "metadata": {"authorization": f"Bearer {target.options['token']}"},
        "data": [MessageToDict(target.request(query, "total")) for query in mix.queries],
        "protoset": str(Path(__file__).resolve().parents[1] / "protos" / "image.binpb"),
        "concurrency": load.clients,
        "connections": load.clients,
        "duration": f"{load.seconds}s",
        "duration-stop": "wait",
        "format": "json",
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ghz.json")
        file.write_text(json.dumps(config))
        report = json.loads(subprocess.check_output([path, "--config", file]))
    latencies = {row["percentage"]: row["latency"] / 1e6 for row in report["latencyDistribution"]}
    return {
        "throughput": report["rps"],
        **{f"p{rank}_ms": latencies[rank] for rank in PERCENTILES},
        "errors": report["count"] - report["statusCodeDistribution"].get("OK", 0),
    }


def measure(target: Target, mix: Mix, load: Load) -> Figures:
    return summarise(drive(target, mix, load), load.seconds)


def show(runs: dict[str, list[Figures]]) -> None:
    """The median of each figure over the turns, and all errors."""
    medians = {
        name: {column: statistics.median(run[column] or 0 for run in turns) for column in COLUMNS}
        for name, turns in runs.items()
    }
    print(f"{'':<20}" + "".join(f"{column:>12}" for column in (*COLUMNS, "errors")))
    for name, row in medians.items():
        errors = sum(run["errors"] for run in runs[name])
        print(f"{name:<20}" + "".join(f"{x:12,.2f}" for x in row.values()) + f"{errors:12,}")
    share = medians[IDLE]["throughput"] / medians[BARE]["throughput"]
    print(f"throughput: {share:.0%} of the bare server's")
    print(f"p99 while building: {medians[BUSY]['p99_ms'] / medians[IDLE]['p99_ms']:.2f} times idle")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", help="an edge list (default: a seeded random graph)")
    add("--vertices", type=int, default=100, help="in an answer, at most")
    add("--clients", type=int, default=16)
    add("--processes", type=int, default=2, help="of the driver")
    add("--seconds", type=float, default=5.0, help="of each contender's turn")
    add("--turns", type=int, default=3)
    add("--ghz", metavar="PATH", help="cross-check tiecore's figures with this ghz program")
    return parser.parse_args()


def main() -> None:
    args, token = parse_arguments(), secrets.token_hex()
    load = Load(args.seconds, args.clients, min(args.processes, args.clients))
    runs: dict[str, list[Figures]] = defaultdict(list)
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(wire.tiecore_server(token)).address
        client = stack.enter_context(connect(address, token=token))
        client.upload(NAME, read(args.file) if args.file else wire.sample_graph()).build_index()
        target = Target(address, NAME, {"token": token}, timeout=30.0)
        mix = draw_mix(target, ["total"], 0, args.vertices)
        message, mean = mean_answer(target, mix)
        print(f"{len(mix.queries)} queries; {mean:,.0f} bytes an answer, {len(message):,} bare")
        bare = replace(target, address=stack.enter_context(wire.bare_server(message)), options={})
        for _ in range(max(args.turns, 1)):
            runs[BARE].append(measure(bare, replace(mix, expected={}), load))
            runs[IDLE].append(measure(target, mix, load))
            if args.ghz:
                runs[GHZ].append(by_ghz(args.ghz, target, mix, load))
            with building(client):
                runs[BUSY].append(measure(target, mix, load))
    show(runs)


if __name__ == "__main__":
    main()
