"""Peeling by degree alone: the (α,β)-core and the degree decomposition."""

import numpy as np

from tiecore.core.kernels.common cimport flag, i32


cdef class DegreePeeler:
    cdef const i32[::1] start, to, weight
    cdef const flag[::1] is_upper
    cdef i32[::1] spare    # degree, twins counted, less the vertex's bound; negative once removed
    cdef i32[::1] removed  # in the order of removal
    cdef i32 done, count   # removed[done:count] have yet to tell their neighbours

    def __init__(self, graph, i32 alpha, i32 beta):
        self.start, self.to, self.weight = graph.start, graph.to, graph.weight
        self.is_upper = graph.is_upper
        self.spare = np.empty(graph.size, np.int32)
        self.removed = np.empty(graph.size + 1, np.int32)
        cdef bint has_twins = graph.size and graph.weight.max() > 1
        cdef i32 x, k, degree, count = 0
        with nogil:
            for x in range(self.spare.shape[0]):
                degree = self.start[x + 1] - self.start[x]
                if has_twins:
                    for k in range(self.start[x], self.start[x + 1]):
                        degree += self.weight[self.to[k]] - 1
                self.spare[x] = degree - (alpha if self.is_upper[x] else beta)
                self.removed[count] = x
                count += self.spare[x] < 0
            self.count = count
            self.cascade()

    cdef void cascade(self) noexcept nogil:
        cdef i32 x, y, k, before, weight, done = self.done, count = self.count
        while done < count:
            x = self.removed[done]
            done += 1
            weight = self.weight[x]
            for k in range(self.start[x], self.start[x + 1]):
                y = self.to[k]
                before = self.spare[y]
                self.spare[y] = before - weight
                self.removed[count] = y
                count += (before >= 0) & (before < weight)
        self.done = self.count = count

    cdef void raise_bound(self, i32[::1] rising, i32 bound, i32[::1] last_bound) noexcept nogil:
        """Raise the bound of the `rising` vertices until none is left.

        A vertex is looked at once per step that it survives, so no more often than its degree.
        """
        cdef i32 i, x, step, first, kept, left = rising.shape[0]
        while left:
            step, kept, first = self.spare[rising[0]] + 1, 0, self.count
            for i in range(left):
                step = min(step, self.spare[rising[i]] + 1)
            for i in range(left):
                self.spare[rising[i]] -= step
                self.removed[self.count] = rising[i]
                self.count += self.spare[rising[i]] < 0
            self.cascade()
            bound += step
            for i in range(first, self.count):
                last_bound[self.removed[i]] = bound - 1
            for i in range(left):
                x = rising[i]
                rising[kept] = x
                kept += self.spare[x] >= 0
            left = kept


def degree_core(graph, alpha, beta):
    """A flag for each vertex of the (α,β)-core."""
    return np.asarray(DegreePeeler(graph, alpha, beta).spare) >= 0


def degree_lane(graph, i32 fixed, bint raises_upper, bint raises_lower):
    """Start from the (fixed, fixed)-core and raise the bound of one layer, or of both.

    Returns that core's vertices, the longest lasting first, and for each vertex of the graph the
    largest bound that it survives (0 outside that core).
    """
    cdef DegreePeeler peeler = DegreePeeler(graph, fixed, fixed)
    cdef i32 outside = peeler.count
    rises = np.where(graph.is_upper, raises_upper, raises_lower) & (np.asarray(peeler.spare) >= 0)
    cdef i32[::1] rising = np.flatnonzero(rises).astype(np.int32)
    last_bounds = np.zeros(graph.size, np.int32)
    cdef i32[::1] last_bound = last_bounds
    with nogil:
        peeler.raise_bound(rising, fixed, last_bound)
    return np.flip(np.asarray(peeler.removed)[outside:peeler.count]).copy(), last_bounds
