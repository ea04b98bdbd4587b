"""The decomposition: peeling vertices off a BE-Index as α, β and τ rise."""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX

from tiecore.core.kernels.blooms cimport Arc, Bloom, BloomIndex, Ends, Wedge
from tiecore.core.kernels.common cimport i64, prefetch
from tiecore.core.kernels.levels cimport crosses, lower_support
from tiecore.core.kernels.narrowing cimport narrow
from tiecore.core.kernels.polling cimport FAR, Poller, spend

cdef enum:
    ALL_LOST = 1 << 30  # above any width: a bloom that loses an anchor loses everything
    LOOK_AHEAD = 8
    WEDGES_PER_CACHE_LINE = 8


@cython.final
cdef class Sweeper(LevelPeeler):
    def __init__(self, BloomIndex index, Poller poller):
        LevelPeeler.__init__(self, index, poller)
        self.alpha = self.beta = 1
        self.spare = np.asarray(index.engagement) - np.int32(1)
        self.removed, self.watched = np.empty((2, index.weight.shape[0] + 1), np.int32)
        self.fell_at = np.empty(0, np.int32)

    def remainder(self, Sweeper guide):
        """The BE-Index of this core alone. It must not be empty, and tau must be 1.

        It is laid out in the order in which `guide`, if not None, last swept a larger core.
        """
        guide = guide or self
        swept = np.asarray(guide.removed)[guide.swept_from:guide.count]
        order = np.append(swept, np.flatnonzero(np.asarray(guide.spare) >= 0).astype(np.int32))
        return narrow(self, order[np.asarray(self.spare).take(order) >= 0])

    def raise_bounds(self, i32 alpha, i32 beta):
        """Shrink to the core of a larger alpha and beta. Returns how many strong ties it has."""
        cdef i32 x, e, step, count = self.count, ties = 0
        with nogil:
            for x in range(self.spare.shape[0]):
                step = alpha - self.alpha if self.index.is_upper[x] else beta - self.beta
                count = self.disengage(x, step, count)
            self.alpha, self.beta, self.count = alpha, beta, count
            self.drain()
            if self.count < self.spare.shape[0]:
                for e in range(self.support.shape[0]):
                    ties += self.support[e] > 0
        return ties

    def record_ties(self):
        """An array in which a sweep will put each edge's last tau before its support is too low."""
        result = np.full(self.support.shape[0], INT32_MAX, np.int32)
        self.fell_at = result
        return result

    def sweep(self, Sweeper core, bint watch_upper, i32 last_tau=INT32_MAX):
        """Become `core`, which is this sweeper or one of its index, and raise tau to `last_tau`.

        Returns the vertices that this removes by falling tau_max, those tau_max, and for each
        distinct one the least engagement that a vertex of one layer has to spare in its core.
        """
        cdef i32 i, first, spare, size = self.spare.shape[0], level = size - core.count
        vertices, taus, spares = np.empty((3, size - core.count), np.int32)
        cdef i32[::1] vertex = vertices, tau_max = taus, least = spares
        with nogil:
            self.become(core)
            self.start_climb()
            self.watch_layer(watch_upper)
            while self.count < size:
                self.raise_tau()
                if self.tau > last_tau:
                    break
                first, spare = self.count, self.least_spare()
                spend(self.poller, self.near_count)
                self.drain()
                for i in range(first, self.count):
                    vertex[size - 1 - i] = self.index.origin[self.removed[i]]
                    tau_max[size - 1 - i] = self.tau - 1
                if first < self.count:
                    level -= 1
                    least[level] = spare
        return vertices[size - self.count:], taus[size - self.count:], spares[level:]

    cdef int become(self, Sweeper core) except -1 nogil:
        self.alpha, self.beta, self.tau = core.alpha, core.beta, 1
        self.swept_from = self.done = self.count = core.count
        if core is not self:
            self.copy_from(core.blooms, core.wedges)
            self.lost[:] = core.lost
            self.support[:] = core.support
            self.spare[:] = core.spare
        return 0

    cdef int drain(self) except -1 nogil:
        while True:
            self.weaken_fallen()
            if self.done == self.count:
                return 0
            self.cut_ties()
            if self.count == self.spare.shape[0]:
                return 0
            self.settle(self.mark_blooms())

    # The next loops append without a branch: they write the slot first, and then move on by 0
    # or 1. Whether an item qualifies is close to a coin toss, which a branch predicts badly.

    cdef inline i32 disengage(self, i32 x, i32 lost, i32 count) noexcept nogil:
        cdef i32 before = self.spare[x]
        self.spare[x] = before - lost
        self.removed[count] = x
        return count + crosses(before, lost, 0)

    cdef void weaken_fallen(self) noexcept nogil:
        cdef i32 i, count = self.count
        cdef Ends ends
        for i in range(self.fallen_count):
            self.support[self.fallen[i]] = -1
            ends = self.index.ends[self.fallen[i]]
            count = self.disengage(ends.low, self.index.weight[ends.high], count)
            count = self.disengage(ends.high, self.index.weight[ends.low], count)
        if self.fell_at.shape[0]:
            for i in range(self.fallen_count):
                self.fell_at[self.fallen[i]] = self.tau - 1
        self.fallen_count, self.count = 0, count

    cdef void cut_ties(self) noexcept nogil:
        cdef i32 x, k, weight, i = self.done, count = self.count
        cdef Arc arc
        while i < count < self.spare.shape[0]:
            x = self.removed[i]
            i += 1
            weight = self.index.weight[x]
            for k in range(self.index.arc_start[x], self.index.arc_start[x + 1]):
                arc = self.index.arcs[k]
                count = self.disengage(arc.to, weight * (self.support[arc.edge] >= 0), count)
                self.support[arc.edge] = -1
        self.count = count

    cdef i32 mark_blooms(self) except -1 nogil:
        cdef i32 i, k, x, b, weight, before, dirty = 0
        cdef i64 links
        for i in range(self.done, self.count):
            x = self.removed[i]
            weight = self.index.weight[x]
            for k in range(self.index.member_start[2 * x], self.index.member_start[2 * x + 1]):
                b = self.index.member_of[k]
                self.dirty[dirty] = b
                dirty += self.lost[b] == 0
                self.lost[b] = ALL_LOST
            for k in range(self.index.member_start[2 * x + 1], self.index.member_start[2 * x + 2]):
                b = self.index.member_of[k]
                before = self.lost[b]
                self.lost[b] = before + weight
                self.dirty[dirty] = b
                dirty += before == 0
            links = self.index.member_start[2 * x + 2] - self.index.member_start[2 * x]
            links += self.index.arc_start[x + 1] - self.index.arc_start[x]
            spend(self.poller, FAR * links)
        self.done = self.count
        return dirty

    cdef int settle(self, i32 dirty) except -1 nogil:
        cdef i32 i, b, w, kept, lost, top_loss, other_loss, top, other
        cdef i32 tau = self.tau, near_below = self.near_below
        cdef Bloom bloom
        cdef Wedge wedge
        for i in range(dirty):
            if i + 2 * LOOK_AHEAD < dirty:
                self.fetch(self.dirty[i + 2 * LOOK_AHEAD], self.dirty[i + LOOK_AHEAD])
            b = self.dirty[i]
            bloom = self.blooms[b]
            lost = min(self.lost[b], bloom.width - 1)
            top_loss, other_loss = lost * bloom.top_rate, lost * bloom.other_rate
            kept = bloom.first
            for w in range(bloom.first, bloom.first + bloom.size):
                wedge = self.wedges[w]
                top = lower_support(self, wedge.top_edge, top_loss, tau, near_below)
                other = lower_support(self, wedge.other_edge, other_loss, tau, near_below)
                # A wedge of two weak edges has nothing more to lose.
                self.wedges[kept] = wedge
                kept += (top & other) >= 0
            self.blooms[b].size, self.blooms[b].width = kept - bloom.first, bloom.width - lost
            self.lost[b] = (bloom.width - lost < 2) | (kept == bloom.first)
            spend(self.poller, <i64>bloom.size + 2 * FAR)
        return 0

    cdef inline void fetch(self, i32 later, i32 sooner) noexcept nogil:
        """Ask for one bloom and the wedges of another ahead of time: a fifth quicker if dense."""
        cdef i32 w = self.blooms[sooner].first, end = w + min(self.blooms[sooner].size, 64)
        prefetch(&self.blooms[later])
        prefetch(&self.lost[later])
        while w < end:
            prefetch(&self.wedges[w])
            w += WEDGES_PER_CACHE_LINE
        prefetch(&self.wedges[end - 1])

    cdef void watch_layer(self, bint upper) noexcept nogil:
        cdef i32 x, count = 0
        for x in range(self.spare.shape[0] - 1, -1, -1):
            self.watched[count] = x
            count += self.index.is_upper[x] == upper
        self.watched_count = count

    cdef i32 least_spare(self) except -1 nogil:
        """The least engagement to spare in the watched layer, which it clears of removed vertices.

        It starts with the lowest numbers, which go soonest, so a 0 mostly ends the search early.
        """
        cdef i32 i, x, first = self.watched_count, kept = first, least = INT32_MAX
        while first and least:
            first -= 1
            x = self.watched[first]
            if self.spare[x] >= 0:
                least = min(least, self.spare[x])
                kept -= 1
                self.watched[kept] = x
        for i in range(self.watched_count - kept):
            self.watched[first + i] = self.watched[kept + i]
        spend(self.poller, self.watched_count - first)
        self.watched_count -= kept - first
        return least
