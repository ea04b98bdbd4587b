"""The checks on a loaded file that NumPy cannot make in one pass."""

import numpy as np

from libc.stdint cimport uint16_t

from tiecore.core.kernels.common cimport flag, i32, i64


def is_bipartite(graph):
    """Whether each list is ascending, in range and of the other layer, and each arc has a mirror.

    `graph.start` must be known to divide `graph.to`.
    """
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef const flag[::1] is_upper = graph.is_upper
    cdef i32[::1] mirror = graph.start.copy()  # per vertex, the first arc that nothing mirrors yet
    cdef i32 x, y, k, last, size = graph.size
    for x in range(size):
        last = -1
        for k in range(start[x], start[x + 1]):
            y = to[k]
            if not last < y < size or is_upper[x] == is_upper[y]:
                return False
            if mirror[y] == start[y + 1] or to[mirror[y]] != x:
                return False
            mirror[y] += 1
            last = y
    return True


cdef class TreeChecker:
    """Checks the trees of `kernels/rows.pyx`, whose members are known to be below `vertices`."""

    cdef const i32[:, ::1] nodes
    cdef const i32[::1] values, starts, wide
    cdef const uint16_t[::1] narrow
    cdef bint is_narrow
    cdef flag[::1] is_above  # per vertex, whether the node at hand or one above it holds it
    cdef i64 unclaimed       # levels and entries; nodes that share some would make the walk long

    def __init__(self, i32 vertices):
        self.is_above = np.zeros(vertices, np.uint8)

    def accepts(self, nodes, values, starts, members):
        """Whether offsets are in range, levels fall, and no row holds a vertex twice.

        After a refusal the checker is spent.
        """
        self.nodes, self.values, self.starts = nodes, values, starts
        self.is_narrow = members.dtype == np.uint16
        if self.is_narrow:
            self.narrow = members
        else:
            self.wide = members
        cdef i64 entries = len(members)
        cdef bint is_accepted
        with nogil:
            is_accepted = self.accepts_tree(entries)
        return is_accepted

    cdef bint accepts_tree(self, i64 entries) noexcept nogil:
        cdef i64 level, levels = self.values.shape[0], first = 0, rows = self.nodes.shape[0] // 2
        cdef int height
        self.unclaimed = levels + entries
        if self.starts[0] != 0 or self.starts[levels] != entries:
            return False
        for level in range(levels):
            if self.starts[level] > self.starts[level + 1]:
                return False
        for height in range(30, -1, -1):
            if rows >> height & 1:
                if not self.accepts_subtree(first, height):
                    return False
                first += <i64>1 << height
        return True

    cdef bint accepts_subtree(self, i64 first_row, int height) noexcept nogil:
        cdef i64 rows = <i64>1 << height, node = 2 * first_row + rows - 1
        cdef i32 level, low = self.nodes[node, 0], high = self.nodes[node, 1]
        if not 0 <= low <= high <= self.values.shape[0]:
            return False
        cdef i32 first = self.starts[low], end = self.starts[high]
        self.unclaimed -= <i64>high - low + end - first
        if self.unclaimed < 0 or not self.mark(first, end, 1):
            return False
        for level in range(low + 1, high):
            if self.values[level - 1] <= self.values[level]:
                return False
        if height and not (
            self.accepts_subtree(first_row, height - 1)
            and self.accepts_subtree(first_row + rows // 2, height - 1)
        ):
            return False
        return self.mark(first, end, 0)

    cdef bint mark(self, i32 first, i32 end, flag value) noexcept nogil:
        """Set the flags of some members. Returns whether that changed each of them."""
        cdef flag* is_above = &self.is_above[0] if first < end else NULL
        cdef flag unchanged = 0
        cdef i32 i, x
        for i in range(first, end):
            x = self.narrow[i] if self.is_narrow else self.wide[i]
            unchanged |= is_above[x] == value
            is_above[x] = value
        return not unchanged
