"""Butterfly counting."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from tiecore.core.algorithms import costs
from tiecore.core.algorithms.costs import Shape
from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.pairs import PairTable
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.subgraphs import induced, mirrors, ranked
from tiecore.core.kernels.wedges import SupportCounter, join_arcs
from tiecore.core.threads import run_together, thread_count

_STAGE = "counting butterflies"
# About a millisecond of work, which repays starting a thread.
_STEPS_PER_THREAD = 400_000
# A thread has an array of its own over the arcs, which it must also repay.
_STEPS_PER_ARC_AND_THREAD = 1
_STEPS_PER_PART = 8_000_000

# Does the work of every so-manyth vertex: given the first, and the step.
Visit = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Counted:
    """A graph with the support of each arc's edge, and its vertices' numbers in a larger graph."""

    graph: Adjacency
    origin: Ints
    mirror: Ints
    support: Ints

    def confirm(self, job: Job) -> None:
        """Raise unless the supports are right. Only those loaded from a file can be wrong."""

    def restricted(self, vertices: Ints, job: Job) -> "Counted":
        """The subgraph on the ascending `vertices`, counted afresh."""
        return count(induced(self.graph, vertices), self.origin.take(vertices), job)

    def reranked(self, weights: Ints) -> "Counted":
        """Without vertices of weight 0 and edges in no butterfly, and ranked by the new degrees."""
        graph, kept, support = ranked(self.graph, weights, self.support)
        return Counted(graph, self.origin.take(kept), mirrors(graph), support)

    @cached_property
    def class_butterflies(self) -> int:
        """The butterflies, were each edge to stand for one alone. A BE-Index pays for these."""
        return int(self.support.sum(dtype=np.int64)) // 8

    def butterflies(self) -> int:
        """How many butterflies the graph has, twins counted."""
        weight = self.graph.weight.astype(np.int64)
        edges = weight[self.graph.to] * np.repeat(weight, self.graph.degrees())
        # Each butterfly is seen from both arcs of its four edges.
        return int(np.dot(edges, self.support)) // 8


def count(graph: Adjacency, origin: Ints, job: Job) -> Counted:
    """Count on any numbering. It is quick if the numbers rise with the degree, even roughly."""
    job.check()
    mirror, shape = mirrors(graph), Shape.of(graph)
    support = (_by_pairs if _suits_pairs(shape) else _by_wedges)(graph, mirror, shape, job)
    job.check()
    return Counted(graph, origin, mirror, support)


def count_among(graph: Adjacency, weights: Ints, job: Job) -> Counted:
    """Rank and count the subgraph on the vertices of positive weight."""
    subgraph, origin, _ = ranked(graph, weights)
    return count(subgraph, origin, job)


def pair_table(graph: Adjacency, standing: Ints, shape: Shape, job: Job) -> PairTable:
    """Of the subgraph on the vertices of positive `standing`, which has that shape."""
    layers = graph.layers(standing)
    table = PairTable(graph, layers[shape.narrow], layers[1 - shape.narrow])
    steps = int(costs.filling_pairs(shape))
    in_parts(steps, 0, lambda poller: partial(table.fill, poller=poller), _STAGE, job)
    table.finish(Poller(job.check))
    return table


def _suits_pairs(shape: Shape) -> bool:
    if costs.is_slight(shape):
        return False
    threads = thread_count()
    is_cheaper = costs.count_by_pairs(shape, threads) < costs.count_by_wedges(shape, threads)
    return is_cheaper and costs.table_fits(shape)


def _by_pairs(graph: Adjacency, mirror: Ints, shape: Shape, job: Job) -> Ints:
    table = pair_table(graph, graph.weight, shape, job.quiet())
    support = np.empty(len(mirror), np.int32)

    def new_visit(poller: Poller) -> Visit:
        return partial(table.count, mirror=mirror, support=support, poller=poller)

    in_parts(int(shape.edges * costs.one_support(shape, True)), 0, new_visit, _STAGE, job)
    return support


def _by_wedges(graph: Adjacency, mirror: Ints, shape: Shape, job: Job) -> Ints:
    counters: list[SupportCounter] = []

    def new_visit(poller: Poller) -> Visit:
        counters.append(counter := SupportCounter(graph, mirror, poller))
        return counter.visit

    in_parts(shape.wedges, len(graph.to), new_visit, _STAGE, job)
    support: Ints = counters[0].shares
    for other in counters[1:]:
        support += other.shares
    join_arcs(support, graph, mirror)
    return support


def in_parts(
    steps: int, arcs: int, new_visit: Callable[[Poller], Visit], stage: str, job: Job
) -> None:
    """Share work out among the threads that it is worth, each with an array over `arcs`."""
    worth = steps // max(_STEPS_PER_THREAD, _STEPS_PER_ARC_AND_THREAD * arcs)
    threads = min(thread_count(), worth) if worth > 1 else 1
    # Each part takes every so-manyth vertex, since the work lies with the few highest.
    parts = max(1 if threads == 1 else 4 * threads, min(steps // _STEPS_PER_PART, 100))
    waiting = list(range(parts))
    lock = threading.Lock()

    def take() -> int | None:
        with lock:
            job.report(stage, parts - len(waiting), parts)
            return waiting.pop() if waiting else None

    def work(job: Job) -> None:
        visit = new_visit(Poller(job.check))
        while (part := take()) is not None:
            job.check()
            visit(part, parts)

    run_together(work, threads, job)
