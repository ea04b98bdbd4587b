"""One row of the decomposition, with the strength of every tie."""

from dataclasses import dataclass

import numpy as np

from tiecore.core.algorithms.bloom_index import build_blooms, in_butterflies
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.sweep import Sweeper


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
    blooms = build_blooms(part, 2, job)
    sweeper = Sweeper(blooms.index, Poller(job.check))
    sweeper.raise_bounds(alpha, beta)
    fell_at = sweeper.record_ties()
    classes, taus, _ = sweeper.sweep(sweeper, False)
    job.check()
    by_class = np.zeros(skeleton.graph.size, np.int32)
    by_class[classes] = taus
    tau_max = by_class[part.origin]
    ends = np.minimum(np.repeat(tau_max, part.graph.degrees()), tau_max[part.graph.to])
    return TieStrengths(part.graph, part.origin, tau_max, np.minimum(ends, fell_at[blooms.edge_of]))
