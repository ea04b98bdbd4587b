"""Time `tiecore.read` beside pyarrow reading the same file as strings and encoding two columns.

    python benchmarks/load.py EDGES.tsv [MORE...] [--repeats 3] [--baseline PYTHON]

tiecore's time includes building the graph. Each figure is the best of the repeats, taken in turns.
With --baseline, the comparison is with the tiecore of another Python, each in fresh processes.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.csv

import tiecore


def layout(path: str) -> tuple[str, int]:
    """The delimiter and the number of comment lines, which pyarrow has to be told."""
    with pa.input_stream(path) as stream:
        lines = stream.read(1 << 16).decode(errors="replace").splitlines()
    comments = next(at for at, line in enumerate(lines) if not line.startswith(("#", "%")))
    return next((mark for mark in "\t,;|" if mark in lines[comments]), " "), comments


def with_pyarrow(path: str, delimiter: str, comments: int) -> list[pa.ChunkedArray]:
    wanted = {"f0": pa.string(), "f1": pa.string()}
    table = pa.csv.read_csv(
        path,
        pa.csv.ReadOptions(skip_rows=comments, autogenerate_column_names=True),
        pa.csv.ParseOptions(delimiter=delimiter),
        pa.csv.ConvertOptions(column_types=wanted, include_columns=list(wanted)),
    )
    return [column.dictionary_encode() for column in table.columns]


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


_ONE_READ = """
import sys, time, tiecore
tiecore.read(b"1,2", quiet=True)
started = time.perf_counter()
edges = tiecore.read(sys.argv[1], quiet=True).edge_count
print(time.perf_counter() - started, edges)
"""


def in_process_of(python: str, path: str) -> tuple[float, int]:
    """The seconds and the edges of one reading, away from any source in this folder."""
    command = [python, "-c", _ONE_READ, os.path.abspath(path)]
    taken, edges = subprocess.check_output(command, cwd=tempfile.gettempdir()).split()
    return float(taken), int(edges)


def compare_versions(files: list[str], baseline: str, repeats: int) -> None:
    print("| File | Edges | This version, s | Baseline, s | Ratio |\n|---|--:|--:|--:|--:|")
    for path in files:
        turns = [
            [in_process_of(p, path) for p in (sys.executable, baseline)] for _ in range(repeats)
        ]
        (ours, edges), (theirs, their_edges) = map(min, zip(*turns, strict=True))
        if edges != their_edges:
            sys.exit(f"{path}: {edges:,} edges, but the baseline reads {their_edges:,}")
        print(f"| {path} | {edges:,} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a delimited list of edges")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--baseline", metavar="PYTHON", help="a Python with another tiecore")
    args = parser.parse_args()
    if args.baseline:
        compare_versions(args.files, args.baseline, max(args.repeats, 1))
        return
    print("| File | Edges | tiecore, s | pyarrow, s | Ratio |\n|---|--:|--:|--:|--:|")
    for path in args.files:
        ours = partial(tiecore.read, path, quiet=True)
        theirs = partial(with_pyarrow, path, *layout(path))
        edges = ours().edge_count
        turns = [(seconds(ours), seconds(theirs)) for _ in range(max(args.repeats, 1))]
        best, baseline = map(min, zip(*turns, strict=True))
        print(f"| {path} | {edges:,} | {best:.3f} | {baseline:.3f} | {best / baseline:.2f} |")


if __name__ == "__main__":
    main()
