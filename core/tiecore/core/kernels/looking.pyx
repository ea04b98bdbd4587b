"""Settling a query by looking at its undecided vertices alone."""

import numpy as np

from tiecore.core.kernels.common cimport STEPS_PER_ARC, i32, i64, prefetch
from tiecore.core.kernels.polling cimport Poller, spend
from tiecore.core.kernels.promises cimport PADDING, LazyPeeler, charge, cut, key_bound, side_of
from tiecore.core.kernels.vectors cimport add_from, weigh_at, weight_above

cdef enum:
    WHOLE = 1 << 10     # a depth is the share of each list that a walk takes, in parts of this
    LEAST_WALKED = 6    # of any list
    CAUTION = 2         # a glance aims at this many times the support that it must show
    EDGES_PER_EXTRA_TIE = 16  # in a promise on losses, so that a hub can lose some
    LOOK_AHEAD = 4
    LAST_ZERO = 1 << 30


cdef lost_walks(
    const i32[::1] start, const i32[::1] to, const i32[::1] weight, const i32[::1] standing
):
    """Per standing vertex, its two-hop walks through a vertex that is gone, or to one.

    A butterfly holds one walk from each end of an edge, and no two share it. So the edge has lost
    no more butterflies than either end has lost walks.
    """
    result = np.zeros(weight.shape[0], np.int32)
    cdef i32[::1] lost = result, onward = np.zeros(weight.shape[0], np.int32)
    cdef i32 x, k
    with nogil:
        for x in range(weight.shape[0]):
            if not standing[x]:
                onward[x] -= 1
                for k in range(start[x], start[x + 1]):
                    onward[x] += weight[to[k]]
                    onward[to[k]] += weight[x] * (standing[to[k]] > 0)
        for x in range(weight.shape[0]):
            if standing[x]:
                for k in range(start[x], start[x + 1]):
                    lost[x] += weight[to[k]] * onward[to[k]]
    return result


