"""Time and peak memory against graph size, as a table and a plot.

    python benchmarks/scaling.py SMALL.tsv LARGER.tsv ... --plot scaling.png

Each graph is measured in a new process. Its peak memory covers Python, reading and the work.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import harness
from harness import Subject, mean_query_seconds, print_table, seconds
from yardstick import Yardstick

import tiecore


class Point(NamedTuple):
    edges: int
    online_seconds: float
    online_megabytes: float
    build_seconds: float
    build_megabytes: float
    index_megabytes: float
    yardstick_seconds: float | None = None


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure_online(path: str, queries: list[harness.Query]) -> tuple[float, float]:
    return mean_query_seconds(tiecore.read(path, quiet=True), queries, "online"), peak_megabytes()


def measure_build(path: str, budget: float | None) -> tuple[float, float, float]:
    graph = tiecore.read(path, quiet=True)
    spent = seconds(lambda: graph.build_index(budget_seconds=budget))
    return spent, peak_megabytes(), graph.indexes["total"].nbytes / 1e6


def measure(
    path: str, subject: Subject, pool: ProcessPoolExecutor, args: argparse.Namespace
) -> Point:
    return Point(
        len(subject.edges.upper),
        *pool.submit(measure_online, path, subject.queries).result(),
        *pool.submit(measure_build, path, args.budget_seconds).result(),
        args.yardstick.seconds(subject, "total") if args.yardstick else None,
    )


def plot(points: list[Point], path: str) -> None:
    from matplotlib.figure import Figure

    panels = {
        "seconds": {
            "yardstick_seconds": "total index, C++ yardstick",
            "build_seconds": "total index",
            "online_seconds": "mean online query",
        },
        "MB": {
            "build_megabytes": "peak, reading and total index",
            "online_megabytes": "peak, reading and online queries",
            "index_megabytes": "the total index itself",
        },
    }
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, (unit, lines) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for field, label in lines.items():
            values = [getattr(point, field) for point in points]
            if None not in values:
                axes.loglog([point.edges for point in points], values, "o-", label=label)
        axes.set(xlabel="edges", ylabel=unit)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = harness.new_parser(__doc__)
    parser.add_argument("--yardstick", action="store_const", const=Yardstick(), help="run it too")
    parser.add_argument("--plot", metavar="FILE", help="a .png or .svg to write")
    parser.add_argument("--budget-seconds", type=float, help="for the build, on dense graphs")
    args = parser.parse_args()
    # A child's peak starts at its parent's, so children come from a server started while small.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        pool.submit(peak_megabytes).result()
        graphs = zip(args.files, harness.subjects(args), strict=True)
        points = sorted(measure(path, subject, pool, args) for path, subject in graphs)
    header = ["Edges", "online, s", "peak, MB", "total index, s", "peak, MB", "index, MB"]
    print_table(
        "Scaling",
        [*header, "yardstick, s", "ratio"],
        ([*p, p.yardstick_seconds and p.yardstick_seconds / p.build_seconds] for p in points),
    )
    if args.plot:
        plot(points, args.plot)


if __name__ == "__main__":
    main()
