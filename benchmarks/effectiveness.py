"""The paper's effectiveness results: cohesion as tau rises, and the count of dense groups.

    python benchmarks/effectiveness.py EDGES [MORE...] [--count EDGES] [--plot profile.png]

Alpha and beta are 0.6 and 0.4 times the degeneracy, rounded. No figure depends on the machine.
"""

import argparse
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

import tiecore

TAUS = (0, 10, 25, 50, 100)
DENSE_ABOVE = 0.2
LEAST_SIZES = (4, 10, 20, 50, 100, 200, 500)
NO_HURRY = 86_400.0

Query = tuple[int, int, int]


def print_cohesion(paths: list[str]) -> None:
    print("| Graph | α | β | τ | Upper | Lower | Edges | Density | Clustering |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for path in paths:
        graph = tiecore.read(path, quiet=True)
        degeneracy = graph.stats().degeneracy
        alpha, beta = (max(1, round(share * degeneracy)) for share in (0.6, 0.4))
        for tau in TAUS:
            core = graph.query(alpha, beta, tau)
            sizes = f"{len(core.upper):,} | {len(core.lower):,} | {core.edge_count:,}"
            cohesion = f"{core.density:.4f} | {core.clustering:.3f}" if core else "- | -"
            name = Path(path).name.split(".")[0]
            print(f"| {name} | {alpha} | {beta} | {tau} | {sizes} | {cohesion} |")


def print_dense_groups(path: str, picture: str | None) -> None:
    graph = tiecore.read(path, quiet=True)
    graph.build_index("total")
    graph.build_index("alpha_beta")
    above = float(np.nextafter(DENSE_ABOVE, 1))
    profile = graph.profile(min_size=min(LEAST_SIZES), min_density=above, budget_seconds=NO_HURRY)
    table = profile.to_arrow()
    size = table["upper_count"].to_numpy() + table["lower_count"].to_numpy()
    is_plain = table["tau"].to_numpy() == 0
    print(f"\nDensity above {DENSE_ABOVE} in {Path(path).name}{', sampled' * profile.sampled}:\n")
    print("| What is counted | (α,β)τ-cores | (α,β)-cores |\n|---|--:|--:|")
    for least in LEAST_SIZES:
        counts = f"{np.sum(size >= least):,} | {np.sum(is_plain[size >= least]):,}"
        print(f"| communities of at least {least} vertices | {counts} |")
    steps = graph.landscape().to_arrow().to_pylist()
    plain = dense_cores(graph, plain_queries(graph))
    tied = dense_cores(graph, ((row["alpha"], row["beta"], row["tau"]) for row in steps))
    print(f"| whole cores | {len(tied | plain):,} | {len(plain):,} |")
    if picture:
        graph.profile(min_size=50, min_density=0.02, budget_seconds=NO_HURRY).plot(picture)


def plain_queries(graph: tiecore.Graph) -> Iterator[Query]:
    for alpha in count(1):
        if not graph.query(alpha, 1, 0):
            return
        for beta in count(1):
            if not graph.query(alpha, beta, 0):
                break
            yield alpha, beta, 0


def dense_cores(graph: tiecore.Graph, queries: Iterator[Query]) -> set[tuple[bytes, bytes]]:
    """The distinct vertex sets of those cores that are dense, stars left out."""
    cores = (graph.query(*query) for query in queries)
    return {
        (core.upper.ids.tobytes(), core.lower.ids.tobytes())
        for core in cores
        if min(len(core.upper), len(core.lower)) > 1 and core.density > DENSE_ABOVE
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="EDGES", help="a file of edges")
    parser.add_argument("--count", metavar="EDGES", help="also count this graph's dense groups")
    parser.add_argument("--plot", metavar="FILE", help="with --count: draw size against density")
    args = parser.parse_args()
    print_cohesion(args.files)
    if args.count:
        print_dense_groups(args.count, args.plot)


if __name__ == "__main__":
    main()
