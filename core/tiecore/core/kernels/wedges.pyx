"""Counting butterflies per edge, by vertex priority."""

import numpy as np

from tiecore.core.kernels.common cimport first_at_least, prefetch
from tiecore.core.kernels.polling cimport spend

cdef enum:
    LOOK_AHEAD = 4


cdef class WedgeWalker:
    def __init__(self, graph, mirror, Poller poller):
        self.start, self.to, self.weight, self.mirror = graph.start, graph.to, graph.weight, mirror
        self.width = np.zeros(graph.size, np.int32)
        self.others = np.empty(graph.size + 1, np.int32)
        self.poller = poller

    cdef int gather(self, i32 top) except -1 nogil:
        cdef i32 i, j, middle, other, weight, before, count = 0, own_width = 0
        cdef i32 k = self.start[top], end = self.start[top + 1]
        cdef i64 wedges = 0
        for i in range(self.other_count):
            self.width[self.others[i]] = 0
        while k < end and self.to[k] < top:
            if k + LOOK_AHEAD < end:
                prefetch(&self.to[self.mirror[k + LOOK_AHEAD]])
            middle = self.to[k]
            weight = self.weight[middle]
            own_width += weight
            wedges += self.mirror[k] - self.start[middle]
            for j in range(self.start[middle], self.mirror[k]):
                other = self.to[j]
                before = self.width[other]
                self.width[other] = before + weight
                self.others[count] = other
                count += before == 0
            k += 1
        self.other_count, self.middles_end = count, k
        self.own_width, self.wedge_count = own_width, wedges
        return spend(self.poller, wedges + 8 * (k - self.start[top] + 1))


cdef class SupportCounter(WedgeWalker):
    """Adds up butterflies per arc. An edge's support is the sum over its two arcs.

    Keeping the arcs apart makes every write sequential, and threads need no locks.
    """

    cdef i32[::1] share
    cdef readonly object shares

    def __init__(self, graph, mirror, Poller poller):
        WedgeWalker.__init__(self, graph, mirror, poller)
        self.share = self.shares = np.zeros(len(mirror), np.int32)

    def visit(self, i32 first, i32 step):
        """Count the butterflies of every `step`th top from `first` on."""
        cdef i32 top = first
        with nogil:
            while top < self.weight.shape[0]:
                self.gather(top)
                self.credit(top)
                top += step

    cdef void credit(self, i32 top) noexcept nogil:
        cdef i32 j, k, other, rest, total, twins = self.weight[top]
        cdef i32 among_twins = (twins - 1) * (self.own_width - 1)
        for k in range(self.start[top], self.middles_end):
            total = among_twins
            for j in range(self.start[self.to[k]], self.mirror[k]):
                other = self.to[j]
                rest = self.width[other] - 1
                total += self.weight[other] * rest
                self.share[j] += twins * rest
            self.share[k] += total


def join_arcs(i32[::1] share, graph, const i32[::1] mirror):
    """Give both arcs of each edge the sum of their shares."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef i32 x, k, total
    with nogil:
        for x in range(start.shape[0] - 1):
            k = start[x]
            while k < start[x + 1] and to[k] < x:
                total = share[k] + share[mirror[k]]
                share[k] = share[mirror[k]] = total
                k += 1


def count_wedges(graph):
    """How many wedges a count of the graph walks."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef i32 x
    cdef i64 degree, below, wedges = 0
    for x in range(start.shape[0] - 1):
        degree = start[x + 1] - start[x]
        below = first_at_least(to, start[x], start[x + 1], x) - start[x]
        wedges += (degree * (degree - 1) - below * (below - 1)) // 2
    return wedges
