"""Figures that describe a graph or a part of it."""

from collections.abc import Callable

import numpy as np

from tiecore.core.algorithms.counting import Counted, count_among
from tiecore.core.algorithms.online import peel
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.degrees import degree_lane
from tiecore.core.kernels.subgraphs import find_arcs, induced


def supports_within(whole: Adjacency, vertices: Ints, job: Job) -> tuple[Ints, Ints, Ints]:
    """The edges among the ascending `vertices`, in order: upper end, lower end and support."""
    part = induced(whole, vertices)
    counted = count_among(part, part.weight, job)
    rank = np.empty(part.size, np.int32)
    rank[counted.origin] = np.arange(counted.graph.size, dtype=np.int32)
    upper, lower = part.sources()[: part.edge_count], part.to[: part.edge_count]
    arcs = find_arcs(counted.graph, rank[upper], rank[lower])
    return vertices[upper], vertices[lower], counted.support[arcs]


def clustering(graph: Adjacency, butterflies: int) -> float:
    """Four times the butterflies over the paths of three edges, in a graph without weights."""
    onward = graph.degrees().astype(np.int64) - 1
    paths = int(np.dot(np.repeat(onward, graph.degrees()), onward[graph.to])) // 2
    return 4 * butterflies / paths if paths else 0.0


def degeneracy(graph: Adjacency) -> int:
    return int(degree_lane(graph, 1, True, True)[1].max(initial=0))


def extremes(skeleton: Skeleton, job: Job) -> tuple[int, int, int]:
    """alpha_max, beta_max and tau_max, by bisection with online queries."""
    if not skeleton.graph.size:
        return 0, 0, 0
    counted = skeleton.counted

    def by_degree(upper: bool) -> int:
        job.check()
        return int(degree_lane(skeleton.graph, 2, upper, not upper)[1].max())

    searches: tuple[tuple[Callable[[int], tuple[int, int, int]], int], ...] = (
        (lambda alpha: (alpha, 1, 1), by_degree(True)),
        (lambda beta: (1, beta, 1), by_degree(False)),
        (lambda tau: (1, 1, tau), int(skeleton.support.max())),
    )
    found: list[int] = []
    for query_at, bound in searches:
        job.report("finding the largest parameters", len(found), len(searches))
        found.append(_largest_with_core(counted, query_at, bound, job.quiet()))
    return found[0], found[1], found[2]


def _largest_with_core(
    counted: Counted, query_at: Callable[[int], tuple[int, int, int]], bound: int, job: Job
) -> int:
    """The largest value up to `bound` whose core is not empty, given that of 1 is not."""
    low = 1
    while low < bound:
        job.check()
        value = (low + bound + 1) // 2
        core = peel(counted, *query_at(value), job)
        if len(core):
            # Cores nest, so the search goes on inside this one.
            low, counted = value, counted.restricted(_positions(counted.origin, core), job)
        else:
            bound = value - 1
    return low


def _positions(ascending: Ints, values: Ints) -> Ints:
    return np.searchsorted(ascending, values).astype(np.int32)
