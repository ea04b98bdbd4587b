"""Sizing every core of a tree of rows, reading each stored entry once."""

import numpy as np

from libc.stdint cimport uint16_t

from tiecore.core.kernels.common cimport i32, i64

ctypedef fused member:
    uint16_t
    i32


def weigh_levels(const member[::1] members, const i32[::1] starts, const i64[::1] weight):
    """Per level of a tree, the sum of its members' weights."""
    result = np.empty(starts.shape[0] - 1, np.int64)
    cdef i64[::1] sums = result
    cdef i64 total
    cdef i32 level, i
    with nogil:
        for level in range(sums.shape[0]):
            total = 0
            for i in range(starts[level], starts[level + 1]):
                total += weight[members[i]]
            sums[level] = total
    return result


def row_steps(const i32[:, ::1] nodes, const i32[::1] values, const i64[::1] level_weight):
    """For each row and each value in it, both rising: the row, the value, and the weight of the
    row's members that have at least that value. `kernels/rows.pyx` describes the tree.
    """
    cdef i32 rows = nodes.shape[0] // 2, row, value, top
    cdef i64[::1] weight_at = np.zeros(np.max(values, initial=0) + 1, np.int64)
    cdef i64 left, count = 0, room = 0
    for row in range(rows):
        room += min(levels_above(nodes, row, rows), weight_at.shape[0])
    result = np.empty((3, room), np.int64)
    cdef i64[:, ::1] steps = result
    with nogil:
        for row in range(rows):
            left = gather(nodes, values, level_weight, row, rows, weight_at, &top)
            for value in range(1, top + 1):
                if weight_at[value]:
                    steps[0, count], steps[1, count], steps[2, count] = row, value, left
                    left -= weight_at[value]
                    weight_at[value] = 0
                    count += 1
    return result[:, :count]


cdef inline i64 node_above(i64 row, int height, i64 rows) noexcept nogil:
    """The node of that height which covers the row, or -1."""
    cdef i64 place = row >> height
    return ((2 * place + 1) << height) - 1 if (place + 1) << height <= rows else -1


cdef i64 levels_above(const i32[:, ::1] nodes, i32 row, i32 rows) noexcept nogil:
    cdef i64 levels = 0, node = node_above(row, 0, rows)
    cdef int height = 0
    while node >= 0:
        levels += nodes[node, 1] - nodes[node, 0]
        height += 1
        node = node_above(row, height, rows)
    return levels


cdef i64 gather(
    const i32[:, ::1] nodes, const i32[::1] values, const i64[::1] level_weight, i32 row, i32 rows,
    i64[::1] weight_at, i32* top,
) noexcept nogil:
    """Add a row's levels to `weight_at`, and set `top` to its largest value. Returns its weight."""
    cdef i64 total = 0, node = node_above(row, 0, rows)
    cdef i32 level
    cdef int height = 0
    top[0] = 0
    while node >= 0:
        for level in range(nodes[node, 0], nodes[node, 1]):
            weight_at[values[level]] += level_weight[level]
            total += level_weight[level]
            top[0] = max(top[0], values[level])
        height += 1
        node = node_above(row, height, rows)
    return total
