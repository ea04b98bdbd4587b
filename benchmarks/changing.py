"""Updating a graph with one core watched, against building it from its edges and asking again.

The edges are shuffled, and a window slides over them: a batch adds the next ones and removes the
oldest. Its time runs until the watcher has the change. Starting again is `Graph.from_edges` on
Arrow arrays of the labels, and one query. Each query's last answer is checked against that.
"""

import statistics
import time
from collections.abc import Iterator, Sequence

import numpy as np
from harness import Query, Subject, new_parser, print_table, subjects

import tiecore

_WARM_BATCHES = 10


class Stream:
    """A graph's edges in a seeded order."""

    def __init__(self, subject: Subject) -> None:
        edges = subject.edges
        order = np.random.default_rng(0).permutation(len(edges.upper))
        self.upper = edges.upper_labels.take(edges.upper[order])
        self.lower = edges.lower_labels.take(edges.lower[order])

    def __len__(self) -> int:
        return len(self.upper)

    def graph(self, first: int, stop: int) -> tiecore.Graph:
        return tiecore.Graph.from_edges(self.upper[first:stop], self.lower[first:stop])

    def table(self, first: int, stop: int) -> dict[str, object]:
        return {"upper": self.upper[first:stop], "lower": self.lower[first:stop]}

    def pairs(self, first: int, stop: int) -> list[tuple[object, object]]:
        ends = self.upper[first:stop].to_pylist(), self.lower[first:stop].to_pylist()
        return list(zip(*ends, strict=True))


class Run:
    """A watched core of the window from `first` to `stop`."""

    def __init__(self, stream: Stream, query: Query, stop: int) -> None:
        self.stream, self.query, self.first, self.stop = stream, query, 0, stop
        self.graph = stream.graph(0, stop)
        self.changes = self.graph.watch(*query)
        next(self.changes)

    def slide(self, adds: int, removes: int) -> float:
        """The seconds of one batch. A large one comes as a table."""
        given = self.stream.pairs if max(adds, removes) <= 1000 else self.stream.table
        add, remove = given(self.stop, self.stop + adds), given(self.first, self.first + removes)
        self.first, self.stop = self.first + removes, self.stop + adds
        started = time.perf_counter()
        self.graph.update(add, remove)
        next(self.changes)
        return time.perf_counter() - started

    def again(self, repeats: int) -> float:
        """The median seconds of starting again."""
        times = []
        for _ in range(repeats):
            started = time.perf_counter()
            core = self.stream.graph(self.first, self.stop).query(*self.query)
            times.append(time.perf_counter() - started)
        kept = self.graph.query(*self.query)
        if (set(core.upper), set(core.lower)) != (set(kept.upper), set(kept.lower)):
            raise SystemExit(f"the watched core {self.query} is wrong")
        return statistics.median(times)


def small_batches(stream: Stream, query: Query, batches: int, repeats: int) -> Sequence[float]:
    """The mean seconds of a batch and of a single edge, once warm, and those of starting again."""
    size = min(100, len(stream) // (8 * (batches + _WARM_BATCHES)) + 1)
    singles = min(500, len(stream) // 8)
    run = Run(stream, query, len(stream) - size * (batches + _WARM_BATCHES) - singles)
    batch = [run.slide(size, size) for _ in range(_WARM_BATCHES + batches)][_WARM_BATCHES:]
    single = [run.slide(turn % 2, 1 - turn % 2) for turn in range(2 * singles)]
    return statistics.mean(batch), statistics.mean(single), run.again(repeats), max(batch)


def hard_batches(stream: Stream, query: Query, repeats: int) -> Sequence[float]:
    """Each batch's time over that of starting again: large ones, and then a collapsing core."""
    run, ratios = Run(stream, query, len(stream) * 8 // 9), []
    for size in (len(stream) // 1000, len(stream) // 100, len(stream) // 10):
        ratios.append(run.slide(size, size) / run.again(repeats))
    tau = last_tau(stream.graph(0, len(stream)), query)
    run = Run(stream, (*query[:2], tau), len(stream))
    size = max(min(100, len(stream) // 100), 1)
    while True:
        seconds = run.slide(0, size)
        if not run.graph.query(*run.query):
            return *ratios, seconds / run.again(repeats)
        size += size // 8


def last_tau(graph: tiecore.Graph, query: Query) -> int:
    return max(vertex.tau_max for vertex in graph.strengths(*query[:2]))


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--batches", type=int, default=30, help="for each query (default: 30)")
    parser.add_argument("--most", type=int, default=12, help="queries a graph (default: 12)")
    args = parser.parse_args()
    graphs = [(subject, Stream(subject)) for subject in subjects(args)]
    mean = statistics.geometric_mean

    def spread(subject: Subject, count: int) -> list[Query]:
        queries = subject.queries
        return [queries[at] for at in sorted({i * len(queries) // count for i in range(count)})]

    def small() -> Iterator[Sequence[object]]:
        gains = []
        for subject, stream in graphs:
            queries = spread(subject, args.most)
            found = [small_batches(stream, query, args.batches, args.repeats) for query in queries]
            batch, single, again, slowest = np.array(found).T
            gains.append((mean(again / batch), mean(again / single)))
            times = 1e3 * mean(again), 1e3 * mean(batch), 1e6 * mean(single)
            worst = float(min(again / batch)), float(min(again / single)), max(slowest / again)
            yield subject.name, *times, *gains[-1], *worst
        yield "geometric mean", None, None, None, *map(mean, zip(*gains, strict=True)), *[None] * 3

    def hard() -> Iterator[Sequence[object]]:
        for subject, stream in graphs:
            found = [hard_batches(stream, query, args.repeats) for query in spread(subject, 3)]
            yield subject.name, *map(max, zip(*found, strict=True))

    print_table(
        "Batches of 100 added and 100 removed edges, and single edges: geometric means",
        [
            *("Graph", "Starting again, ms", "Batch, ms", "Edge, µs", "Batch, gain", "Edge, gain"),
            *("Batch, least gain", "Edge, least gain", "Slowest batch / starting again"),
        ],
        small(),
    )
    print_table(
        "A batch's time over that of starting again: the worst of three queries",
        ["Graph", "0.1% of the edges", "1%", "10%", "The core collapses"],
        hard(),
    )


if __name__ == "__main__":
    main()
