"""Peeling by promises: the loop that the kernels without a BE-Index share."""

import numpy as np

from tiecore.core.kernels.polling cimport spend
from tiecore.core.kernels.vectors cimport greatest, least, next_at_most, weight_above

cdef enum:
    # A promise sets this share of a vertex's surplus ties aside, so that losing one costs no look.
    SURPLUS_PER_SPARE = 4


cdef class LazyPeeler:
    def __init__(self, graph, sides, bounds, Poller poller):
        """`sides` are the ascending vertices to peel, a layer each."""
        self.start, self.to, self.poller, self.level = graph.start, graph.to, poller, bounds.level
        self.size = len(sides[0]) + len(sides[1])
        self.shift = max(5, int(self.size).bit_length() // 2 - 1)
        for side in range(2):
            blocks = (len(sides[side]) >> self.shift) + 1
            self.first[side + 1] = self.first[side] + (blocks << self.shift)
            is_upper = len(sides[side]) and graph.is_upper[sides[side][0]]
            self.need[side] = bounds.alpha if is_upper else bounds.beta
        slots = self.first[2]
        self.vertex = np.full(slots, -1, np.int32)
        self.slot_of = np.full(graph.size, -1, np.int32)
        self.weight, self.ceiling = np.zeros((2, slots), np.int32)
        self.due, self.spare, self.tau_max = np.full((3, slots), NEVER, np.int32)
        self.block_due = np.full(slots >> self.shift, NEVER, np.int32)
        self.doomed = np.empty(slots, np.int32)

        cdef const i32[::1] members, weight = graph.weight
        cdef const i32[::1] floor = bounds.floor, ceiling = bounds.ceiling
        cdef i32 i, x, slot, sleeping = 0, widest = 0
        sleepers, floors = np.empty((2, self.size), np.int32)
        self.sleepers, self.floors = sleepers, floors
        for side in range(2):
            members, slot = sides[side], self.first[side]
            for i in range(members.shape[0]):
                x = members[i]
                self.vertex[slot], self.slot_of[x], self.weight[slot] = x, slot, weight[x]
                self.ceiling[slot] = NEVER if ceiling is None else ceiling[x]
                widest = max(widest, self.start[x + 1] - self.start[x])
                if floor is None or floor[x] <= self.level:
                    charge(self, slot, NEVER)
                else:
                    self.sleepers[sleeping], self.floors[sleeping] = slot, floor[x]
                    sleeping += 1
                slot += 1
        order = np.argsort(floors[:sleeping])
        self.sleepers = sleepers.take(order)
        self.floors = np.append(floors.take(order), np.int32(NEVER))
        self.ties, self.tie_weight = np.empty((2, widest + PADDING), np.int32)

    def climb(self, i32 last):
        """Peel level by level until the core at tau = `last` is left.

        Returns whether it got there. If not, what is left should be peeled afresh from `level`.
        """
        cdef i64 due
        cdef bint goes_on = True
        with nogil:
            while goes_on and self.count < self.size and self.level < last:
                while self.floors[self.woken] <= self.level:
                    self.due[self.sleepers[self.woken]] = 0
                    charge(self, self.sleepers[self.woken], 0)
                    self.woken += 1
                if self.withdrawn < self.count:
                    goes_on = self.withdraw()
                    self.withdrawn = self.count
                    continue
                due = self.next_due(1)
                if due <= self.level:
                    self.look_at_due(1)
                    continue
                due = min(due, self.next_due(0))
                if due <= self.level:
                    self.look_at_due(0)
                else:
                    self.level = min(due, self.floors[self.woken])
        return goes_on

    def leavers(self):
        """The vertices that have left, in that order, and their tau_max."""
        slots = np.asarray(self.doomed)[:self.count]
        return np.asarray(self.vertex).take(slots), np.asarray(self.tau_max).take(slots)

    cdef int look(self, i32 x) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int withdraw(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef i64 next_due(self, int side) noexcept nogil:
        cdef i32 block = self.first[side] >> self.shift
        cdef i32 blocks = (self.first[side + 1] >> self.shift) - block
        return <i64>least(&self.block_due[block], blocks) - self.spent[side]

    cdef int look_at_due(self, int side) except -1 nogil:
        cdef i32 x, end, size = 1 << self.shift, limit = self.level + self.spent[side]
        cdef i32 blocks = self.first[side + 1] >> self.shift
        cdef i32 block = (self.first[side] >> self.shift) - 1
        while (block := next_at_most(&self.block_due[0], block + 1, blocks, limit)) < blocks:
            x, end = block * size - 1, (block + 1) * size
            while (x := next_at_most(&self.due[0], x + 1, end, limit)) < end:
                if self.tau_max[x] != NEVER or self.vertex[x] < 0:
                    self.due[x] = self.spare[x] = NEVER
                elif self.ceiling[x] <= self.level:
                    self.doom(x)
                else:
                    self.look(x)
            self.block_due[block] = least(&self.due[block * size], size)
            spend(self.poller, size)
        return 0

    cdef bint promise(self, i32 x, i32 count) noexcept nogil:
        cdef int side = side_of(self, x)
        cdef i32 i, key, need = self.need[side], eights = (count + 7) // 8
        for i in range(PADDING):
            self.ties[count + i] = 0
        cdef i32 surplus = weight_above(&self.ties[0], &self.tie_weight[0], eights, self.level)
        surplus -= need
        if surplus < 0:
            return False
        key = key_bound(
            &self.ties[0], &self.tie_weight[0], count, need + surplus // SURPLUS_PER_SPARE,
            self.level,
        )
        self.spare[x] = weight_above(&self.ties[0], &self.tie_weight[0], eights, key - 1) - need
        self.due[x] = key + self.spent[side]
        return True

    cdef void doom(self, i32 x) noexcept nogil:
        self.due[x] = self.spare[x] = NEVER
        self.tau_max[x] = self.level
        self.doomed[self.count] = x
        self.count += 1


cdef i32 key_bound(
    const i32* ties, const i32* weights, i32 count, i32 wanted, i32 level
) noexcept nogil:
    """A few vector passes over the ties are ten times as quick as selecting the key itself."""
    cdef i32 middle, eights = (count + 7) // 8
    cdef i32 low = level + 1, high = greatest(ties, 8 * eights)
    cdef bint reached
    if wanted == 1:
        return high
    while high - low > (low - level) // 8:
        middle = high - (high - low) // 2
        reached = weight_above(ties, weights, eights, middle - 1) >= wanted
        low, high = middle if reached else low, high if reached else middle - 1
    return low
