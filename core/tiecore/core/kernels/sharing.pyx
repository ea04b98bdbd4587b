"""Computation sharing: the levels that a row has in common with the rows after it in its lane."""

import numpy as np

from libc.stdint cimport INT32_MAX

from tiecore.core.kernels.common cimport i32


cdef class SharedRow:
    """A lane's latest row, by falling tau_max, and how long each of its levels lasts.

    A core stays as it is while the rising bound is within the least engagement in its layer. So
    the top levels often outlast the rest, and a sweep can stop where they begin. That saves up to
    a quarter of a build on graphs with large hubs, and costs nothing measurable on others.
    """

    cdef object vertices, taus
    cdef i32[::1] vertex, tau_max
    cdef i32[::1] level_end  # per level from 1 on, where its vertices end
    cdef i32[::1] lasts_to   # the highest bound that leaves it and all levels above it unchanged
    cdef i32 levels, bound

    def __init__(self, i32 size):
        self.vertex = self.vertices = np.empty(size, np.int32)
        self.tau_max = self.taus = np.empty(size, np.int32)
        self.level_end, self.lasts_to = np.empty((2, size + 1), np.int32)
        self.level_end[0], self.lasts_to[0] = 0, INT32_MAX

    def raise_bound(self, i32 bound):
        """Drop the levels that may change. Returns the tau from which the row is still known."""
        self.bound = bound
        while self.lasts_to[self.levels] < bound:
            self.levels -= 1
        return self.tau_max[self.level_end[self.levels] - 1] if self.levels else INT32_MAX

    def complete(self, const i32[::1] vertices, const i32[::1] taus, const i32[::1] spares):
        """Add the levels below those known, as `Sweeper.sweep` gives them.

        Returns views of the row's vertices and tau_max, and the highest bound with the same row.
        """
        cdef i32 i, level = self.levels, first = self.level_end[level], size = vertices.shape[0]
        self.vertex[first:first + size] = vertices
        self.tau_max[first:first + size] = taus
        for i in range(size):
            if i + 1 == size or taus[i + 1] != taus[i]:
                self.level_end[level + 1] = first + i + 1
                self.lasts_to[level + 1] = min(
                    self.lasts_to[level], self.bound + spares[level - self.levels]
                )
                level += 1
        self.levels = level
        return self.vertices[:first + size], self.taus[:first + size], self.lasts_to[level]
