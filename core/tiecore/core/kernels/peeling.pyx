"""Peeling for one query, without blooms, in memory linear in the edges."""

import numpy as np

cimport cython

from tiecore.core.kernels.common cimport STEPS_PER_ARC
from tiecore.core.kernels.polling cimport spend

cdef enum:
    AMPLE = 1 << 30  # as a `spare`, more than a vertex can lose


@cython.final
cdef class Peeler:
    def __init__(self, graph, mirror, support, i32 tau, Poller poller):
        self.start, self.to, self.weight, self.mirror = graph.start, graph.to, graph.weight, mirror
        self.is_upper, self.support, self.tau, self.poller = graph.is_upper, support, tau, poller
        self.spare = np.full(graph.size, -1, np.int32)
        self.doomed = np.empty(graph.size + 1, np.int32)
        self.is_withdrawn = np.zeros(graph.size, np.uint8)

    def sift(self, i32 alpha, i32 beta, i32[::1] standing, const i32[::1] sure):
        """Doom all that the supports as given rule out, among the vertices of positive `standing`.

        That array of weights is used up. Where `sure`, if not None, is positive, a vertex stays.
        """
        with nogil:
            self.engage(alpha, beta, standing, sure)
            self.cascade()

    def withdraw_within(self, i64 budget):
        """Peel on, for as long as each round costs less than starting afresh for `budget` steps."""
        cdef i64 cost
        with nogil:
            while self.is_unsettled():
                cost = self.steps_to_withdraw(budget)
                if cost > budget:
                    break
                # A fresh count also shortens the lists, so each walk makes one more attractive.
                budget -= cost // 4
                if not self.withdrawn:
                    with gil:
                        self.prepare_walks()
                self.withdraw_doomed()
                self.apply_losses()
                self.cascade()

    def withdrawal_cost(self, i64 enough):
        return min(self.steps_to_withdraw(enough), enough)

    @property
    def is_settled(self):
        """Whether the vertices that are left are the core."""
        return not self.is_unsettled()

    def stays(self):
        """A flag for each vertex that is left."""
        return np.asarray(self.spare) >= 0

    def history(self):
        """The vertices doomed so far, in order, and the supports as they stand."""
        return np.asarray(self.doomed)[:self.doomed_count], np.asarray(self.support)

    cdef bint is_unsettled(self) noexcept nogil:
        return self.withdrawn < self.doomed_count < self.spare.shape[0]

    cdef void engage(
        self, i32 alpha, i32 beta, i32[::1] standing, const i32[::1] sure
    ) noexcept nogil:
        cdef i32 x, k, engagement, tau = self.tau
        cdef bint has_sure = sure is not None
        for x in range(standing.shape[0]):
            if has_sure and sure[x] and standing[x]:
                self.spare[x] = AMPLE
            elif standing[x]:
                engagement = 0
                for k in range(self.start[x], self.start[x + 1]):
                    engagement += standing[self.to[k]] * (self.support[k] >= tau)
                self.spare[x] = engagement - (alpha if self.is_upper[x] else beta)
                if self.spare[x] >= 0:
                    continue
                standing[x] = 0
                if engagement:
                    self.doomed_count = self.tell_earlier(x, self.doomed_count)
        # Those doomed on sight go to the front, since all their neighbours know.
        cdef i32 late = self.doomed_count, early = 0
        for x in range(standing.shape[0]):
            early += standing[x] == 0
        for k in range(late - 1, -1, -1):
            self.doomed[early + k] = self.doomed[k]
        k = 0
        for x in range(standing.shape[0]):
            if k == early:
                break
            self.doomed[k] = x
            k += standing[x] == 0
        self.told, self.doomed_count = early, early + late

    cdef inline i32 disengage(self, i32 x, i32 lost, i32 count) noexcept nogil:
        cdef i32 before = self.spare[x]
        self.spare[x] = before - lost
        self.doomed[count] = x
        return count + ((before >= 0) & (before < lost))

    cdef inline i32 tell_earlier(self, i32 x, i32 count) noexcept nogil:
        cdef i32 k = self.start[x], end = self.start[x + 1], weight = self.weight[x], tau = self.tau
        while k < end and self.to[k] < x:
            count = self.disengage(self.to[k], weight * (self.support[k] >= tau), count)
            k += 1
        return count

    cdef void cascade(self) noexcept nogil:
        cdef i32 x, k, weight, tau = self.tau, told = self.told, count = self.doomed_count
        while told < count < self.spare.shape[0]:
            x = self.doomed[told]
            told += 1
            weight = self.weight[x]
            for k in range(self.start[x], self.start[x + 1]):
                count = self.disengage(self.to[k], weight * (self.support[k] >= tau), count)
        self.told = self.doomed_count = count

    cdef i64 steps_to_withdraw(self, i64 enough) noexcept nogil:
        cdef i32 i, x, k, middle
        cdef i64 steps = 0
        for i in range(self.doomed_count - 1, self.withdrawn - 1, -1):
            x = self.doomed[i]
            for k in range(self.start[x], self.start[x + 1]):
                middle = self.to[k]
                if not self.is_withdrawn[middle]:
                    steps += STEPS_PER_ARC + self.start[middle + 1] - self.start[middle]
            if steps > enough:
                break
        return steps

    cdef prepare_walks(self):
        cdef Py_ssize_t size = self.spare.shape[0]
        self.own_support = np.array(self.support)
        self.support = self.own_support
        self.loss = np.zeros(self.to.shape[0], np.int32)
        self.common = np.zeros(size, np.int32)
        self.met = np.empty(size + 1, np.int32)
        self.touched = np.empty(size, np.int32)
        self.is_touched = np.zeros(size, np.uint8)

    cdef int withdraw_doomed(self) except -1 nogil:
        while self.withdrawn < self.doomed_count:
            self.withdraw(self.doomed[self.withdrawn])
            self.withdrawn += 1
        return 0

    cdef inline bint leads_on(self, i32 arc) noexcept nogil:
        return self.support[arc] > 0 and not self.is_withdrawn[self.to[arc]]

    cdef int withdraw(self, i32 x) except -1 nogil:
        """Walk two hops: each edge of a vertex that shares c neighbours with x loses c - 1."""
        cdef i32 i, j, k, y, middle, weight, before, met = 0
        cdef i64 steps = 0
        cdef bint matters = False
        self.is_withdrawn[x] = 1
        for k in range(self.start[x], self.start[x + 1]):
            matters |= self.spare[self.to[k]] >= 0
        if not matters:
            return 0
        for k in range(self.start[x], self.start[x + 1]):
            if self.leads_on(k):
                middle = self.to[k]
                weight = self.weight[middle]
                steps += self.start[middle + 1] - self.start[middle]
                for j in range(self.start[middle], self.start[middle + 1]):
                    y = self.to[j]
                    before = self.common[y]
                    self.common[y] = before + weight
                    self.met[met] = y
                    met += before == 0
        weight = self.weight[x]
        for k in range(self.start[x], self.start[x + 1]):
            middle = self.to[k]
            if self.spare[middle] >= 0 and self.leads_on(k):
                self.touch(middle)
                for j in range(self.start[middle], self.start[middle + 1]):
                    self.loss[j] += weight * (self.common[self.to[j]] - 1)
        for i in range(met):
            self.common[self.met[i]] = 0
        return spend(self.poller, steps)

    cdef inline void touch(self, i32 x) noexcept nogil:
        if not self.is_touched[x]:
            self.is_touched[x] = 1
            self.touched[self.touched_count] = x
            self.touched_count += 1

    cdef void apply_losses(self) noexcept nogil:
        cdef i32 i, j, x, y, lost, before, tau = self.tau, count = self.doomed_count
        for i in range(self.touched_count):
            x = self.touched[i]
            self.is_touched[x] = 0
            for j in range(self.start[x], self.start[x + 1]):
                lost = self.loss[j]
                if not lost:
                    continue
                self.loss[j] = 0
                y = self.to[j]
                if self.is_withdrawn[y]:
                    continue
                before = self.own_support[j]
                self.own_support[j] = self.own_support[self.mirror[j]] = before - lost
                if before - lost < tau <= before:
                    count = self.disengage(x, self.weight[y], count)
                    count = self.disengage(y, self.weight[x], count)
        self.touched_count, self.doomed_count = 0, count
