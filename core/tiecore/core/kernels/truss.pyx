"""Bitruss decomposition: peeling edges off a BE-Index."""

import numpy as np

from tiecore.core.kernels.blooms cimport Bloom, BloomIndex, Wedge
from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.levels cimport LevelPeeler, lower_support
from tiecore.core.kernels.polling cimport FAR, Poller, spend


cdef class TrussPeeler(LevelPeeler):
    cdef i32[::1] link_start, links  # per edge, its blooms
    cdef i32[::1] number
    cdef i32 spare_edge
    cdef readonly i32 removed
    cdef readonly object numbers     # per edge, its bitruss number once it is removed

    def __init__(self, BloomIndex index, Poller poller):
        LevelPeeler.__init__(self, index, poller)
        self.spare_edge = index.ends.shape[0]
        self.number = self.numbers = np.zeros(self.spare_edge, np.int32)
        self.link_start = np.zeros(self.spare_edge + 2, np.int32)
        self.links = np.empty(2 * self.wedges.shape[0], np.int32)
        with nogil:
            self.link_edges()
            self.start_climb()

    def peel(self, i32 edges):
        """Remove whole levels, until at least `edges` are gone in all."""
        with nogil:
            while self.removed < min(edges, self.spare_edge):
                self.raise_tau()
                while self.fallen_count:
                    self.settle(self.remove_fallen())

    cdef int link_edges(self) except -1 nogil:
        cdef i32 b, w, e
        for w in range(self.wedges.shape[0]):
            self.link_start[self.wedges[w].top_edge] += 1
            self.link_start[self.wedges[w].other_edge] += 1
            spend(self.poller, 2)
        for e in range(1, self.link_start.shape[0]):
            self.link_start[e] += self.link_start[e - 1]
        for b in range(self.blooms.shape[0]):
            for w in range(self.blooms[b].first, self.blooms[b].first + self.blooms[b].size):
                self.link(self.wedges[w].top_edge, b)
                self.link(self.wedges[w].other_edge, b)
            spend(self.poller, 2 * FAR * <i64>self.blooms[b].size)
        return 0

    cdef inline void link(self, i32 edge, i32 bloom) noexcept nogil:
        self.link_start[edge] -= 1
        self.links[self.link_start[edge]] = bloom

    cdef i32 remove_fallen(self) except -1 nogil:
        """Returns how many blooms that makes dirty."""
        cdef i32 i, k, e, b, dirty = 0
        for i in range(self.fallen_count):
            e = self.fallen[i]
            self.support[e], self.number[e] = -1, self.tau - 1
            for k in range(self.link_start[e], self.link_start[e + 1]):
                b = self.links[k]
                self.dirty[dirty] = b
                dirty += self.lost[b] == 0
                self.lost[b] = 1
            spend(self.poller, FAR * <i64>(self.link_start[e + 1] - self.link_start[e]))
        self.removed += self.fallen_count
        self.fallen_count = 0
        return dirty

    cdef inline bint is_broken(self, Wedge wedge) noexcept nogil:
        return self.support[wedge.top_edge] < 0 or (
            self.support[wedge.other_edge] < 0 and wedge.other_edge != self.spare_edge
        )

    cdef int settle(self, i32 dirty) except -1 nogil:
        """A broken wedge loses all its butterflies, and any other one for each broken middle."""
        cdef i32 i, b, w, kept, lost, loss
        cdef Bloom bloom
        cdef Wedge wedge
        for i in range(dirty):
            b = self.dirty[i]
            bloom = self.blooms[b]
            kept, lost = bloom.first, 0
            for w in range(bloom.first, bloom.first + bloom.size):
                if self.is_broken(self.wedges[w]):
                    lost += self.index.weight[self.index.ends[self.wedges[w].top_edge].low]
            for w in range(bloom.first, bloom.first + bloom.size):
                wedge = self.wedges[w]
                loss = bloom.width - 1
                if not self.is_broken(wedge):
                    loss = lost
                    self.wedges[kept] = wedge
                    kept += 1
                self.lower(wedge.top_edge, loss * bloom.top_rate)
                self.lower(wedge.other_edge, loss * bloom.other_rate)
            self.blooms[b].size, self.blooms[b].width = kept - bloom.first, bloom.width - lost
            self.lost[b] = bloom.width - lost < 2
            spend(self.poller, 2 * (<i64>bloom.size + FAR))
        return 0

    cdef inline void lower(self, i32 edge, i32 loss) noexcept nogil:
        lower_support(self, edge, loss, self.tau, self.near_below)
