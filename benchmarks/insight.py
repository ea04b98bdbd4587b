"""Time each insight call, with the total index built, against ten online queries.

    python benchmarks/insight.py EDGES [--queries 20] [--repeats 3]

The parameters are drawn log-uniformly from those with a non-empty core. Every call and the online
query get the same ones, and each time is the best of the repeats. The profile is left out.
"""

import argparse
import random
import statistics
import timeit
from collections.abc import Callable
from functools import partial

import tiecore

Query = tuple[int, int, int]
Call = Callable[[], object]


def draw_queries(graph: tiecore.Graph, count: int) -> list[Query]:
    rng, stats = random.Random(0), graph.stats()
    if not stats.butterflies:
        raise SystemExit("the graph has no butterfly, so every core with tau >= 1 is empty")
    tops, queries = (stats.alpha_max, stats.beta_max, stats.tau_max), list[Query]()
    while len(queries) < count:
        alpha, beta, tau = (int((top + 1) ** rng.random()) for top in tops)
        if graph.query(alpha, beta, tau):
            queries.append((alpha, beta, tau))
    return queries


def calls_at(graph: tiecore.Graph, query: Query) -> dict[str, Call]:
    core, pair = graph.query(*query), query[:2]
    member, anyone = core.upper[0], graph.upper[len(graph.upper) // 2]
    return {
        "online query": partial(graph.query, *query, method="online"),
        "strengths": partial(graph.strengths, *pair),
        "communities": partial(graph.communities, *query),
        "communities, all ties": partial(graph.communities, *query, ties="all"),
        "community_tree": partial(graph.community_tree, *pair),
        "locate, a member": partial(graph.locate, member, "upper", *query),
        "locate, its strongest": partial(graph.locate, member, "upper", *pair),
        "locate, any vertex": partial(graph.locate, anyone, "upper", *query),
        "landscape": graph.landscape,
        "suggest": partial(graph.suggest, len(core.upper) + len(core.lower)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", metavar="EDGES", help="a file of edges")
    parser.add_argument("--queries", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    graph = tiecore.read(args.file, quiet=True)
    graph.build_index("total")
    times: dict[str, list[float]] = {}
    for query in draw_queries(graph, max(args.queries, 1)):
        for name, call in calls_at(graph, query).items():
            best = min(timeit.repeat(call, number=1, repeat=max(args.repeats, 1)))
            times.setdefault(name, []).append(1000 * best)
    online = statistics.mean(times["online query"])
    print("| Call | Mean, ms | Slowest, ms | Mean, in online queries | Slowest | Mean under ten |")
    print("|---|--:|--:|--:|--:|---|")
    for name, taken in times.items():
        mean, slowest = statistics.mean(taken), max(taken)
        figures = f"{mean:.1f} | {slowest:.1f} | {mean / online:.1f} | {slowest / online:.1f}"
        print(f"| {name} | {figures} | {'yes' if mean < 10 * online else 'NO'} |")


if __name__ == "__main__":
    main()
