"""The state that peelings of a BE-Index share."""

import numpy as np

from libc.stdint cimport INT32_MAX

from tiecore.core.kernels.blooms cimport new_blooms, new_wedges
from tiecore.core.kernels.polling cimport spend

cdef enum:
    WIDEST = 1 << 29
    PER_COPY = 1 << 20


cdef class LevelPeeler:
    def __init__(self, BloomIndex index, Poller poller):
        self.index, self.poller = index, poller
        self.blooms = new_blooms(index.blooms.shape[0])
        self.wedges = new_wedges(index.wedges.shape[0])
        self.support = np.array(index.support)
        self.lost = np.zeros(index.blooms.shape[0], np.int32)
        self.dirty = np.empty(index.blooms.shape[0] + 1, np.int32)
        self.fallen, self.near, self.far = np.empty((3, index.support.shape[0]), np.int32)
        self.tau = 1
        self.near_below = 1
        with nogil:
            self.copy_from(index.blooms, index.wedges)

    cdef int copy_from(self, Bloom[::1] blooms, Wedge[::1] wedges) except -1 nogil:
        cdef Py_ssize_t first = 0, end, size = max(blooms.shape[0], wedges.shape[0])
        while first < size:
            end = min(first + PER_COPY, size)
            self.blooms[first:end] = blooms[first:end]
            self.wedges[first:end] = wedges[first:end]
            spend(self.poller, end - first)
            first = end
        return 0

    cdef void start_climb(self) noexcept nogil:
        cdef i32 e, count = 0
        for e in range(self.support.shape[0]):
            self.far[count] = e
            count += self.support[e] >= 0
        self.far_count, self.fallen_count, self.near_count = count, 0, 0
        self.window, self.near_scans = 2, count

    cdef void raise_tau(self) noexcept nogil:
        cdef i32 i, e, support, level, kept, least, fallen = 0
        while not fallen:
            if not self.near_count:
                self.refill_near()
            level, kept, least = self.tau, 0, self.near_below
            for i in range(self.near_count):
                e = self.near[i]
                support = self.support[e]
                self.fallen[fallen] = self.near[kept] = e
                fallen += support == level
                kept += support > level
                least = min(least, support if support > level else INT32_MAX)
            self.near_scans += self.near_count
            self.near_count = kept
            self.tau = level + 1 if fallen else least
        self.fallen_count = fallen

    cdef void refill_near(self) noexcept nogil:
        cdef i32 i, e, support, bound, kept, near = 0
        while not near:
            # A narrow window means many scans of `far`, and a wide one long scans of `near`.
            # It is steered to where the two cost the same.
            if self.near_scans < self.far_count:
                self.window = min(2 * self.window, WIDEST)
            elif self.near_scans > 3 * <i64>self.far_count:
                self.window = max(self.window // 2, 2)
            bound, kept = self.tau + self.window, 0
            self.near_below, self.near_scans = bound, 0
            for i in range(self.far_count):
                e = self.far[i]
                support = self.support[e]
                self.near[near] = self.far[kept] = e
                near += <unsigned int>support < <unsigned int>bound
                kept += support >= bound
            self.far_count = kept
            if not near:
                self.tau = bound
        self.near_count = near
