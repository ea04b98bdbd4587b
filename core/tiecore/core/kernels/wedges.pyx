"""Counting butterflies per edge, by vertex priority."""

import numpy as np

from tiecore.core.kernels.common cimport first_at_least, flag, prefetch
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


def measure(graph, const flag[::1] standing):
    """The fields of a `Shape`, for the subgraph on the flagged vertices, or None for all."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef const flag[::1] is_upper = graph.is_upper
    cdef i32 x, k, degree, below, stays
    cdef i64 arcs = 0, wedges = 0
    cdef i64[2] sizes = [0, 0], squares = [0, 0]
    with nogil:
        for x in range(is_upper.shape[0]):
            if standing is not None and not standing[x]:
                continue
            degree = below = 0
            if standing is None:
                degree = start[x + 1] - start[x]
                below = first_at_least(to, start[x], start[x + 1], x) - start[x]
            else:
                for k in range(start[x], start[x + 1]):
                    stays = standing[to[k]]
                    degree += stays
                    below += stays & (to[k] < x)
            arcs += degree
            sizes[is_upper[x]] += 1
            squares[is_upper[x]] += <i64>degree * degree
            wedges += (<i64>degree * (degree - 1) - <i64>below * (below - 1)) // 2
    return (sizes[0], sizes[1]), (squares[0], squares[1]), arcs // 2, wedges


def walking_steps(graph, const i32[::1] vertices):
    """The steps of a two-hop walk from each of the vertices."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef i32 i, k
    cdef i64 steps = 0
    with nogil:
        for i in range(vertices.shape[0]):
            for k in range(start[vertices[i]], start[vertices[i] + 1]):
                steps += start[to[k] + 1] - start[to[k]]
    return steps
