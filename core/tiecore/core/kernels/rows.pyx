"""Consecutive rows, stored so that what they share is stored once.

A row gives each vertex a value, and a query asks for the vertices of at least some value. The
rows are the leaves of a binary tree. An entry (vertex, value) that both children of a node hold
moves up into the node, so a row is the disjoint union of the nodes above its leaf. A node lists
its vertices by falling value, and an answer is one prefix from each of those few nodes.

Node `((2 * i + 1) << height) - 1` covers rows `i << height` up to `(i + 1) << height`, and exists
if they all do. Its levels are `nodes[node, 0]` up to `nodes[node, 1]`. Level l has the value
`values[l]` and the vertices `members[starts[l]:starts[l + 1]]`.
"""

import numpy as np

from libc.stdint cimport uint16_t

from tiecore.core.kernels.common cimport i32, i64

ctypedef fused member:
    uint16_t
    i32


cdef inline i64 node_at(i64 row, int height) noexcept nogil:
    return ((2 * (row >> height) + 1) << height) - 1


cdef inline bint node_exists(i64 row, int height, i64 rows) noexcept nogil:
    return ((row >> height) + 1) << height <= rows


cdef class TreeWriter:
    """Takes rows one by one, and merges finished subtrees as a binary counter carries."""

    # The unfinished nodes, one above the other: at most one per height, the highest first.
    cdef i32[::1] vertex, value
    cdef i64 stack_end[34]
    cdef int depth
    cdef i32[::1] seen  # per vertex, 0 between merges
    cdef i32[:, ::1] nodes
    cdef i32[::1] members, values, starts
    cdef i32 levels
    cdef readonly i32 rows, entries

    def __init__(self, i32 vertices):
        self.seen = np.zeros(vertices, np.int32)
        self.vertex, self.value, self.members, self.values, self.starts = np.empty((5, 0), np.int32)
        self.nodes = np.zeros((0, 2), np.int32)

    def add(self, const i32[::1] vertices, const i32[::1] values, i32 times=1):
        """Append a row, given by falling value, `times` times."""
        cdef int height
        cdef i64 first, size = vertices.shape[0]
        while times:
            # Equal rows leave the nodes below them empty, so they enter as high as they can.
            height = 0
            while not self.rows >> height & 1 and 2 << height <= times:
                height += 1
            first = self.stack_end[self.depth]
            self.reserve(first + size, self.rows + (1 << height))
            with nogil:
                self.vertex[first:first + size] = vertices
                self.value[first:first + size] = values
                self.depth += 1
                self.stack_end[self.depth] = first + size
                self.rows += 1 << height
                times -= 1 << height
                while (self.rows - 1) >> height & 1:
                    self.merge(height)
                    height += 1

    def finish(self):
        """The arrays nodes, values, starts and members. The writer is spent."""
        cdef int height = 0
        cdef i32 row = self.rows
        self.reserve(self.stack_end[self.depth], self.rows)
        while self.depth:
            while not row >> height & 1:
                height += 1
            self.depth -= 1
            self.emit(
                node_at(row - 1, height), self.stack_end[self.depth], self.stack_end[self.depth + 1]
            )
            row -= 1 << height
        self.starts[self.levels] = self.entries
        narrow = np.uint16 if self.seen.shape[0] <= 1 << 16 else np.int32
        return (
            np.array(self.nodes[:2 * self.rows]),
            np.array(self.values[:self.levels]),
            np.array(self.starts[:self.levels + 1]),
            np.array(self.members[:self.entries], narrow),
        )

    cdef reserve(self, i64 stacked, i64 rows):
        """Make room for that much on the stack, and for all of it to be emitted."""
        if stacked > self.vertex.shape[0]:
            self.vertex, self.value = grown(self.vertex, stacked), grown(self.value, stacked)
        if self.entries + stacked > self.members.shape[0]:
            self.members = grown(self.members, self.entries + stacked)
        if self.levels + stacked >= self.values.shape[0]:
            self.values = grown(self.values, self.levels + stacked + 1)
            self.starts = grown(self.starts, self.levels + stacked + 1)
        if 2 * rows > self.nodes.shape[0]:
            self.nodes = np.concatenate([self.nodes, np.zeros((4 * rows, 2), np.int32)])

    cdef void merge(self, int height) noexcept nogil:
        """Replace the two top nodes with what they share, and emit the rest of each."""
        cdef i64 i, left = self.stack_end[self.depth - 2], right = self.stack_end[self.depth - 1]
        cdef i64 end = self.stack_end[self.depth], kept = left
        cdef i32 x, value
        for i in range(left, right):
            self.seen[self.vertex[i]] = self.value[i]
        for i in range(right, end):
            x = self.vertex[i]
            self.seen[x] = -(self.seen[x] == self.value[i])
        self.emit(node_at(self.rows - 1 - (1 << height), height), left, right)
        self.emit(node_at(self.rows - 1, height), right, end)
        for i in range(left, right):
            x, value = self.vertex[i], self.value[i]
            self.vertex[kept], self.value[kept] = x, value
            kept += self.seen[x] < 0
            self.seen[x] = 0
        self.depth -= 1
        self.stack_end[self.depth] = kept

    cdef void emit(self, i64 node, i64 first, i64 end) noexcept nogil:
        """Store a node: the stacked entries that are not marked as shared."""
        cdef i64 i = first
        cdef i32 value, before, entries = self.entries
        self.nodes[node, 0] = self.levels
        while i < end:
            value, before = self.value[i], entries
            while i < end and self.value[i] == value:
                self.members[entries] = self.vertex[i]
                entries += self.seen[self.vertex[i]] >= 0
                i += 1
            if entries > before:
                self.values[self.levels], self.starts[self.levels] = value, before
                self.levels += 1
        self.nodes[node, 1] = self.levels
        self.entries = entries


