"""Rows by two-hop walks: a row costs its wedges, not its butterflies, in linear memory."""

import numpy as np

from libc.string cimport memset

from tiecore.core.kernels.common cimport STEPS_PER_ARC, prefetch
from tiecore.core.kernels.polling cimport FAR, Poller, spend
from tiecore.core.kernels.promises cimport NEVER, charge, cut, side_of
from tiecore.core.kernels.vectors cimport add_at, charge_all, lower_shares

cdef enum:
    # A walk with a step for every so many slots charges the whole side, and lists nobody.
    SLOTS_PER_STEP = 5
    LOOK_AHEAD = 3


cdef class WalkPeeler(LazyPeeler):
    def __init__(
        self, graph, i32[::1] mirror, i32[::1] support, bounds, i32 threads, Poller poller
    ):
        """It uses `mirror` and `support` up."""
        LazyPeeler.__init__(self, graph, graph.layers(graph.weight), bounds, poller)
        self.threads, self.edges, self.strength = threads, graph.edge_count, None
        self.begin, self.end, self.common = np.zeros((3, self.first[2]), np.int32)
        self.met = np.empty(self.first[2] + 1, np.int32)
        self.far, self.mirror, self.share = np.empty(len(graph.to), np.int32), mirror, support
        cdef i32 x, k, slot, degree
        cdef int side
        with nogil:
            for x in range(self.slot_of.shape[0]):
                slot, degree = self.slot_of[x], self.start[x + 1] - self.start[x]
                side = side_of(self, slot)
                self.begin[slot], self.end[slot] = self.start[x], self.start[x + 1]
                self.squares[side] += <i64>degree * degree
                for k in range(self.start[x], self.start[x + 1]):
                    self.far[k] = self.slot_of[self.to[k]]
                    self.share[k] *= side

    def climb_recording(self):
        """Peel to the end. Returns a strength per arc; an edge's is the greater of its two."""
        self.arc_of = np.arange(self.to.shape[0], dtype=np.int32)
        self.strength = np.zeros(self.to.shape[0], np.int32)
        self.threads = 0
        self.climb(NEVER)
        cdef i32 i
        for i in range(self.withdrawn, self.count):
            self.record(self.doomed[i])
        return np.asarray(self.strength)

    cdef void record(self, i32 x) noexcept nogil:
        """The ties of x are in the core at this level, and strong up to their support."""
        cdef i32 k, strength
        for k in range(self.begin[x], self.end[x]):
            if self.strength[self.arc_of[k]] < self.level:
                strength = min(self.share[k] + self.share[self.mirror[k]], self.level)
                self.strength[self.arc_of[k]] = max(self.strength[self.arc_of[k]], strength)

    cdef int look(self, i32 x) except -1 nogil:
        cdef i32 k, support, count = 0, level = self.level
        for k in range(self.begin[x], self.end[x]):
            support = self.share[k] + self.share[self.mirror[k]]
            self.ties[count], self.tie_weight[count] = support, self.weight[self.far[k]]
            count += support > level
        if not self.promise(x, count):
            self.doom(x)
        return spend(self.poller, FAR * (self.end[x] - self.begin[x] + 1))

    cdef int withdraw(self) except -1 nogil:
        cdef i32 i
        if not self.is_worth_walking():
            return 0
        for i in range(self.withdrawn, self.count):
            self.walk(self.doomed[i])
        return 1

    cdef bint is_worth_walking(self) noexcept nogil:
        cdef i32 i, k, x
        cdef i64 steps = 0
        # A few walks never cost as much as a count.
        if not self.threads or self.count - self.withdrawn < 2 * STEPS_PER_ARC:
            return True
        for i in range(self.withdrawn, self.count):
            x = self.doomed[i]
            for k in range(self.begin[x], self.end[x]):
                steps += self.end[self.far[k]] - self.begin[self.far[k]]
        return steps < 6 * STEPS_PER_ARC * self.edges + min(
            self.squares[0], self.squares[1]
        ) // self.threads

    cdef i64 unlink(self, i32 x) noexcept nogil:
        """Take x out of its neighbours' lists. Returns the length of what stays of those."""
        cdef i32 j, k, middle, last, end = self.end[x]
        cdef i64 steps = 0, degree = end - self.begin[x]
        cdef int side = side_of(self, x)
        for k in range(self.begin[x], end):
            j, last = self.mirror[k], self.end[self.far[k]] - 1
            prefetch(&self.share[j])
            prefetch(&self.far[last])
            prefetch(&self.mirror[last])
            prefetch(&self.share[last])
        for k in range(self.begin[x], end):
            middle, j = self.far[k], self.mirror[k]
            cut(self, middle, self.weight[x] * (self.share[k] + self.share[j] >= self.due[middle]))
            last = self.end[middle] = self.end[middle] - 1
            self.far[j], self.share[j] = self.far[last], self.share[last]
            self.mirror[j] = self.mirror[last]
            self.mirror[self.mirror[j]] = j
            if self.strength is not None:
                self.arc_of[j] = self.arc_of[last]
            steps += last - self.begin[middle]
        self.edges -= degree
        self.squares[side] -= degree * degree
        self.squares[1 - side] -= 2 * steps + degree
        return steps

    cdef int walk(self, i32 x) except -1 nogil:
        """An edge to a vertex that shares c neighbours with x loses c - 1 butterflies a twin."""
        cdef i32 i, k, y, middle, begin, met = 0, own = self.weight[x], end = self.end[x]
        cdef int side = side_of(self, x)
        if self.strength is not None:
            self.record(x)
        cdef i64 steps = self.unlink(x)
        cdef bint is_wide = steps * SLOTS_PER_STEP > self.first[side + 1] - self.first[side]
        if is_wide:
            for k in range(self.begin[x], end):
                prefetch(&self.far[self.begin[self.far[min(k + LOOK_AHEAD, end - 1)]]])
                middle = self.far[k]
                begin = self.begin[middle]
                prefetch(&self.share[begin])
                add_at(
                    &self.common[0], &self.far[begin], self.end[middle] - begin,
                    own * self.weight[middle],
                )
        else:
            met = self.gather_few(x)
        for k in range(self.begin[x], end):
            middle = self.far[k]
            if self.tau_max[middle] == NEVER:
                if self.strength is not None:
                    self.record(middle)
                begin = self.begin[middle]
                charge(self, middle, lower_shares(
                    &self.share[begin], &self.far[begin], &self.common[0],
                    self.end[middle] - begin, own,
                ))
        if is_wide:
            self.charge_side(side, own)
        for i in range(met):
            y = self.met[i]
            charge(self, y, self.common[y] - own)
            self.common[y] = 0
        return spend(self.poller, steps + STEPS_PER_ARC * (end - self.begin[x]))

    cdef i32 gather_few(self, i32 x) noexcept nogil:
        """Fill `common` and `met`, and return the length of that."""
        cdef i32 j, k, y, middle, amount, before, met = 0, end = self.end[x]
        for k in range(self.begin[x], end):
            prefetch(&self.far[self.begin[self.far[min(k + LOOK_AHEAD, end - 1)]]])
            middle = self.far[k]
            prefetch(&self.share[self.begin[middle]])
            amount = self.weight[x] * self.weight[middle]
            for j in range(self.begin[middle], self.end[middle]):
                y = self.far[j]
                before = self.common[y]
                self.common[y] = before + amount
                self.met[met] = y
                met += before == 0
        return met

    cdef void charge_side(self, int side, i32 own) noexcept nogil:
        """Charge every slot of a side for what it has in `common`, and clear that."""
        cdef i32 block, size = 1 << self.shift, end = self.first[side + 1] >> self.shift
        cdef i32 low = self.first[side] >> self.shift
        for block in range(low, end):
            self.block_due[block] = charge_all(
                &self.due[block * size], &self.common[block * size], size, own
            )
        memset(&self.common[low * size], 0, <size_t>(end - low) * size * sizeof(i32))
