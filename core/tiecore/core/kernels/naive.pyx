"""`decomp-naive`: the paper's Algorithm 3 with no blooms, sharing or twins, for benchmarks."""

import numpy as np

from tiecore.core.kernels.common cimport flag, i32, i64
from tiecore.core.kernels.polling cimport Poller, spend


cdef class NaiveCore:
    """A core that removes one vertex at a time, and finds its butterflies by walking two hops."""

    cdef const i32[::1] start, to, mirror
    cdef const flag[::1] is_upper
    cdef i32[::1] support  # per arc; -1 once the edge is weak
    cdef i32[::1] spare    # engagement less the vertex's bound
    cdef flag[::1] gone
    cdef i32[::1] doomed, common
    cdef i32 doomed_count, left, tau
    cdef object counted
    cdef Poller poller

    def __init__(self, counted, Poller poller):
        """The core at α = β = τ = 1 of a counted graph whose edges are all in butterflies."""
        graph = counted.graph
        self.counted, self.poller = counted, poller
        self.start, self.to, self.is_upper = graph.start, graph.to, graph.is_upper
        self.mirror, self.support = counted.mirror, counted.support.copy()
        self.spare = graph.degrees() - np.int32(1)
        self.gone = np.zeros(graph.size, np.uint8)
        self.doomed, self.common = np.zeros((2, graph.size), np.int32)
        self.left, self.tau = graph.size, 1

    def __bool__(self):
        return self.left > 0

    def copy(self):
        cdef NaiveCore other = NaiveCore(self.counted, self.poller)
        other.support[:], other.spare[:], other.gone[:] = self.support, self.spare, self.gone
        other.left = self.left
        return other

    def raise_bound(self, bint upper):
        """Raise alpha, or beta, by one."""
        cdef i32 x
        for x in range(self.spare.shape[0]):
            if self.is_upper[x] == upper:
                self.disengage(x)
        self.drain()

    def sweep(self):
        """Raise tau by one until nothing is left. Returns the sum of all tau_max."""
        cdef i32 x, k
        cdef i64 total = 0
        while self.left:
            total += self.left
            self.tau += 1
            for x in range(self.spare.shape[0]):
                if not self.gone[x]:
                    for k in range(self.start[x], self.start[x + 1]):
                        self.lower(x, k, 0)
            self.drain()
        return total

    cdef void disengage(self, i32 x) noexcept nogil:
        self.spare[x] -= 1
        if self.spare[x] == -1:
            self.doomed[self.doomed_count] = x
            self.doomed_count += 1

    cdef inline void lower(self, i32 x, i32 arc, i32 loss) noexcept nogil:
        cdef i32 support = self.support[arc]
        if support < 0:
            return
        support -= loss
        if support < self.tau:
            support = -1
            self.disengage(x)
            self.disengage(self.to[arc])
        self.support[arc] = self.support[self.mirror[arc]] = support

    cdef int drain(self) except -1 nogil:
        while self.doomed_count:
            self.doomed_count -= 1
            self.remove(self.doomed[self.doomed_count])
        return 0

    cdef int remove(self, i32 x) except -1 nogil:
        cdef i32 j, k, y, middle, step
        self.gone[x] = 1
        self.left -= 1
        for step in range(3):
            for k in range(self.start[x], self.start[x + 1]):
                middle = self.to[k]
                if self.gone[middle]:
                    continue
                self.lower(x, k, self.support[k])
                for j in range(self.start[middle], self.start[middle + 1]):
                    y = self.to[j]
                    if step == 0:
                        self.common[y] += 1
                    elif step == 2:
                        self.common[y] = 0
                    elif self.common[y] > 1:
                        self.lower(middle, j, self.common[y] - 1)
                spend(self.poller, self.start[middle + 1] - self.start[middle])
        return 0
