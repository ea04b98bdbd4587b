"""Butterfly counting."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from tiecore.core.arrays import Ints
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.subgraphs import induced, mirrors, ranked
from tiecore.core.kernels.wedges import SupportCounter, count_wedges, join_arcs
from tiecore.core.threads import run_together, thread_count

# About a millisecond of work, which repays starting a thread.
_WEDGES_PER_THREAD = 400_000
# A thread has an array of its own over the arcs, which it must also repay.
_WEDGES_PER_ARC_AND_THREAD = 1
_WEDGES_PER_PART = 8_000_000


class Walker(Protocol):
    def visit(self, first: int, step: int) -> None: ...


W = TypeVar("W", bound=Walker)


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

    def butterflies(self) -> int:
        """How many butterflies the graph has, twins counted."""
        weight = self.graph.weight.astype(np.int64)
        edges = weight[self.graph.to] * np.repeat(weight, self.graph.degrees())
        # Each butterfly is seen from both arcs of its four edges.
        return int(np.dot(edges, self.support)) // 8


def count(graph: Adjacency, origin: Ints, job: Job) -> Counted:
    """Count on any numbering. It is quick if the numbers rise with the degree, even roughly."""
    job.check()
    mirror = mirrors(graph)
    first, *others = walk_wedges(
        graph, lambda poller: SupportCounter(graph, mirror, poller), "counting butterflies", job
    )
    support = first.shares
    for other in others:
        support += other.shares
    join_arcs(support, graph, mirror)
    job.check()
    return Counted(graph, origin, mirror, support)


def count_among(graph: Adjacency, weights: Ints, job: Job) -> Counted:
    """Rank and count the subgraph on the vertices of positive weight."""
    subgraph, origin, _ = ranked(graph, weights)
    return count(subgraph, origin, job)


def walk_wedges(
    graph: Adjacency, new_walker: Callable[[Poller], W], stage: str, job: Job
) -> list[W]:
    """Have one walker per thread visit every top between them, and return the walkers."""
    wedges = count_wedges(graph)
    worth = wedges // max(_WEDGES_PER_THREAD, _WEDGES_PER_ARC_AND_THREAD * len(graph.to))
    threads = max(1, min(thread_count(), worth))
    # Each part takes every so-manyth top, since the work lies with the few highest.
    parts = max(1 if threads == 1 else 4 * threads, min(wedges // _WEDGES_PER_PART, 100))
    waiting = list(range(parts))
    walkers: list[W] = []
    lock = threading.Lock()

    def take() -> int | None:
        with lock:
            job.report(stage, parts - len(waiting), parts)
            return waiting.pop() if waiting else None

    def work(job: Job) -> None:
        walker = new_walker(Poller(job.check))
        walkers.append(walker)
        while (part := take()) is not None:
            job.check()
            walker.visit(part, parts)

    run_together(work, threads, job)
    return walkers
