"""Time rows, queries and builds on dense graphs, beside the C++ yardsticks.

    python benchmarks/dense.py EDGES.tsv [MORE...] [--work row online auto train planes]

    row     `strengths` and `stats` on a graph as just read, beside `walks` or `narrow`
    online  the mean query without an index
    auto    the mean query after a build on a budget
    train   how well `train` keeps its budgets
    planes  the complete 2D-indexes, beside what `walks` needs for a sample of their rows

Every answer is checked against the yardstick's.
"""

import argparse
import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import harness
from harness import Subject, in_turns, mean_query_seconds, print_table, seconds
from yardstick import Yardstick

import tiecore

_ROW = (5, 5)
# `narrow` is the quicker of the two row programs up to about this width, and far slower beyond.
_NARROW = 400
_SAMPLED_ROWS = 100
_PARTIAL_METHODS = ("auto", "alpha_beta", "beta_tau", "alpha_tau", "hybrid")


def row(subject: Subject, yardstick: Yardstick, args: argparse.Namespace) -> list[object]:
    graph = subject.fresh()
    rival = "narrow" if min(len(graph.upper), len(graph.lower)) <= _NARROW else "walks"
    tau_sum = sum(vertex.tau_max for vertex in graph.strengths(*_ROW))

    def theirs() -> float:
        (found,) = yardstick.rows(rival, subject, [_ROW])
        if found["tau_sum"] != tau_sum:
            raise SystemExit(f"tiecore and {rival} disagree on {subject.name}")
        return float(found["seconds"])

    contenders = [
        lambda: seconds(partial(subject.fresh().strengths, *_ROW)),
        lambda: seconds(subject.fresh().stats),
        theirs,
    ]
    ours, stats, other = in_turns(contenders, args.repeats)
    return [subject.name, ours, rival, other, stats / ours, other / ours]


@cache
def answers(subject: Subject, yardstick: Yardstick) -> list[dict[str, Any]]:
    return yardstick.run(subject, "query")


def checked(subject: Subject, yardstick: Yardstick, graph: tiecore.Graph, *methods: str) -> float:
    """The yardstick's mean query, once the graph has given the same answers."""
    found = answers(subject, yardstick)
    for method in methods:
        for query, wanted in zip(subject.queries, found, strict=True):
            core = graph.query(*query, method=method)
            if (len(core.upper), len(core.lower)) != (wanted["upper"], wanted["lower"]):
                raise SystemExit(f"{method} and the yardstick disagree on {subject.name} {query}")
    return statistics.mean(float(result["seconds"]) for result in found)


def online(subject: Subject, yardstick: Yardstick, args: argparse.Namespace) -> list[object]:
    other = checked(subject, yardstick, subject.fresh(), "online")
    contender = lambda: mean_query_seconds(subject.fresh(), subject.queries, "online")  # noqa: E731
    (ours,) = in_turns([contender], args.repeats)
    return [subject.name, 1000 * ours, 1000 * other, other / ours]


def auto(subject: Subject, yardstick: Yardstick, args: argparse.Namespace) -> list[object]:
    graph = subject.fresh()
    spent = seconds(partial(graph.build_index, "auto", budget_seconds=args.budget_seconds))
    other = checked(subject, yardstick, graph, "auto")
    (ours,) = in_turns([partial(mean_query_seconds, graph, subject.queries, "auto")], args.repeats)
    return [
        subject.name,
        spent,
        graph.indexes["auto"].rows,
        1000 * ours,
        1000 * other,
        other / ours,
    ]


def train(subject: Subject, yardstick: Yardstick, args: argparse.Namespace) -> list[object]:
    graph, half = subject.fresh(), args.train_seconds / 2
    spent = seconds(partial(graph.train, budget_seconds=half, index_budget_seconds=half))
    checked(subject, yardstick, graph, *_PARTIAL_METHODS)
    rows = graph.indexes["beta_tau"].rows + graph.indexes["alpha_tau"].rows
    return [subject.name, spent, rows, spent / args.train_seconds]


def planes(subject: Subject, yardstick: Yardstick, args: argparse.Namespace) -> list[object]:
    graph = subject.fresh()
    ours = seconds(partial(graph.build_index, "2d"))
    pairs = [(1, beta) for beta in range(1, graph.indexes["beta_tau"].rows + 1)]
    pairs += [(alpha, 1) for alpha in range(2, graph.indexes["alpha_tau"].rows + 1)]
    step = max(len(pairs) // _SAMPLED_ROWS, 1)
    sample = pairs[random.Random(0).randrange(step) :: step]
    found = yardstick.rows("walks", subject, sample)
    for pair, wanted in zip(sample, found, strict=True):
        if sum(vertex.tau_max for vertex in graph.strengths(*pair)) != wanted["tau_sum"]:
            raise SystemExit(f"tiecore and walks disagree on {subject.name} {pair}")
    other = len(pairs) * statistics.mean(float(result["seconds"]) for result in found)
    return [subject.name, len(pairs), ours, other, other / ours]


Work = Callable[[Subject, Yardstick, argparse.Namespace], list[object]]
WORK: dict[str, tuple[Work, Sequence[str]]] = {
    "row": (row, ["Row, s", "Yardstick", "Its row, s", "`stats`, in rows", "Ratio"]),
    "online": (online, ["`online`, ms", "Yardstick, ms", "Ratio"]),
    "auto": (auto, ["Build, s", "Rows", "`auto`, ms", "Yardstick, ms", "Ratio"]),
    "train": (train, ["Training, s", "Rows", "Of both budgets"]),
    "planes": (planes, ["Rows", "tiecore, s", "`walks`, s", "Ratio"]),
}


def with_mean(rows: Iterator[list[object]]) -> Iterator[list[object]]:
    ratios = []
    for found in rows:
        ratios.append(float(str(found[-1])))
        yield found
    yield ["Geometric mean", *[""] * (len(found) - 2), statistics.geometric_mean(ratios)]


def main() -> None:
    parser = harness.new_parser(__doc__)
    parser.add_argument("--work", nargs="+", choices=WORK, default=["row", "online", "auto"])
    parser.add_argument("--budget-seconds", type=float, default=30, help="default: 30")
    parser.add_argument("--train-seconds", type=float, default=10, help="half for each budget")
    args = parser.parse_args()
    subjects, yardstick = harness.subjects(args), Yardstick()
    for name in args.work:
        work, header = WORK[name]
        rows = (work(subject, yardstick, args) for subject in subjects)
        print_table(name, ["Graph", *header], with_mean(rows))


if __name__ == "__main__":
    main()
