"""Answering one query by peeling."""

from collections.abc import Callable

from tiecore.core.algorithms.counting import Counted
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.peeling import Peeler
from tiecore.core.kernels.polling import Poller
from tiecore.core.threads import thread_count


def peel(
    counted: Counted,
    alpha: int,
    beta: int,
    tau: int,
    job: Job,
    among: Ints | None = None,
    *,
    on_round: Callable[[Counted, Ints, Ints], None] | None = None,
) -> Ints:
    """The vertices of the (α,β)τ-core for tau >= 1, by their `origin`.

    `among`, if given, holds the weights of a superset of the core and 0 elsewhere. It is used up.
    `on_round` is given each count, the order in which vertices left it, and its arcs' supports:
    upper bounds for those that left, and in the last round exact among those that stay.
    """
    poller, threads = Poller(job.check), thread_count()
    while True:
        peeler = Peeler(counted.graph, counted.mirror, counted.support, tau, poller)
        weights = counted.graph.weight.copy() if among is None else among
        left, is_core = peeler.peel(alpha, beta, weights, threads)
        job.check()
        if on_round:
            on_round(counted, *peeler.history())
        if is_core:
            return counted.origin.take(left)
        counted, among = counted.restricted(left, job), None
