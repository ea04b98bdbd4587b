"""The connected groups of a graph at every threshold of edge strength, as one forest.

A node is a set of vertices that is a component for some thresholds. A parent holds its children,
and has a higher number.
"""

import numpy as np

from libc.stdint cimport INT32_MAX

from tiecore.core.kernels.common cimport i32, i64


cdef class Nesting:
    """Joins vertices by falling strength, in a union-find that keeps its history."""

    cdef i32[::1] up        # per vertex, the root that it was put under, or itself
    cdef i32[::1] joined    # per vertex, the node in which that happened; INT32_MAX for a root
    cdef i32[::1] size      # per root
    cdef i32[::1] current   # per root, its latest node, or -1
    cdef i32[::1] moved     # the roots that were put under another at this strength
    cdef i32[::1] level_of, parent_of, home_of
    cdef i32 nodes

    def __init__(self, graph, const i32[::1] strength):
        """`strength` is per arc, and equal on the two arcs of an edge. Edges of 0 join nothing."""
        cdef i32 size = graph.size, level, top = np.max(strength, initial=0)
        self.up = np.arange(size, dtype=np.int32)
        self.joined = np.full(size, INT32_MAX, np.int32)
        self.size = np.ones(size, np.int32)
        self.current, self.parent_of, self.home_of = np.full((3, size), -1, np.int32)
        self.moved, self.level_of = np.empty((2, size), np.int32)
        cdef i32[::1] ends = np.zeros(top + 2, np.int32)
        cdef i32[:, ::1] pairs = np.empty((graph.edge_count, 2), np.int32)
        cdef const i32[::1] start = graph.start, to = graph.to
        with nogil:
            sort_edges(start, to, strength, ends, pairs)
            for level in range(top, 0, -1):
                if ends[level - 1] < ends[level]:
                    self.join(pairs, ends[level - 1], ends[level], level)

    @property
    def level(self):
        """Per node, the largest threshold at which it is a component."""
        return np.asarray(self.level_of)[:self.nodes]

    @property
    def parent(self):
        """Per node, the smallest other node that holds it, or -1."""
        return np.asarray(self.parent_of)[:self.nodes]

    @property
    def home(self):
        """Per vertex, the smallest node that holds it, or -1."""
        return np.asarray(self.home_of)

    def count_edges(self, whole, const i32[::1] upper, const i32[::1] place):
        """Per node, the edges of `whole` at `upper` that it holds and no child does.

        `place` gives each vertex of `whole` the vertex here that stands for it, or -1.
        """
        cdef const i32[::1] start = whole.start, to = whole.to
        result = np.zeros(self.nodes + 1, np.int64)
        cdef i64[::1] edges = result
        cdef i32 i, k, x
        with nogil:
            for i in range(upper.shape[0]):
                x = upper[i]
                for k in range(start[x], start[x + 1]):
                    if place[to[k]] >= 0:
                        edges[self.meeting(place[x], place[to[k]]) + 1] += 1
        return result[1:]

    cdef inline i32 root(self, i32 x) noexcept nogil:
        while self.up[x] != x:
            x = self.up[x]
        return x

    cdef inline i32 meeting(self, i32 x, i32 y) noexcept nogil:
        """The node in which two vertices were first connected, or -1."""
        cdef i32 node = -1
        while x != y:
            if self.joined[x] > self.joined[y]:
                x, y = y, x
            node = self.joined[x]
            if node == INT32_MAX:
                return -1
            x = self.up[x]
        return node

    cdef void join(self, i32[:, ::1] pairs, i32 first, i32 end, i32 level) noexcept nogil:
        """Add the edges of one strength, and make a node of each component that grew."""
        cdef i32 i, x, y, moved = 0, first_node = self.nodes
        for i in range(first, end):
            x, y = self.root(pairs[i, 0]), self.root(pairs[i, 1])
            if x != y:
                if self.size[x] > self.size[y]:
                    x, y = y, x
                self.up[x] = y
                self.size[y] += self.size[x]
                self.moved[moved] = x
                moved += 1
        for i in range(moved):
            x = self.moved[i]
            y = self.root(x)
            if self.current[y] < first_node:
                self.level_of[self.nodes] = level
                self.enclose(y, self.nodes)
                self.nodes += 1
            self.enclose(x, self.current[y])
            self.joined[x] = self.current[y]

    cdef inline void enclose(self, i32 x, i32 node) noexcept nogil:
        """Put all that x has been the root of into a new node."""
        if self.current[x] < 0:
            self.home_of[x] = node
        else:
            self.parent_of[self.current[x]] = node
        self.current[x] = node


cdef void sort_edges(
    const i32[::1] start, const i32[::1] to, const i32[::1] strength, i32[::1] ends,
    i32[:, ::1] pairs,
) noexcept nogil:
    """Fill `pairs` by rising strength. Those of strength s end at `ends[s]`."""
    cdef i32 x, k, slot
    for x in range(start.shape[0] - 1):
        k = start[x]
        while k < start[x + 1] and to[k] < x:
            ends[strength[k] + 1] += 1
            k += 1
    for k in range(1, ends.shape[0]):
        ends[k] += ends[k - 1]
    for x in range(start.shape[0] - 1):
        k = start[x]
        while k < start[x + 1] and to[k] < x:
            slot = ends[strength[k]]
            pairs[slot, 0], pairs[slot, 1] = x, to[k]
            ends[strength[k]] = slot + 1
            k += 1


def add_up(const i32[::1] parent, own):
    """Per node, the sum of `own` over its subtree."""
    result = np.array(own, np.int64)
    cdef i64[::1] total = result
    cdef i32 node
    with nogil:
        for node in range(parent.shape[0]):
            if parent[node] >= 0:
                total[parent[node]] += total[node]
    return result


def first_members(const i32[::1] parent, const i32[::1] home):
    """Per node, the first of the members that it holds, given the `home` of each."""
    result = np.full(parent.shape[0], -1, np.int32)
    cdef i32[::1] first = result
    cdef i32 member, node
    with nogil:
        for member in range(home.shape[0]):
            node = home[member]
            while node >= 0 and first[node] < 0:
                first[node] = member
                node = parent[node]
    return result


def lay_out(
    const i32[::1] parent, const i32[::1] nodes, const i64[::1] count, const i32[::1] home,
    const i32[::1] members,
):
    """Order `members` so that each node is a run of `count` of them.

    Siblings follow the order of `nodes`, in which a parent must come before its children. Returns
    the members and the start of each node's run.
    """
    ordered, starts = np.empty(members.shape[0], np.int32), np.empty(parent.shape[0], np.int64)
    cdef i32[::1] order = ordered
    cdef i64[::1] start = starts
    cdef i64[::1] free = np.zeros(parent.shape[0] + 1, np.int64)  # shifted by one, for the roots
    cdef i32 i, node
    with nogil:
        for i in range(nodes.shape[0]):
            node = nodes[i]
            start[node] = free[node + 1] = free[parent[node] + 1]
            free[parent[node] + 1] += count[node]
        for i in range(members.shape[0]):
            order[free[home[i] + 1]] = members[i]
            free[home[i] + 1] += 1
    return ordered, starts
