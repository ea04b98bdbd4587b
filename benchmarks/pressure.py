"""Show that the server keeps its memory limit, and goes on answering, under overload (Linux).

The first table has crowds of calls against a server with a memory limit. The second has indexed
queries at a steady rate, beside ever more clients whose queries peel.
"""

import argparse
import contextlib
import itertools
import random
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import grpc
import wire
from footprint import Request, heavy_calls, open_channel, reset_peak, resident, start
from harness import print_table

import tiecore
from tiecore.cli.serve import size
from tiecore.core import errors
from tiecore.core.threads import thread_count
from tiecore.loadtest.driver import CROWD, drive
from tiecore.loadtest.mix import draw_mix
from tiecore.loadtest.report import summarise
from tiecore.loadtest.target import Target
from tiecore.loadtest.worker import Load

NAME = "pressed"
_EXPECTED = ("OK", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED")
_MB = 1e6


def outcome(call: Any, is_endless: bool = False) -> str:
    """Reads the answer, and gives the name of its status."""
    try:
        for _ in call:
            if is_endless:
                call.cancel()
                break
    except grpc.RpcError as failure:
        return str(failure.code().name)
    return "OK"


def at_once(address: str, request: Request, count: int, wait: float, timeout: float) -> list[str]:
    """Starts all the calls, and reads their answers only after `wait` seconds."""
    with open_channel(address) as channel, ThreadPoolExecutor(min(count, 64)) as pool:
        calls = [start(channel, NAME, request, timeout + wait) for _ in range(count)]
        time.sleep(wait)
        return list(pool.map(outcome, calls))


def every_call(address: str, graph: tiecore.Graph, seconds: float, timeout: float) -> list[str]:
    """One client for each heavy call, one that uploads and one that updates, all in a loop."""
    end = time.monotonic() + seconds

    def repeat(attempt: Callable[[], str]) -> list[str]:
        found = []
        while time.monotonic() < end:
            found.append(attempt())
            if found[-1] != "OK":
                time.sleep(seconds / 10)
        return found

    def raw(request: Request) -> str:
        with open_channel(address) as channel:
            return outcome(start(channel, NAME, request, timeout), request[0] == "Watch")

    def through_client(action: Callable[[], object]) -> str:
        try:
            action()
        except errors.LimitError:
            return "RESOURCE_EXHAUSTED"
        except errors.DeadlineError:
            return "DEADLINE_EXCEEDED"
        return "OK"

    def update() -> None:
        pick = partial(random.Random(time.monotonic()).choices, k=100)
        ends = (pick(layer[:1000]) for layer in (graph.upper, graph.lower))
        client.graph(NAME).update(add=list(zip(*ends, strict=True)))
        time.sleep(seconds / 10)

    with tiecore.connect(address, timeout=timeout) as client:
        upload = partial(client.upload, "other", graph, replace=True)
        attempts = [partial(raw, request) for request in heavy_calls(graph, seconds / 10).values()]
        attempts += [partial(through_client, upload), partial(through_client, update)]
        with ThreadPoolExecutor(len(attempts)) as pool:
            return list(itertools.chain(*pool.map(repeat, attempts)))


@contextlib.contextmanager
def highest_metrics(url: str) -> Iterator[Counter[str]]:
    """The highest value that each sample has had, looking twice a second."""
    highest: Counter[str] = Counter()
    opener, done = urllib.request.build_opener(urllib.request.ProxyHandler({})), threading.Event()

    def look() -> None:
        while not done.wait(0.5):
            with opener.open(url, timeout=30) as page:
                for line in page.read().decode().splitlines():
                    if line.startswith(("tiecore_queued", "tiecore_memory")):
                        name, value = line.split()
                        highest[name] = max(highest[name], int(float(value)))

    with ThreadPoolExecutor(1) as pool:
        looking = pool.submit(look)
        try:
            yield highest
        finally:
            done.set()
        looking.result()


def memory_rows(graph: tiecore.Graph, args: argparse.Namespace) -> Iterator[list[object]]:
    calls, seconds, timeout = heavy_calls(graph, 1), args.seconds, args.timeout
    with wire.tiecore_server(None, "--max-memory-bytes", str(args.memory)) as served:
        with tiecore.connect(served.address) as client:
            client.upload(NAME, graph)
        crowd = partial(at_once, served.address, timeout=timeout)
        edges: Request = ("Query", {"alpha": 1, "beta": 1, "with_edges": True})
        loads: dict[str, Callable[[], list[str]]] = {
            "32 unread answers with edges": partial(crowd, edges, 32, seconds),
            "64 online queries at once": partial(crowd, calls["query"], 64, 0),
            f"{args.burst:,} at once": partial(crowd, calls["query"], args.burst, 0),
            "every call": partial(every_call, served.address, graph, 2 * seconds, timeout),
        }
        for name, load in loads.items():
            reset_peak(served.pid)
            with highest_metrics(served.metrics_url) as highest:
                ends = Counter(load())
            peak = resident(served.pid, "VmHWM")
            counts = [ends.pop(code, 0) for code in _EXPECTED]
            others = ", ".join(f"{count} {code}" for code, count in ends.items()) or 0
            reserved = highest["tiecore_memory_reserved_bytes"] / _MB
            queued = highest['tiecore_queued_calls{lane="peel"}']
            yield [name, peak / _MB, peak / args.memory, reserved, queued, *counts, others]


def overload_rows(graph: tiecore.Graph, args: argparse.Namespace) -> Iterator[list[object]]:
    with wire.tiecore_server(None) as served:
        with tiecore.connect(served.address) as client:
            client.upload(NAME, graph).build_index("total")
        target = Target(served.address, NAME, {}, args.timeout)
        mix = draw_mix(target, ["total"], 0, args.vertices)
        load, cores = Load(args.seconds, clients=4, processes=1, rate=args.rate), thread_count()
        crowds = [0, *(cores * times for times in (1, 2, 4, 8, 16))]
        runs = [summarise(drive(target, mix, load, n), load.seconds)["methods"] for n in crowds]
    peak, idle = max(run[CROWD]["throughput"] for run in runs[1:]), runs[0]["total"]["p99_ms"]
    for crowd, run in zip(crowds, runs, strict=True):
        peels, indexed = run.get(CROWD, {}).get("throughput", 0.0), run["total"]
        failed = sum(row["errors"] for row in run.values())
        latencies = indexed["p50_ms"], indexed["p99_ms"], indexed["p99_ms"] / idle
        yield [crowd, peels, peels / peak, *latencies, failed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", help="an edge list (default: a seeded random graph)")
    add("--tables", nargs="+", choices=("memory", "overload"), default=("memory", "overload"))
    add("--memory", type=size, default="500M", help="the server's limit (default: 500M)")
    add("--seconds", type=float, default=10.0, help="of each load")
    add("--timeout", type=float, default=30.0, help="of each call")
    add("--burst", type=int, default=5000, help="calls in the largest crowd")
    add("--rate", type=float, default=100.0, help="indexed queries a second")
    add("--vertices", type=int, default=300, help="in an indexed answer, at most")
    args = parser.parse_args()
    graph = tiecore.read(args.file, quiet=True) if args.file else wire.sample_graph()
    if "memory" in args.tables:
        header = ["Load", "Peak, MB", "Of the limit", "Most reserved, MB", "Longest queue"]
        header += ["Answered", "Refused", "Too late", "Other ends"]
        print_table(
            f"Under a limit of {args.memory / _MB:,.0f} MB", header, memory_rows(graph, args)
        )
    if "overload" in args.tables:
        header = ["Peeling clients", "Their answers a second", "Of the peak", "Indexed p50, ms"]
        header += ["Indexed p99, ms", "Of its idle value", "Errors"]
        print_table(f"On {thread_count()} cores", header, overload_rows(graph, args))


if __name__ == "__main__":
    main()
