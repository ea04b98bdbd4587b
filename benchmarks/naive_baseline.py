"""`decomp-naive`: the paper's Algorithm 3 as printed, compiled, on one thread."""

import time

from sparse_baseline import OutOfTime

import tiecore
from tiecore.core.algorithms.skeleton import count_degree_core
from tiecore.core.graph import snapshot_of
from tiecore.core.job import Job
from tiecore.core.kernels.naive import NaiveCore
from tiecore.core.kernels.polling import Poller


def decomp_naive(graph: tiecore.Graph, deadline: float) -> tuple[int, int]:
    """The number of rows and the sum of tau_max over them. The rows are not stored."""

    def check() -> None:
        if time.perf_counter() > deadline:
            raise OutOfTime

    counted = count_degree_core(snapshot_of(graph).engine.whole, Job())
    by_alpha = NaiveCore(counted.reranked(counted.graph.weight), Poller(check))
    rows = tau_sum = 0
    while by_alpha:
        by_beta = by_alpha.copy()
        while by_beta:
            rows += 1
            tau_sum += by_beta.copy().sweep()
            by_beta.raise_bound(False)
        by_alpha.raise_bound(True)
    return rows, tau_sum
