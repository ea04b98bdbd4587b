"""The BE-Index: blooms, and the links between them and vertices."""

import numpy as np

from tiecore.core.kernels.common cimport i64, u64
from tiecore.core.kernels.polling cimport FAR, Poller, spend
from tiecore.core.kernels.wedges cimport WedgeWalker


def _record(*fields):
    return np.dtype([(name, np.int32) for name in fields])


BLOOM = _record("first", "size", "width", "top_rate", "other_rate")
WEDGE = _record("top_edge", "other_edge")
ENDS = _record("low", "high")
ARC = _record("to", "edge")


cdef Bloom[::1] new_blooms(Py_ssize_t count):
    return np.empty(count, BLOOM)


cdef Wedge[::1] new_wedges(Py_ssize_t count):
    return np.empty(count, WEDGE)


cdef class BloomIndex:
    @property
    def edge_count(self):
        return self.ends.shape[0]

    @property
    def origins(self):
        return np.asarray(self.origin)

    def edges_of_twins(self):
        """About how many edges merging twins would save. Twins are told by a hash alone."""
        cdef Py_ssize_t slots = 4 * self.weight.shape[0] + 1
        cdef u64[::1] seen = np.zeros(slots, np.uint64)
        cdef i32 x, k, edges = 0
        cdef u64 code, term
        for x in range(self.weight.shape[0]):
            code = 1
            for k in range(self.arc_start[x], self.arc_start[x + 1]):
                term = (<u64>self.arcs[k].to + 1) * 0x9E3779B97F4A7C15ULL
                code += term ^ (term >> 29)
            edges += (seen[code % slots] == code) * (self.arc_start[x + 1] - self.arc_start[x])
            seen[code % slots] = code
        return edges

    cdef allocate(self, Py_ssize_t edges, Py_ssize_t blooms, Py_ssize_t wedges):
        cdef Py_ssize_t size = self.weight.shape[0]
        self.ends = np.empty(edges, ENDS)
        self.support = np.full(edges + 1, -1, np.int32)
        self.blooms, self.wedges = new_blooms(blooms), new_wedges(wedges)
        self.engagement = np.zeros(size, np.int32)
        self.arc_start = np.zeros(size + 2, np.int32)
        self.arcs = np.empty(2 * edges + 1, ARC)
        self.member_start = np.zeros(2 * size + 2, np.int32)
        self.member_of = np.empty(wedges + 2 * blooms + 1, np.int32)


cdef void accumulate(i32[::1] counts) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(1, counts.shape[0]):
        counts[i] += counts[i - 1]


# The two functions below count a list's length at [list + 2]. After `accumulate`, [list + 1] is
# where the list starts, and filling moves it on to where the list ends and the next one starts.

cdef void link_edges(BloomIndex index) noexcept nogil:
    cdef i32 e, low, high
    for e in range(index.ends.shape[0]):
        low, high = index.ends[e].low, index.ends[e].high
        index.arc_start[low + 2] += 1
        index.arc_start[high + 2] += 1
        index.engagement[low] += index.weight[high]
        index.engagement[high] += index.weight[low]
    accumulate(index.arc_start)
    for e in range(index.ends.shape[0]):
        low, high = index.ends[e].low, index.ends[e].high
        index.arcs[index.arc_start[low + 1]] = Arc(high, e)
        index.arcs[index.arc_start[high + 1]] = Arc(low, e)
        index.arc_start[low + 1] += 1
        index.arc_start[high + 1] += 1


cdef inline void link(BloomIndex index, i32 role, i32 bloom, bint fill) noexcept nogil:
    if fill:
        index.member_of[index.member_start[role + 1]] = bloom
        index.member_start[role + 1] += 1
    else:
        index.member_start[role + 2] += 1


cdef int link_blooms(BloomIndex index, bint fill, Poller poller) except -1 nogil:
    cdef i32 b, w
    cdef Bloom bloom
    cdef Ends top_edge, other_edge
    for b in range(index.blooms.shape[0]):
        bloom = index.blooms[b]
        top_edge = index.ends[index.wedges[bloom.first].top_edge]
        link(index, 2 * top_edge.high, b, fill)
        if bloom.other_rate:
            other_edge = index.ends[index.wedges[bloom.first].other_edge]
            link(index, 2 * (other_edge.low + other_edge.high - top_edge.low), b, fill)
        for w in range(bloom.first, bloom.first + bloom.size):
            link(index, 2 * index.ends[index.wedges[w].top_edge].low + 1, b, fill)
        spend(poller, FAR * (<i64>bloom.size + 2))
    return 0


