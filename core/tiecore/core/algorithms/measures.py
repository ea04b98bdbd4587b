"""Figures that describe a graph or a part of it."""

import numpy as np

from tiecore.core.algorithms.costs import Shape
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
    """alpha_max, beta_max and tau_max."""
    if not skeleton.graph.size:
        return 0, 0, 0
    stage, counted = "finding the largest parameters", skeleton.counted
    job.report(stage, 0, 2)
    alpha_max, beta_max = (_largest_bound(counted, upper, job.quiet()) for upper in (True, False))
    job.report(stage, 1, 2)
    return alpha_max, beta_max, _largest_tau(counted, job.quiet())


def _largest_tau(counted: Counted, job: Job) -> int:
    """The top of the row (1, 1).

    A sparse graph's last cores are tiny, and quick to find, so only one of those is swept.
    """
    from tiecore.core.algorithms import sweeping  # Slow to import, and no query needs it.

    if sweeping.is_bloom_graph(counted, Shape.of(counted.graph), 1.0):
        tau = int(counted.support.max())
        while not len(core := peel(counted, 1, 1, tau, job)):
            tau //= 2
        counted = counted.restricted(core, job)
    return int(sweeping.find_row(counted, 1, 1, job).max())


def _largest_bound(counted: Counted, upper: bool, job: Job) -> int:
    """The largest bound on one layer that leaves a core at tau = 1.

    It is seldom far below what the degrees allow, and cores are tiny there, so it starts from
    the top in growing steps.
    """
    lasts_to = degree_lane(counted.graph, 2, upper, not upper)[1]
    low, high, step = 1, int(lasts_to.max()), 0
    while low < high:
        job.check()
        bound = max(high - step, (low + high + 1) // 2)
        part = counted.restricted(np.flatnonzero(lasts_to >= bound).astype(np.int32), job)
        if len(peel(part, *((bound, 1) if upper else (1, bound)), 1, job)):
            low = bound
        else:
            high, step = bound - 1, 2 * step + 1
    return low
