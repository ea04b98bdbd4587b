"""The bitruss decomposition."""

import numpy as np

from tiecore.core.algorithms.bloom_index import build_blooms
from tiecore.core.algorithms.skeleton import Skeleton
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.truss import TrussPeeler

_REPORTS = 50


def bitruss_numbers(skeleton: Skeleton, upper: Ints, lower: Ints, job: Job) -> Ints:
    """The bitruss number of each edge (upper[i], lower[i]) of the whole graph."""
    blooms = build_blooms(skeleton.counted, 3, job)
    peeler = TrussPeeler(blooms.index, Poller(job.check))
    edges = blooms.index.edge_count
    while peeler.removed < edges:
        job.check()
        peeler.peel(peeler.removed + edges // _REPORTS + 1)
        job.report("peeling edges", peeler.removed, edges)
    arcs = skeleton.arcs_of(upper, lower)
    # Arc -1, for an edge in no butterfly, finds the 0 at the end.
    return np.append(peeler.numbers[blooms.edge_of], np.int32(0))[arcs]
