"""Answering one query by peeling."""

from collections.abc import Callable

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.costs import Shape
from tiecore.core.algorithms.counting import Counted, count_among, pair_table
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import NEVER, Adjacency, Bounds
from tiecore.core.kernels.degrees import degree_core
from tiecore.core.kernels.looking import LookPeeler
from tiecore.core.kernels.pair_peeling import PairPeeler
from tiecore.core.kernels.peeling import Peeler
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.subgraphs import ranked
from tiecore.core.threads import thread_count


def peel(
    counted: Counted,
    alpha: int,
    beta: int,
    tau: int,
    job: Job,
    among: Ints | None = None,
    *,
    sure: Ints | None = None,
    on_round: Callable[[Counted, Ints, Ints], None] | None = None,
) -> Ints:
    """The vertices of the (α,β)τ-core for tau >= 1, by their `origin`.

    Supports only fall, so the old ones already rule many vertices out. The rest are settled in
    the cheapest of four ways: withdraw the butterflies of those that left, look at each undecided
    vertex, ask a pair table, or count again.

    `among`, if given, holds the weights of a superset of the core and 0 elsewhere. It is used up.
    `sure` is positive for vertices that are known to be in the core.
    `on_round` is given each count, the order in which vertices left it, and its arcs' supports:
    upper bounds for those that left, and in the last round exact among those that stay.
    """
    threads = thread_count()
    while True:
        graph = counted.graph
        peeler = Peeler(graph, counted.mirror, counted.support, tau, Poller(job.check))
        peeler.sift(alpha, beta, graph.weight.copy() if among is None else among, sure)
        left, is_core = peeler.stays(), peeler.is_settled
        if not is_core:
            shape = Shape.of(graph, left)
            if on_round or costs.is_slight(shape):
                peeler.withdraw_within(int(costs.count_by_wedges(shape, threads)))
                left, is_core = peeler.stays(), peeler.is_settled
            else:
                floor = None if sure is None else (sure > 0) * np.int32(NEVER)
                bounds = Bounds(alpha, beta, tau - 1, floor)
                standing, is_core = _settle(counted, peeler, shape, bounds, job)
                left = standing > 0
        if on_round:
            on_round(counted, *peeler.history())
        job.check()
        vertices = left.nonzero()[0].astype(np.int32)
        if is_core:
            return counted.origin.take(vertices)
        counted, among = counted.restricted(vertices, job), None
        sure = None if sure is None else sure.take(vertices)


def peel_uncounted(graph: Adjacency, alpha: int, beta: int, tau: int, job: Job) -> Ints:
    """The same on a graph without twins or supports, starting from its plain core."""
    # A vertex in a butterfly has two edges, whatever its bound.
    inside = degree_core(graph, max(alpha, 2), max(beta, 2))
    standing = inside.astype(np.int32)
    job.check()
    if costs.may_be_narrow(graph, inside):
        shape, threads = Shape.of(graph, inside), thread_count()
        by_pairs = costs.peel_by_pairs(shape, threads, alpha, beta, 1.0)
        if by_pairs < costs.count(shape, threads) and costs.table_fits(shape):
            origin = np.arange(graph.size, dtype=np.int32)
            if costs.repays_ranking(shape, by_pairs):
                graph, origin, _ = ranked(graph, standing)
                standing = graph.weight.copy()
            bounds = Bounds(alpha, beta, tau - 1)
            return origin[_peel_by_pairs(graph, standing, shape, bounds, job) > 0]
    return peel(count_among(graph, standing, job), alpha, beta, tau, job)


def _peel_by_pairs(
    graph: Adjacency, standing: Ints, shape: Shape, bounds: Bounds, job: Job
) -> Ints:
    """Set `standing` to 0 outside the core at tau = level + 1, and return it. It needs no count."""
    table = pair_table(graph, standing, shape, job)
    peeler = PairPeeler(graph, table, bounds, Poller(job.check), glances=True)
    peeler.climb(bounds.level + 1)
    standing[peeler.leavers()[0]] = 0
    return standing


def _settle(
    counted: Counted, peeler: Peeler, shape: Shape, bounds: Bounds, job: Job
) -> tuple[Ints, bool]:
    """The weights of the vertices that are left, and whether those are the core."""
    graph, threads = counted.graph, thread_count()
    standing = graph.weight * peeler.stays()
    undecided = standing if bounds.floor is None else standing * (bounds.floor == 0)
    if not undecided.any():
        return standing, True
    share = np.count_nonzero(undecided) / sum(shape.sizes)
    by_count = costs.count(shape, threads)
    by_pairs = costs.peel_by_pairs(shape, threads, bounds.alpha, bounds.beta, share)
    afresh = int(min(by_count, by_pairs))

    by_walks = costs.withdrawal(peeler.withdrawal_cost(afresh), graph.edge_count)
    rival = int(min(by_walks, afresh))
    edges = 2 * shape.edges if bounds.floor is None else int(graph.degrees()[undecided > 0].sum())
    for_looks, for_losses = costs.least_for_looks(edges), costs.losses(shape, graph.edge_count)
    if min(for_looks, for_losses) < rival:
        sides, poller = graph.layers(undecided), Poller(job.check)
        looker = LookPeeler(graph, counted.support, standing, sides, bounds, poller)
        if for_losses < for_looks:
            looker.promise_on_losses()
        if costs.looks(looker.plan(rival)) < rival:
            return standing, looker.climb(bounds.level + 1)

    if by_walks < afresh:
        peeler.withdraw_within(afresh)
        standing *= peeler.stays()
    if not peeler.is_settled and by_pairs < by_count and costs.table_fits(shape):
        return _peel_by_pairs(graph, standing, shape, bounds, job), True
    return standing, peeler.is_settled