cdef class BloomPlan:
    """A BE-Index in the making: measure it, allocate it, fill it, finish it."""

    cdef object graph, mirror
    cdef BloomIndex index
    cdef i32[::1] edge_of                   # per arc
    cdef i64[::1] first_bloom, first_wedge  # per top; while measuring, counts at [top + 1]

    def __init__(self, graph, mirror):
        self.graph, self.mirror = graph, mirror
        self.first_bloom = np.zeros(graph.size + 1, np.int64)
        self.first_wedge = np.zeros(graph.size + 1, np.int64)

    def measured(self):
        """The number of blooms and of wedges, once finders have visited every top."""
        return int(np.sum(self.first_bloom)), int(np.sum(self.first_wedge))

    def allocate(self, const i32[::1] support, origin):
        """Make room and number the edges. From here on finders fill, where before they measured."""
        cdef const i32[::1] start = self.graph.start, to = self.graph.to, mirror = self.mirror
        cdef BloomIndex index = BloomIndex()
        cdef i32 x, k, e = 0
        index.origin, index.weight, index.is_upper = origin, self.graph.weight, self.graph.is_upper
        blooms, wedges = self.measured()
        index.allocate(self.graph.edge_count, blooms, wedges)
        self.first_bloom = np.cumsum(self.first_bloom)
        self.first_wedge = np.cumsum(self.first_wedge)
        self.edge_of = np.empty(to.shape[0], np.int32)
        self.index = index
        with nogil:
            for x in range(start.shape[0] - 1):
                k = start[x]
                while k < start[x + 1] and to[k] < x:
                    self.edge_of[k] = self.edge_of[mirror[k]] = e
                    index.ends[e] = Ends(to[k], x)
                    index.support[e] = support[k]
                    k += 1
                    e += 1

    def finish(self, Poller poller):
        """The index, and for each arc of the graph the number of its edge there."""
        cdef BloomIndex index = self.index
        with nogil:
            link_edges(index)
            link_blooms(index, False, poller)
            accumulate(index.member_start)
            link_blooms(index, True, poller)
        return index, np.asarray(self.edge_of)


cdef class BloomFinder(WedgeWalker):
    """One thread's part in a `BloomPlan`."""

    cdef BloomPlan plan
    cdef i32[::1] slot  # per other: its wedges while measuring, then where the next one goes

    def __init__(self, BloomPlan plan, Poller poller):
        WedgeWalker.__init__(self, plan.graph, plan.mirror, poller)
        self.plan = plan
        self.slot = np.zeros(plan.graph.size, np.int32)

    def visit(self, i32 first, i32 step):
        """Measure or fill the blooms of every `step`th top from `first` on."""
        cdef i32 top = first
        cdef BloomPlan plan = self.plan
        cdef BloomIndex index = plan.index
        cdef bint measuring = index is None
        with nogil:
            while top < self.weight.shape[0]:
                if measuring:
                    self.gather(top)
                    self.measure(top, plan)
                elif plan.first_bloom[top] < plan.first_bloom[top + 1]:
                    self.gather(top)
                    self.fill(top, plan, index)
                top += step

    cdef inline bint has_own_bloom(self, i32 top) noexcept nogil:
        return self.weight[top] > 1 and self.own_width > 1

    cdef void measure(self, i32 top, BloomPlan plan) noexcept nogil:
        cdef i32 i, blooms = 0
        for i in range(self.other_count):
            blooms += self.width[self.others[i]] > 1
        # An other of width 1 has exactly one wedge.
        plan.first_wedge[top + 1] = self.wedge_count - (self.other_count - blooms)
        plan.first_bloom[top + 1] = blooms
        if self.has_own_bloom(top):
            plan.first_wedge[top + 1] += self.middles_end - self.start[top]
            plan.first_bloom[top + 1] += 1

    cdef void fill(self, i32 top, BloomPlan plan, BloomIndex index) noexcept nogil:
        cdef i32 i, j, k, other, size, twins = self.weight[top]
        cdef i32 b = plan.first_bloom[top], w = plan.first_wedge[top]
        for k in range(self.start[top], self.middles_end):
            for j in range(self.start[self.to[k]], self.mirror[k]):
                self.slot[self.to[j]] += 1
        for i in range(self.other_count):
            other = self.others[i]
            if self.width[other] > 1:
                size = self.slot[other]
                index.blooms[b] = Bloom(w, size, self.width[other], self.weight[other], twins)
                self.slot[other] = w
                b += 1
                w += size
        for k in range(self.start[top], self.middles_end):
            for j in range(self.start[self.to[k]], self.mirror[k]):
                other = self.to[j]
                if self.width[other] > 1:
                    index.wedges[self.slot[other]] = Wedge(plan.edge_of[k], plan.edge_of[j])
                    self.slot[other] += 1
        for i in range(self.other_count):
            self.slot[self.others[i]] = 0
        if self.has_own_bloom(top):
            size = self.middles_end - self.start[top]
            index.blooms[b] = Bloom(w, size, self.own_width, twins - 1, 0)
            for i in range(size):
                index.wedges[w + i] = Wedge(plan.edge_of[self.start[top] + i], index.ends.shape[0])
