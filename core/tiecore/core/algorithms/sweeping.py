"""One row of the decomposition: every vertex's tau_max at one alpha and beta."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.costs import Shape
from tiecore.core.algorithms.counting import Counted, count, pair_table
from tiecore.core.arrays import Ints
from tiecore.core.errors import LimitError
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import NEVER, Adjacency, Bounds
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.kernels.pair_peeling import PairPeeler
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.promises import LazyPeeler
from tiecore.core.kernels.subgraphs import induced
from tiecore.core.kernels.sweep import Sweeper
from tiecore.core.kernels.walking import WalkPeeler
from tiecore.core.kernels.wedges import walking_steps
from tiecore.core.threads import thread_count


def find_row(
    counted: Counted,
    alpha: int,
    beta: int,
    job: Job,
    floor: Ints | None = None,
    ceiling: Ints | None = None,
) -> Ints:
    """Per vertex, its tau_max, or 0. `floor` and `ceiling` bound that, as other rows do.

    Only the levels at which the two differ are swept.
    """
    graph = counted.graph
    # A vertex in a butterfly has two edges, whatever its bound.
    row = degree_core(graph, max(alpha, 2), max(beta, 2)) * np.int32(NEVER)
    if ceiling is not None:
        np.minimum(row, ceiling, out=row)
    floor = np.zeros_like(row) if floor is None else floor
    is_open = floor < row
    if not is_open.any():
        return row
    level, last = int(floor[is_open].min()), int(row[is_open].max())
    gap = float(np.sum(1 - floor[is_open] / row[is_open])) / np.count_nonzero(row)
    standing = graph.weight * (row >= max(level, 1))
    shape = Shape.of(graph, standing)
    origin = np.arange(graph.size, dtype=np.int32)
    if is_bloom_graph(counted, shape, gap, is_shared=False):
        with contextlib.suppress(LimitError):
            return _row_by_blooms(
                replace(counted, origin=origin), origin[row > 0], alpha, beta, job
            )
    supported: Counted | None = counted
    while True:
        bounds = Bounds(alpha, beta, level, floor.take(origin), row.take(origin))
        graph, kept, peeler = _new_peeler(graph, supported, standing, shape, bounds, gap, job)
        is_done, origin = peeler.climb(last), origin.take(kept)
        leavers, tau_max = peeler.leavers()
        row[origin[leavers]] = np.minimum(row[origin[leavers]], tau_max)
        if is_done:
            return row
        # So many vertices leave at once that a new start is cheaper than their walks.
        standing = standing.take(kept)
        standing[leavers] = 0
        level, supported, shape = peeler.level, None, Shape.of(graph, standing)
        del peeler


def is_bloom_graph(counted: Counted, shape: Shape, gap: float, is_shared: bool = True) -> bool:
    """Whether a BE-Index is the cheapest way to rows, for a part of the graph of that shape."""
    share = shape.edges / max(counted.graph.edge_count, 1)
    by_blooms = costs.row_by_blooms(shape, int(share * counted.class_butterflies), is_shared)
    return by_blooms <= min(costs.row_by_walks(shape), costs.row_by_pairs(shape, gap))


def _row_by_blooms(counted: Counted, among: Ints, alpha: int, beta: int, job: Job) -> Ints:
    blooms = build_blooms(in_butterflies(counted, among, job), 2, job)
    sweeper = Sweeper(blooms.index, Poller(job.check))
    sweeper.raise_bounds(alpha, beta)
    return spread(*sweeper.sweep(sweeper, False)[:2], counted.graph.size)


def _new_peeler(
    graph: Adjacency,
    counted: Counted | None,
    standing: Ints,
    shape: Shape,
    bounds: Bounds,
    gap: float,
    job: Job,
) -> tuple[Adjacency, Ints, LazyPeeler]:
    """A peeler of the standing vertices, the graph that it works on, and that graph's vertices.

    `counted` has the supports of the whole of `graph`, if they are known.
    """
    kept, threads = np.arange(graph.size, dtype=np.int32), thread_count()
    poller = Poller(job.check)
    walked = walking_steps(graph, kept[standing == 0]) if counted else math.inf
    by_walks = costs.row_by_walks(shape, gap, walked)
    if costs.row_by_pairs(shape, gap) < by_walks and costs.table_fits(shape):
        return (
            graph,
            kept,
            PairPeeler(graph, pair_table(graph, standing, shape, job), bounds, poller),
        )
    if counted and walked <= costs.count(shape, threads):
        counted.confirm(job)
        mirror, support = counted.mirror.copy(), counted.support.copy()
    else:
        kept = kept[standing > 0]
        counted = count(induced(graph, kept), kept, job)
        graph, mirror, support = counted.graph, counted.mirror, counted.support
    return graph, kept, WalkPeeler(graph, mirror, support, bounds.at(kept), threads, poller)


def rows_between(
    counted: Counted, pairs: list[tuple[int, int]], floor: Ints, ceiling: Ints, job: Job
) -> Iterator[tuple[int, Ints]]:
    """The rows of some rising (alpha, beta), in order: how many of them have each row, and it.

    The middle one comes first and then bounds both halves, so most rows are all but known.
    """
    if pairs and np.array_equal(floor, ceiling):
        yield len(pairs), floor
    elif pairs:
        job.check()
        middle = (len(pairs) - 1) // 2
        row = find_row(counted, *pairs[middle], job, floor, ceiling)
        yield from rows_between(counted, pairs[:middle], row, ceiling, job)
        yield 1, row
        yield from rows_between(counted, pairs[middle + 1 :], floor, row, job)


def spread(positions: Ints, values: Ints, size: int) -> Ints:
    """An array with the values at their positions, and 0 elsewhere."""
    result = np.zeros(size, np.int32)
    result[positions] = values
    return result