cdef grown(i32[::1] old, i64 needed):
    larger = np.empty(2 * needed, np.int32)
    larger[:old.shape[0]] = old
    return larger


cdef class TreeReader:
    cdef const i32[:, ::1] nodes
    cdef const i32[::1] values, starts, wide
    cdef const uint16_t[::1] narrow
    cdef bint is_narrow
    cdef i32 rows

    def __init__(self, nodes, values, starts, members):
        self.nodes, self.values, self.starts = nodes, values, starts
        self.rows = len(nodes) // 2
        self.is_narrow = members.dtype == np.uint16
        if self.is_narrow:
            self.narrow = members
        else:
            self.wide = members

    cdef i32 levels_end(self, i64 node, i32 least) noexcept nogil:
        """The first level of the node with a value below `least`."""
        cdef i32 half, low = self.nodes[node, 0], high = self.nodes[node, 1]
        while low < high:
            half = low + (high - low) // 2
            if self.values[half] >= least:
                low = half + 1
            else:
                high = half
        return low

    cpdef i32 count(self, i32 row, i32 least) noexcept:
        """How many vertices of the row have at least that value."""
        cdef i32 total = 0
        cdef int height = 0
        cdef i64 node
        while node_exists(row, height, self.rows):
            node = node_at(row, height)
            total += self.starts[self.levels_end(node, least)] - self.starts[self.nodes[node, 0]]
            height += 1
        return total

    def read(self, i32 row, i32 least):
        """The vertices of the row that have at least that value, in no order."""
        result = np.empty(self.count(row, least), np.int32)
        cdef i32[::1] out = result
        cdef i32 first, end, at = 0
        cdef int height = 0
        cdef i64 node
        while node_exists(row, height, self.rows):
            node = node_at(row, height)
            first, end = self.starts[self.nodes[node, 0]], self.starts[self.levels_end(node, least)]
            if self.is_narrow:
                copy_members(self.narrow, first, end, out, at)
            else:
                copy_members(self.wide, first, end, out, at)
            at += end - first
            height += 1
        return result

    def read_values(self, i32 row):
        """The values that go with `read(row, 1)`."""
        result = np.empty(self.count(row, 1), np.int32)
        cdef i32[::1] out = result
        cdef i32 level, size, at = 0
        cdef int height = 0
        cdef i64 node
        while node_exists(row, height, self.rows):
            node = node_at(row, height)
            for level in range(self.nodes[node, 0], self.nodes[node, 1]):
                size = self.starts[level + 1] - self.starts[level]
                out[at:at + size] = self.values[level]
                at += size
            height += 1
        return result


cdef void copy_members(
    const member[::1] members, i32 first, i32 end, i32[::1] out, i32 at
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(end - first):
        out[at + i] = members[first + i]
