"""Time `query_many` against single calls, in process and over loopback.

Small answers are read from an index, so the calls themselves take the time. Peels use no index, so
what counts is how they share the threads. The server has a process of its own.
"""

import secrets
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from harness import Query, Subject, in_turns, new_parser, print_table, seconds, subjects
from wire import tiecore_server

import tiecore
from tiecore.core.answers import is_stored
from tiecore.core.graph import snapshot_of

_SMALL_VERTICES = 100
_INDEX_SECONDS = 10


def small_queries(graph: tiecore.Graph, count: int) -> list[Query]:
    """Queries that the index answers with the fewest vertices, repeated up to `count`."""
    landscape = graph.landscape(budget_seconds=1).to_arrow().to_pylist()
    landscape.sort(key=lambda row: row["upper_count"] + row["lower_count"])
    few = [row for row in landscape if row["upper_count"] + row["lower_count"] <= _SMALL_VERTICES]
    queries = [(row["alpha"], row["beta"], row["tau"]) for row in few or landscape[:20]]
    stored = [query for query in queries[:count] if is_stored(snapshot_of(graph), query, "auto")]
    if not stored:
        raise SystemExit("the index holds none of the smallest cores; try a sparser graph")
    return (stored * count)[:count]


def compare(graph: Any, queries: Sequence[Query], method: str, repeats: int) -> list[float]:
    """Queries a second by single calls and by one batch, and the ratio."""
    single, batch = in_turns(
        [
            partial(seconds, lambda: [graph.query(*query, method) for query in queries]),
            partial(seconds, lambda: list(graph.query_many(queries, method))),
        ],
        repeats,
    )
    return [len(queries) / single, len(queries) / batch, single / batch]


def rows(subject: Subject, client: tiecore.Client, count: int, repeats: int) -> Iterator[list[Any]]:
    local = subject.fresh()
    remote = client.upload("batches", local, replace=True)
    for graph in (local, remote):
        graph.build_index("auto", budget_seconds=_INDEX_SECONDS)
    small = small_queries(local, count)
    for work, queries, method in (("small", small, "auto"), ("peels", subject.queries, "online")):
        cores = list(remote.query_many(queries, method))
        vertices = sum(len(core.upper) + len(core.lower) for core in cores) // len(cores)
        for place, graph in (("in process", local), ("server", remote)):
            yield [subject.name, work, place, vertices, *compare(graph, queries, method, repeats)]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--count", type=int, default=3000, help="small queries (default: 3000)")
    args, token = parser.parse_args(), secrets.token_hex()
    with tiecore_server(token) as served, tiecore.connect(served.address, token=token) as client:
        print_table(
            "Queries a second",
            ["Graph", "Answers", "Where", "Mean vertices", "Single calls", "query_many", "Ratio"],
            (row for one in subjects(args) for row in rows(one, client, args.count, args.repeats)),
        )


if __name__ == "__main__":
    main()
