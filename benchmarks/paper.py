"""Print the paper's tables for any edge lists.

    python benchmarks/paper.py EDGES.tsv [MORE...]

They are: data set statistics, index sizes and build times, naive against optimized decomposition,
and the mean query time of each method, on a sample that training did not draw.
"""

import argparse
import time
from functools import partial

import harness
from harness import Subject, in_turns, mean_query_seconds, print_table, seconds
from naive_baseline import decomp_naive
from sparse_baseline import OutOfTime

from tiecore.core.parameters import METHODS_2D

KINDS = ("total", *METHODS_2D)
METHODS = ("online", "total", *METHODS_2D, "hybrid", "auto")


def statistics_row(subject: Subject) -> list[object]:
    s = subject.fresh().stats()
    extremes = s.degeneracy, s.alpha_max, s.beta_max, s.tau_max
    return [subject.name, s.edges, s.upper, s.lower, s.butterflies, *extremes]


def index_row(subject: Subject) -> list[object]:
    built = [subject.fresh().build_index(kind) for kind in KINDS]
    return [subject.name, *(i.nbytes / 1e6 for i in built), *(i.seconds for i in built)]


def decomposition_row(subject: Subject, limit: float) -> list[object]:
    with harness.using_threads(1):
        optimized = subject.fresh().build_index("total")
        graph, started = subject.fresh(), time.perf_counter()
        try:
            rows, _ = decomp_naive(graph, started + limit)
        except OutOfTime:
            return [subject.name, f"over {limit:g}", optimized.seconds, None]
        naive = time.perf_counter() - started
    if rows != optimized.rows:
        raise SystemExit(f"the two decompositions disagree on {subject.name}")
    return [subject.name, naive, optimized.seconds, naive / optimized.seconds]


def query_row(subject: Subject, args: argparse.Namespace) -> list[object]:
    planes, total = subject.fresh(), subject.indexed("total")
    training = seconds(planes.train)
    queries = subject.queries if args.queries else harness.sample_queries(total, 100, seed=2021)
    means = in_turns(
        [
            partial(mean_query_seconds, total if m == "total" else planes, queries, m)
            for m in METHODS
        ],
        5 * args.repeats,
    )
    *single, hybrid, auto = means[2:]
    ratios = hybrid / min(single), auto / hybrid
    return [subject.name, *(1000 * mean for mean in means), *ratios, training]


def main() -> None:
    parser = harness.new_parser(__doc__)
    parser.add_argument(
        "--naive-seconds", type=float, default=600, help="the naive decomposition's time limit"
    )
    args = parser.parse_args()
    subjects = harness.subjects(args)
    print_table(
        "Data sets",
        ["Graph", "edges", "upper", "lower", "butterflies", "δ", "α_max", "β_max", "τ_max"],
        map(statistics_row, subjects),
    )
    print_table(
        "Indexes, each built from scratch",
        ["Graph", *(f"{kind}, {unit}" for unit in ("MB", "s") for kind in KINDS)],
        map(index_row, subjects),
    )
    print_table(
        "Decomposition on one thread",
        ["Graph", "decomp-naive, s", "optimized, s", "ratio"],
        (decomposition_row(subject, args.naive_seconds) for subject in subjects),
    )
    print_table(
        "Mean query time in ms; `auto` has only the 2D-indexes",
        ["Graph", *METHODS, "hybrid / best 2D", "auto / hybrid", "training, s"],
        (query_row(subject, args) for subject in subjects),
    )


if __name__ == "__main__":
    main()
