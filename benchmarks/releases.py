"""Time this tiecore beside another release, which is installed for another Python.

    python benchmarks/releases.py EDGES.tsv [MORE...] --other VENV/bin/python [--work online total]

Each has a process of its own, and the two take turns. Only public calls are used.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import harness
import numpy as np
from harness import Subject, in_turns, print_table

WORK = ("online", "cold", "total", "2d", "auto", "lookup", "strengths", "tree", "stats", "bitruss")
_WORKER = """
import functools, json, sys, time
import numpy, tiecore

pairs, queries = numpy.load(sys.argv[1]), json.loads(sys.argv[2])
fresh = lambda: tiecore.Graph.from_edges(pairs[0], pairs[1])

@functools.cache
def indexed(kind):
    graph = fresh()
    graph.build_index(kind)
    return graph

def timed(call, *arguments):
    started = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - started

def ask(graph, method, asked=queries):
    each = lambda query: graph.query(*query, method).upper.ids
    return sum(timed(each, query) for query in asked) / len(asked)

work = {
    "online": lambda: ask(fresh(), "online"),
    "cold": lambda: sum(ask(fresh(), "online", [query]) for query in queries[:8]) / 8,
    "total": lambda: timed(fresh().build_index, "total"),
    "2d": lambda: timed(fresh().build_index, "2d"),
    "auto": lambda: ask(indexed("2d"), "auto", 3 * queries),
    "lookup": lambda: ask(indexed("total"), "total", 10 * queries),
    "strengths": lambda: timed(fresh().strengths, 2, 2),
    "tree": lambda: timed(fresh().community_tree, 2, 2),
    "stats": lambda: timed(fresh().stats),
    "bitruss": lambda: timed(fresh().bitruss, 0),
}
for name in sys.stdin:
    print(work[name.strip()](), flush=True)
"""


def measure(worker: "subprocess.Popen[str]", work: str) -> float:
    assert worker.stdin and worker.stdout
    print(work, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def ratios(subject: Subject, other: str, works: list[str], repeats: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.npy")
        np.save(path, np.stack([subject.edges.upper, subject.edges.lower]))
        arguments = ["-c", _WORKER, str(path), json.dumps(subject.queries)]
        start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        with start([sys.executable, *arguments]) as ours, start([other, *arguments]) as theirs:
            turns = ([partial(measure, one, work) for one in (ours, theirs)] for work in works)
            return [old / new for new, old in (in_turns(turn, repeats) for turn in turns)]


def main() -> None:
    parser = harness.new_parser(__doc__)
    parser.add_argument("--other", required=True, metavar="PYTHON")
    parser.add_argument("--work", nargs="+", choices=WORK, default=list(WORK))
    args = parser.parse_args()
    found = []

    def row(subject: Subject) -> list[object]:
        found.append(ratios(subject, args.other, args.work, args.repeats))
        return [subject.name, *found[-1]]

    title = "Times as quick as the other release"
    print_table(title, ["Graph", *args.work], map(row, harness.subjects(args)))
    means = (harness.figure(statistics.geometric_mean(work)) for work in zip(*found, strict=True))
    print(f"| Geometric mean | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