cdef class LookPeeler(LazyPeeler):
    """Stores no support: a look is a two-hop walk. Vertices without a slot stay as they are.

    A lower bound is enough to keep a vertex, and there are two that cost less than a look. One is
    the old support less all that it can have lost. The other is a glance, over the highest vertices
    of each list only, which hold most of the butterflies.
    """

    cdef const i32[::1] support  # per arc, as it was with no vertex gone
    cdef const i32[::1] all_weights
    cdef i32[::1] standing       # per vertex, its weight, or 0 once it has left
    cdef i32[::1] depth          # per slot, for its next look; 0 before its first
    cdef i32[::1] common         # per vertex, `zero` plus what it shares with the one looked at
    cdef i32 zero, next_zero     # rises past the last walk's counts, so none needs clearing
    cdef i32[::1] walked_from    # per arc of that one, where the walk enters the neighbour's list
    cdef i64 steps_left

    def __init__(self, graph, support, standing, sides, bounds, Poller poller):
        LazyPeeler.__init__(self, graph, sides, bounds, poller)
        self.support, self.all_weights, self.standing = support, graph.weight, standing
        self.depth = np.zeros(self.first[2], np.int32)
        self.common = np.zeros(graph.size, np.int32)
        self.walked_from = np.empty(self.ties.shape[0], np.int32)

    def promise_on_losses(self):
        """Spare the looks at the vertices that cannot have lost enough butterflies to leave."""
        cdef const i32[::1] lost = lost_walks(self.start, self.to, self.all_weights, self.standing)
        cdef i32 x, k, vertex, count, middle, first
        cdef i64 enough
        with nogil:
            for x in range(self.first[2]):
                if (vertex := self.vertex[x]) < 0:
                    continue
                first, k, count = self.start[vertex], self.start[vertex + 1], 0
                enough = 2 * <i64>self.need[side_of(self, x)] + (k - first) // EDGES_PER_EXTRA_TIE
                while k > first and count < enough:
                    k -= 1
                    middle = self.to[k]
                    self.ties[count] = self.support[k] - min(lost[vertex], lost[middle])
                    self.tie_weight[count] = self.standing[middle]
                    count += (self.standing[middle] > 0) & (self.ties[count] > self.level)
                self.promise(x, count)
                spend(self.poller, self.start[vertex + 1] - k)

    def plan(self, i64 budget):
        """The steps of the looks that are due now, or any figure above `budget`.

        Call it before `climb`, which declines to go on after twice the budget.
        """
        cdef i32 x
        cdef i64 steps = 0
        self.steps_left = 2 * budget
        with nogil:
            for x in range(self.first[2]):
                if self.due[x] <= self.level and steps <= budget:
                    steps += self.enter_lists(x)
        return steps

    cdef i32 first_depth(self, i32 x) noexcept nogil:
        """A glance will do for a vertex whose key was far above the level."""
        cdef i32 key = self.old_key(x)
        if key // (3 * CAUTION) > self.level:
            return 1 + <i64>WHOLE * CAUTION * (self.level + 1) // key
        return WHOLE

    cdef i32 old_key(self, i32 x) noexcept nogil:
        """About x's key by the old supports, or 0 if even they do not keep it."""
        cdef i32 k, count = 0, vertex = self.vertex[x], need = self.need[side_of(self, x)]
        for k in range(self.start[vertex], self.start[vertex + 1]):
            self.ties[count], self.tie_weight[count] = self.support[k], self.standing[self.to[k]]
            count += self.tie_weight[count] > 0
        for k in range(PADDING):
            self.ties[count + k] = 0
        if weight_above(&self.ties[0], &self.tie_weight[0], (count + 7) // 8, self.level) < need:
            return 0
        return key_bound(&self.ties[0], &self.tie_weight[0], count, need, self.level)

    cdef i64 enter_lists(self, i32 x) noexcept nogil:
        """Fill `walked_from` for x's depth, and return the steps of that walk."""
        cdef i32 k, middle, length, first = self.start[self.vertex[x]]
        self.depth[x] = self.depth[x] or self.first_depth(x)
        cdef i64 steps = 0, depth = self.depth[x]
        for k in range(first, self.start[self.vertex[x] + 1]):
            middle, length = self.to[k], 0
            if self.standing[middle] and self.support[k]:
                length = self.start[middle + 1] - self.start[middle]
                length = min(length, LEAST_WALKED + length * depth // WHOLE)
                steps += length + STEPS_PER_ARC
            self.walked_from[k - first] = self.start[middle + 1] - length
        return steps

    cdef int look(self, i32 x) except -1 nogil:
        cdef i32 vertex = self.vertex[x]
        cdef bint holds = False, is_whole = False
        cdef i64 steps
        self.standing[vertex] = 0  # No walk counts x itself.
        while not (holds or is_whole):
            steps = self.enter_lists(x)
            is_whole = self.depth[x] == WHOLE
            self.gather(vertex)
            holds = self.promise_on_walk(x)
            if is_whole and not holds:
                self.doom(x)
                self.charge_others(x)
            self.depth[x] = WHOLE
            self.steps_left -= steps
            spend(self.poller, steps)
        self.standing[vertex] = self.weight[x] * holds
        return 0

    cdef int withdraw(self) except -1 nogil:
        """The look that dooms a vertex has its walk at hand, and has charged the others."""
        return self.steps_left > 0

    cdef void gather(self, i32 vertex) noexcept nogil:
        cdef i32 i, middle, entry, first = self.start[vertex]
        cdef i32 count = self.start[vertex + 1] - first
        cdef const i32* to = &self.to[0]
        if self.next_zero > LAST_ZERO:
            self.common[:] = 0
            self.next_zero = 0
        self.zero = self.next_zero
        for i in range(count):
            prefetch(to + self.walked_from[min(i + LOOK_AHEAD, count - 1)])
            middle, entry = to[first + i], self.walked_from[i]
            add_from(
                &self.common[0], to + entry, self.start[middle + 1] - entry, self.standing[middle],
                self.zero,
            )
            self.next_zero += self.standing[middle]

    cdef bint promise_on_walk(self, i32 x) noexcept nogil:
        """Work out x's supports from the highest neighbour down, until it has ties to spare."""
        cdef i32 i, entry, middle, support, count = 0, vertex = self.vertex[x]
        cdef i32 first = self.start[vertex], need = self.need[side_of(self, x)]
        cdef i64 missing = <i64>need + need // 4 + 1
        cdef i32 among_twins = (self.weight[x] - 1) * max(self.common[vertex] - self.zero - 1, 0)
        for i in range(self.start[vertex + 1] - first - 1, -1, -1):
            middle = self.to[first + i]
            if self.standing[middle] and self.support[first + i] > self.level:
                entry = self.walked_from[i]
                support = among_twins + weigh_at(
                    &self.common[0], &self.standing[0], &self.to[0] + entry,
                    self.start[middle + 1] - entry, self.zero + 1,
                )
                self.ties[count], self.tie_weight[count] = support, self.standing[middle]
                count += 1
                missing -= self.standing[middle] * (support > self.level)
                if missing <= 0:
                    break
        return self.promise(x, count)

    cdef void charge_others(self, i32 x) noexcept nogil:
        cdef i32 j, k, y, middle, most, own = self.weight[x], vertex = self.vertex[x]
        cdef int side = side_of(self, x)
        cdef i32 one = self.zero + 1
        for k in range(self.start[vertex], self.start[vertex + 1]):
            middle = self.to[k]
            if self.slot_of[middle] >= 0 and self.standing[middle] and self.support[k]:
                most = one
                for j in range(self.start[middle], self.start[middle + 1]):
                    most = max(most, self.common[self.to[j]] * (self.standing[self.to[j]] > 0))
                cut(self, self.slot_of[middle], own * (self.support[k] > self.level))
                charge(self, self.slot_of[middle], own * (most - one))
        if self.first[side + 1] - self.first[side] < self.enter_lists(x):
            for y in range(self.first[side], self.first[side + 1]):
                if self.vertex[y] >= 0:
                    charge(self, y, own * max(self.common[self.vertex[y]] - one, 0))
            return
        for k in range(self.start[vertex], self.start[vertex + 1]):
            for j in range(self.walked_from[k - self.start[vertex]], self.start[self.to[k] + 1]):
                y = self.to[j]
                if self.common[y] > one and self.slot_of[y] >= 0:
                    charge(self, self.slot_of[y], own * (self.common[y] - one))
                self.common[y] = 0
