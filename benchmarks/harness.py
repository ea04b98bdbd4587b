"""What the benchmarks share: graphs, queries, clocks and tables."""

import argparse
import contextlib
import json
import math
import os
import random
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

import tiecore
from tiecore.core.graph import snapshot_of

Query = tuple[int, int, int]

_SAMPLED_QUERIES = 26
_DRAWS_PER_QUERY = 200


class Subject:
    """A graph under test."""

    def __init__(self, path: str, listed: dict[str, list[Query]]) -> None:
        """`path` may end in the two columns, as in `orders.csv:customer,product`."""
        path, _, columns = path.rpartition(":") if "," in path else (path, "", "")
        upper, _, lower = columns.partition(",")
        graph = tiecore.read(path, quiet=True, columns=(upper, lower) if columns else None)
        self.name = Path(path).name.split(".")[0]
        self.edges = snapshot_of(graph).edge_list()
        self._listed = listed.get(Path(path).name)

    def fresh(self) -> tiecore.Graph:
        """The graph as if just read, with nothing worked out."""
        return tiecore.Graph(self.edges)

    def indexed(self, kind: str) -> tiecore.Graph:
        graph = self.fresh()
        graph.build_index(kind)
        return graph

    @cached_property
    def queries(self) -> list[Query]:
        """The listed queries, or else a seeded sample."""
        return self._listed or sample_queries(self.fresh(), _SAMPLED_QUERIES, seed=2021)


def sample_queries(graph: tiecore.Graph, count: int, seed: int) -> list[Query]:
    """Up to `count` distinct queries with a non-empty core, drawn log-uniformly."""
    engine, rng = snapshot_of(graph).engine, random.Random(seed)
    if not graph.query(1, 1, 1):
        raise SystemExit("the graph has no butterflies, so every core with tau >= 1 is empty")

    degrees = engine.whole.degrees()
    box = degrees[: engine.uppers].max(), degrees[engine.uppers :].max(), graph.edge_count

    def draw(most: int) -> int:
        return int(math.exp(rng.uniform(0, math.log(most + 1))))

    found: list[Query] = []
    for _ in range(_DRAWS_PER_QUERY * count):
        query = draw(box[0]), draw(box[1]), draw(box[2])
        if len(found) < count and query not in found and graph.query(*query):
            found.append(query)
    return found


def new_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="an edge list, or FILE:COLUMN,COLUMN"
    )
    parser.add_argument(
        "--queries",
        metavar="JSON",
        help='{"FILE NAME": {"queries": [[alpha, beta, tau, upper vertices], ...]}}, of which '
        "those with tau >= 1 and a non-empty core are used (default: a seeded sample)",
    )
    parser.add_argument("--repeats", type=int, default=3, help="turns per figure (default: 3)")
    return parser


def subjects(args: argparse.Namespace) -> list[Subject]:
    listed = {
        name: [(a, b, t) for a, b, t, uppers, *_ in facts.get("queries", ()) if t and uppers]
        for name, facts in json.loads(
            Path(args.queries).read_text() if args.queries else "{}"
        ).items()
    }
    return [Subject(path, listed) for path in args.files]


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def mean_query_seconds(graph: tiecore.Graph, queries: Sequence[Query], method: str) -> float:
    """Until both layers' vertex arrays are in hand, one query after the other."""
    started = time.perf_counter()
    for query in queries:
        core = graph.query(*query, method=method)
        _ = core.upper.ids, core.lower.ids
    return (time.perf_counter() - started) / len(queries)


def in_turns(contenders: Sequence[Callable[[], float]], repeats: int) -> list[float]:
    """Each contender's median. They take turns in shuffled order, so all meet the same noise."""
    times: list[list[float]] = [[] for _ in contenders]
    rng = random.Random(0)
    for _ in range(max(repeats, 1)):
        for at in rng.sample(range(len(times)), len(times)):
            times[at].append(contenders[at]())
    return list(map(statistics.median, times))


@contextlib.contextmanager
def using_threads(count: int) -> Iterator[None]:
    before = dict(os.environ)
    os.environ["TIECORE_THREADS"] = str(count)
    try:
        yield
    finally:
        os.environ.pop("TIECORE_THREADS")
        os.environ.update(before)


def figure(value: object) -> str:
    """Three significant digits for a float; None is a figure that was not measured."""
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else "–" if value is None else str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(figure, row))} |", flush=True)
