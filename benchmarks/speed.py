"""Time tiecore beside scipy.sparse and, on request, the C++ yardstick.

    python benchmarks/speed.py EDGES.tsv [MORE...] [--work count online total]

Every turn starts from a graph as just read, so whatever tiecore prepares is part of its time.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import harness
import sparse_baseline
from harness import Subject, in_turns, mean_query_seconds, print_table, seconds
from yardstick import Yardstick

from tiecore.core.algorithms.skeleton import count_degree_core
from tiecore.core.graph import snapshot_of
from tiecore.core.job import Job

Measure = Callable[[], float]


def counting(subject: Subject) -> float:
    return seconds(partial(count_degree_core, snapshot_of(subject.fresh()).engine.whole, Job()))


def building(subject: Subject) -> float:
    return seconds(partial(subject.fresh().build_index, "total"))


def online(subject: Subject) -> float:
    return mean_query_seconds(subject.fresh(), subject.queries, "online")


def cold(subject: Subject) -> float:
    return statistics.mean(
        mean_query_seconds(subject.fresh(), [query], "online") for query in subject.queries
    )


def scipy_counting(subject: Subject, deadline: float) -> float:
    matrix = sparse_baseline.to_matrix(subject.edges)
    return seconds(lambda: sparse_baseline.supports(matrix, deadline))


def scipy_building(subject: Subject, deadline: float) -> float:
    matrix = sparse_baseline.to_matrix(subject.edges)
    return seconds(lambda: sparse_baseline.total_index(matrix, deadline))


def scipy_online(subject: Subject, deadline: float) -> float:
    matrix, graph = sparse_baseline.to_matrix(subject.edges), subject.fresh()
    started = time.perf_counter()
    sizes = [sparse_baseline.core(matrix, *query, deadline).nnz for query in subject.queries]
    spent = time.perf_counter() - started
    if sizes != [graph.query(*query).edge_count for query in subject.queries]:
        raise SystemExit(f"tiecore and scipy.sparse disagree on {subject.name}")
    return spent / len(sizes)


def plain(measure: Callable[[Subject], float]) -> Callable[[Subject], Measure]:
    return lambda subject: partial(measure, subject)


def with_index(kind: str, method: str) -> Callable[[Subject], Measure]:
    return lambda s: partial(mean_query_seconds, s.indexed(kind), s.queries, method)


@dataclass(frozen=True)
class Work:
    title: str
    prepare: Callable[[Subject], Measure]
    yardstick_mode: str
    with_scipy: Callable[[Subject, float], float] | None = None


WORK = {
    "count": Work("Butterflies per edge", plain(counting), "count", scipy_counting),
    "online": Work("Mean `online` query", plain(online), "query", scipy_online),
    "cold": Work("Mean `online` query, each the graph's first", plain(cold), "query"),
    "total": Work("Total index build", plain(building), "total", scipy_building),
    "auto": Work("Mean `auto` query on the 2D-indexes", with_index("2d", "auto"), "query"),
    "lookup": Work("Mean `total` query", with_index("total", "total"), "query"),
    "bitruss": Work(
        "Bitruss decomposition, beside the yardstick's count",
        plain(lambda subject: seconds(partial(subject.fresh().bitruss, 0))),
        "count",
    ),
}
SCALED = {"count-threads": counting, "total-threads": building}


def compare(
    work: Work, subjects: list[Subject], args: argparse.Namespace
) -> Iterator[list[object]]:
    ratios = []
    for subject in subjects:
        row: list[object] = [subject.name, None, None, None, None, None]
        contenders = [work.prepare(subject)]
        if args.yardstick:
            contenders.append(partial(args.yardstick.seconds, subject, work.yardstick_mode))
        ours, *theirs = in_turns(contenders, args.repeats)
        row[1] = 1000 * ours
        if theirs:
            ratios.append(theirs[0] / ours)
            row[2:4] = 1000 * theirs[0], ratios[-1]
        if work.with_scipy and args.scipy_seconds:
            try:
                spent = work.with_scipy(subject, time.perf_counter() + args.scipy_seconds)
                row[4:] = 1000 * spent, spent / ours
            except sparse_baseline.OutOfTime:
                row[4] = f"stopped at {args.scipy_seconds:g} s"
        yield row
    if ratios:
        yield ["geometric mean", None, None, statistics.geometric_mean(ratios), None, None]


def by_threads(measure: Callable[[Subject], float], subject: Subject, repeats: int) -> list[object]:
    def on(threads: int) -> float:
        with harness.using_threads(threads):
            return measure(subject)

    one, two = in_turns([partial(on, 1), partial(on, 2)], repeats)
    return [subject.name, 1000 * one, 1000 * two, one / two]


def main() -> None:
    parser = harness.new_parser(__doc__)
    choices = [*WORK, *SCALED]
    parser.add_argument("--work", nargs="+", choices=choices, default=["count", "online", "total"])
    parser.add_argument("--yardstick", action="store_const", const=Yardstick(), help="run it too")
    parser.add_argument(
        "--scipy-seconds", type=float, default=60, help="scipy's time per figure; 0 leaves it out"
    )
    args = parser.parse_args()
    subjects = harness.subjects(args)
    for name in args.work:
        if name in WORK:
            header = ["Graph", "tiecore, ms", "yardstick, ms", "ratio", "scipy.sparse, ms", "ratio"]
            print_table(WORK[name].title, header, compare(WORK[name], subjects, args))
        else:
            rows = (by_threads(SCALED[name], subject, args.repeats) for subject in subjects)
            print_table(name, ["Graph", "1 thread, ms", "2 threads, ms", "ratio"], rows)


if __name__ == "__main__":
    main()
