"""The supports of one vertex's edges."""

import numpy as np

from tiecore.core.kernels.common cimport flag, i32


def ties_of(graph, i32 x, const flag[::1] inside):
    """The neighbours of x that are `inside`, and the support of each edge among those and x."""
    cdef const i32[::1] start = graph.start, to = graph.to
    around = graph.to[start[x]:start[x + 1]]
    neighbours = around[np.asarray(inside).take(around) > 0]
    supports = np.zeros(len(neighbours), np.int32)
    cdef const i32[::1] middle = neighbours
    cdef i32[::1] support = supports, common = np.zeros(graph.size, np.int32)
    cdef i32 i, k
    with nogil:
        for i in range(middle.shape[0]):
            for k in range(start[middle[i]], start[middle[i] + 1]):
                common[to[k]] += inside[to[k]]
        common[x] = 0
        for i in range(middle.shape[0]):
            for k in range(start[middle[i]], start[middle[i] + 1]):
                support[i] += max(common[to[k]] - 1, 0)
    return neighbours, supports
