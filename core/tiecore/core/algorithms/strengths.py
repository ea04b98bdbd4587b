"""One row of the decomposition, with the strength of every tie."""

import contextlib
from dataclasses import dataclass

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.costs import Shape
from tiecore.core.algorithms.counting import Counted, pair_table
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.algorithms.sweeping import spread
from tiecore.core.arrays import Ints
from tiecore.core.errors import LimitError
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import NEVER, Adjacency, Bounds
from tiecore.core.kernels.pair_peeling import PairPeeler
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.sweep import Sweeper
from tiecore.core.kernels.walking import WalkPeeler

# Finding every tie's strength takes about this many times as long as the row alone.
_TIES_BY_WALKS, _TIES_BY_PAIRS = 2, 5


@dataclass(frozen=True, eq=False)
class TieStrengths:
    """How a core at tau = 1 falls apart as tau rises.

    Attributes:
        graph: The core's classes, and its edges that are in a butterfly.
        classes: Per vertex of `graph`, its class in the skeleton.
        tau_max: Per vertex of `graph`, the largest tau whose core holds it.
        strength: Per arc, the largest tau whose core holds the edge as a strong tie.
    """

    graph: Adjacency
    classes: Ints
    tau_max: Ints
    strength: Ints


def tie_strengths(skeleton: Skeleton, core: Ints, alpha: int, beta: int, job: Job) -> TieStrengths:
    """Sweep `core`, the classes of the (α,β)-core at tau = 1 in any order."""
    part = in_butterflies(skeleton.counted, np.sort(core), job)
    shape = Shape.of(part.graph)
    by_walks = _TIES_BY_WALKS * costs.row_by_walks(shape)
    by_pairs = _TIES_BY_PAIRS * costs.row_by_pairs(shape)
    if costs.row_by_blooms(shape, part.class_butterflies, False) <= min(by_walks, by_pairs):
        with contextlib.suppress(LimitError):
            return TieStrengths(part.graph, part.origin, *_ties_by_blooms(part, alpha, beta, job))
    part.confirm(job)
    way = _ties_by_pairs if by_pairs < by_walks and costs.table_fits(shape) else _ties_by_walks
    return TieStrengths(part.graph, part.origin, *way(part, shape, Bounds(alpha, beta, 0), job))


def _ties_by_blooms(part: Counted, alpha: int, beta: int, job: Job) -> tuple[Ints, Ints]:
    """This and the next two give each vertex's tau_max and each arc's strength."""
    blooms = build_blooms(part, 2, job)
    sweeper = Sweeper(blooms.index, Poller(job.check))
    sweeper.raise_bounds(alpha, beta)
    fell_at = sweeper.record_ties()
    classes, taus, _ = sweeper.sweep(sweeper, False)
    job.check()
    tau_max = spread(classes, taus, int(part.origin.max(initial=0)) + 1).take(part.origin)
    return tau_max, np.minimum(_of_weaker_end(part.graph, tau_max), fell_at[blooms.edge_of])


def _ties_by_walks(part: Counted, shape: Shape, bounds: Bounds, job: Job) -> tuple[Ints, Ints]:
    peeler = WalkPeeler(
        part.graph, part.mirror.copy(), part.support.copy(), bounds, 0, Poller(job.check)
    )
    strength = peeler.climb_recording()
    return spread(*peeler.leavers(), part.graph.size), np.maximum(strength, strength[part.mirror])


def _ties_by_pairs(part: Counted, shape: Shape, bounds: Bounds, job: Job) -> tuple[Ints, Ints]:
    """Once the order of leaving is known, all ties bisect tau at once, in replays of that order.

    A support s found at tau also bounds the strength: from above if s >= tau, else from below.
    """
    graph, poller = part.graph, Poller(job.check)
    peeler = PairPeeler(graph, pair_table(graph, graph.weight, shape, job.quiet()), bounds, poller)
    peeler.climb(NEVER)
    order = peeler.leavers()
    tau_max, strength = spread(*order, graph.size), np.zeros(len(graph.to), np.int32)
    arcs = np.flatnonzero(graph.is_upper.take(graph.to) == shape.narrow)
    wide = graph.sources()
    tau = high = np.minimum(_of_weaker_end(graph, tau_max), part.support)[arcs]
    low = np.zeros_like(high)
    while len(arcs):
        job.report("finding the ties' strengths", shape.edges - len(arcs), shape.edges)
        rising = np.argsort(tau)
        arcs, low, high, tau = arcs[rising], low[rising], high[rising], tau[rising]
        table = pair_table(graph, graph.weight, shape, job.quiet())
        support = table.replay(*order, graph.to[arcs], wide[arcs], tau, poller)
        strength[arcs] = low = np.maximum(low, np.minimum(support, tau))
        high = np.where(support >= tau, np.minimum(high, support), tau - 1)
        is_open = low < high
        arcs, low, high = arcs[is_open], low[is_open], high[is_open]
        tau = high - (high - low) // 2
    return tau_max, np.maximum(strength, strength[part.mirror])


def _of_weaker_end(graph: Adjacency, tau_max: Ints) -> Ints:
    least: Ints = np.minimum(np.repeat(tau_max, graph.degrees()), tau_max[graph.to])
    return least
