"""Updates through a server: how many a second, and how soon a watcher hears of one.

The server runs in its own process, once in memory and once with a data folder. Beside it stands
what the disk allows one writer: appending a short line and syncing it.

example: python benchmarks/durability.py orders.csv --folder /var/tmp
"""

import contextlib
import itertools
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from harness import Subject, new_parser, print_table, subjects

import tiecore
from tiecore.core.storage.syncing import sync_file

Pairs = list[tuple[Any, Any]]

_LOADS = [(1, 1), (1, 16), (100, 1), (100, 16)]  # edges in and as many out; writers


@contextlib.contextmanager
def server(*flags: str) -> Iterator[Any]:
    """A client of a new server."""
    command = [sys.executable, "-m", "tiecore", "serve", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(
        [*command, "--log-level", "warning", *flags], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout is not None
            with tiecore.connect(process.stdout.readline().split()[-1]) as client:
                yield client
        finally:
            process.terminate()


def batches(subject: Subject, size: int, seed: int) -> list[tuple[Pairs, Pairs]]:
    """Updates that take turns removing some of the graph's edges and putting others back."""
    edges, rng = subject.edges, random.Random(seed)
    picked = rng.sample(range(len(edges.upper)), min(32 * size, len(edges.upper)))
    upper = edges.upper_labels.take(edges.upper[picked]).to_pylist()
    lower = edges.lower_labels.take(edges.lower[picked]).to_pylist()
    pairs = list(zip(upper, lower, strict=True))
    parts = [pairs[at::32] for at in range(32)]
    return [(parts[at - 1], parts[at]) for at in range(32)]


def updates_per_second(graph: Any, work: list[list[tuple[Pairs, Pairs]]], seconds: float) -> float:
    def write(own: list[tuple[Pairs, Pairs]]) -> int:
        count, updates = 0, itertools.cycle(own)
        while time.perf_counter() < started + seconds:
            graph.update(*next(updates))
            count += 1
        return count

    graph.update()  # The first update indexes the labels.
    with ThreadPoolExecutor(len(work)) as pool:
        started = time.perf_counter()
        return sum(pool.map(write, work)) / (time.perf_counter() - started)


def syncs_per_second(folder: str, seconds: float) -> float:
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        count, started = 0, time.perf_counter()
        while time.perf_counter() < started + seconds:
            os.write(file.fileno(), bytes(128))
            sync_file(file.fileno())
            count += 1
        return count / (time.perf_counter() - started)


def delays(subject: Subject, written: Any, watched: Any, seconds: float) -> tuple[float, float]:
    """From the call of `update` until the watcher has the change: median and p99, in ms."""
    found: list[float] = []
    rng, updates = random.Random(0), itertools.cycle(batches(subject, 1, 0))
    with watched.watch(*subject.queries[0], since=written.update().revision) as changes:
        stop = time.perf_counter() + seconds
        while len(found) < 2 or time.perf_counter() < stop:
            started = time.perf_counter()
            revision = written.update(*next(updates)).revision
            next(change for change in changes if change.revision >= revision)
            found.append(1000 * (time.perf_counter() - started))
            time.sleep(rng.uniform(0, found[-1] / 1000))  # Out of step with a replica's looks.
    return statistics.median(found), statistics.quantiles(found, n=100, method="inclusive")[98]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--folder", help="on the disk to measure (default: the temporary folder)")
    parser.add_argument("--seconds", type=float, default=2.0, help="per figure (default: 2)")
    args = parser.parse_args()
    rates: list[list[object]] = []
    waits: list[list[object]] = []
    with (
        tempfile.TemporaryDirectory(dir=args.folder) as folder,
        server() as in_memory,
        server("--data-dir", folder) as durable,
    ):
        for subject in subjects(args):
            graphs = [
                one.upload("g", subject.fresh(), replace=True) for one in (in_memory, durable)
            ]
            for size, writers in _LOADS:
                work = [batches(subject, size, seed) for seed in range(writers)]
                made = [updates_per_second(graph, work, args.seconds) for graph in graphs]
                floor = syncs_per_second(folder, args.seconds / 4)
                rates.append([subject.name, f"{size} + {size}", writers, *made, floor])
            for where, graph in zip(("in memory", "data folder"), graphs, strict=True):
                waits.append([subject.name, where, *delays(subject, graph, graph, args.seconds)])
            with server("--data-dir", folder, "--read-only") as replica:
                found = delays(subject, graphs[1], replica.graph("g"), 3 * args.seconds)
                waits.append([subject.name, "replica", *found])
    header = ["Graph", "Edges in + out", "Writers", "In memory", "Data folder", "Bare syncs"]
    print_table("Updates per second", header, rates)
    print_table("From update to watcher, in ms", ["Graph", "Server", "Median", "p99"], waits)


if __name__ == "__main__":
    main()
