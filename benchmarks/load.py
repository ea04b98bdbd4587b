"""Time `tiecore.read` beside pyarrow reading the same file as strings and encoding two columns.

    python benchmarks/load.py EDGES.tsv [MORE...] [--repeats 3]

tiecore's time includes building the graph. Each figure is the best of the repeats, taken in turns.
"""

import argparse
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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a delimited list of edges")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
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
