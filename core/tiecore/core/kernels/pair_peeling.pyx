"""Peeling with a pair table."""

import numpy as np

from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.pairs cimport PairTable
from tiecore.core.kernels.polling cimport FAR, Poller, spend
from tiecore.core.kernels.promises cimport LazyPeeler, charge, cut, side_of
from tiecore.core.kernels.vectors cimport greatest

cdef enum:
    GLANCE = 4    # a glance sums this part of each support's terms
    PATIENCE = 8  # a side stops glancing once so many more have failed than succeeded


cdef class PairPeeler(LazyPeeler):
    """Stores no support: a look asks the table for as few as keep the vertex. Side 0 is narrow.

    If it `glances`, a vertex is first tried on lower bounds. That suits a single level, since the
    promises are weaker.
    """

    cdef PairTable pairs
    cdef i32[::1] ids
    cdef i32[::1] witnesses_from  # per slot, the least place among the ties that it was promised on
    cdef i32 patience[2]          # per side
    cdef i32[::1] loss            # per narrow vertex; all 0 between withdrawals

    def __init__(self, graph, PairTable pairs, bounds, Poller poller, bint glances=False):
        LazyPeeler.__init__(self, graph, pairs.sides, bounds, poller)
        self.pairs = pairs
        self.ids = np.empty(self.ties.shape[0], np.int32)
        self.witnesses_from = np.full(self.first[2], -1, np.int32)
        self.patience[0] = self.patience[1] = PATIENCE * glances
        self.loss = np.zeros(pairs.width, np.int32)

    cdef int look(self, i32 x) except -1 nogil:
        cdef int side = side_of(self, x)
        if self.patience[side] and self.witnesses_from[x] < 0:
            if self.try_to_keep(x, GLANCE):
                self.patience[side] += 1
                return 0
            self.patience[side] -= 1
        if not self.try_to_keep(x, 1):
            self.doom(x)
        return 0

    cdef int try_to_keep(self, i32 x, i32 part) except -1 nogil:
        """Ties to the highest neighbours are the strongest, so it starts with a few of those."""
        cdef bint holds, is_wide = x >= self.first[1]
        cdef i32 y, done, count = 0, u = x - self.first[1], wanted = self.need[is_wide]
        cdef i32 first = self.pairs.begin[u] if is_wide else self.start[self.vertex[x]]
        cdef i32 k = self.pairs.end[u] if is_wide else self.start[self.vertex[x] + 1]
        cdef i64 steps = FAR
        cdef i32* ids
        cdef i32* ties
        wanted += min(wanted // 2 + 2, k - first)
        while True:
            done = count
            while count < wanted and k > first:
                k -= 1
                if is_wide:
                    y = self.ids[count] = self.pairs.neighbours[k]
                    self.tie_weight[count] = self.pairs.narrow_weight[y]
                    count += self.pairs.narrow_weight[y] > 0
                else:
                    y = self.ids[count] = self.pairs.place[self.to[k]]
                    self.tie_weight[count] = self.pairs.wide_weight[y] if y >= 0 else 0
                    count += y >= 0
            ids, ties = &self.ids[done], &self.ties[done]
            if is_wide:
                steps += self.pairs.wide_supports(u, ids, count - done, ties, part)
            else:
                steps += self.pairs.narrow_supports(x, ids, count - done, ties, part)
            holds = self.promise(x, count)
            if holds or k == first or part > 1:
                break
            wanted += min(2 * <i64>wanted, k - first)
        if holds:
            self.witnesses_from[x] = self.ids[count - 1]
        spend(self.poller, steps + count)
        return holds

    cdef int withdraw(self) except -1 nogil:
        """A round dooms vertices of one side only."""
        cdef i32 i
        if self.doomed[self.withdrawn] >= self.first[1]:
            return self.withdraw_wide()
        for i in range(self.withdrawn, self.count):
            self.withdraw_narrow(self.doomed[i])
        self.loss[:] = 0
        return 1

    cdef int withdraw_wide(self) except -1 nogil:
        """An edge of v loses fewer butterflies with a neighbour of v than that has edges."""
        cdef i32 i, k, u, v, x, loss, most = 0
        for i in range(self.withdrawn, self.count):
            x = self.doomed[i]
            u, loss = x - self.first[1], -1
            spend(self.poller, self.pairs.drop_wide(u, self.vertex[x]))
            for k in range(self.pairs.begin[u], self.pairs.end[u]):
                loss += self.weight[self.pairs.neighbours[k]]
            loss *= self.weight[x]
            for k in range(self.pairs.begin[u], self.pairs.end[u]):
                v = self.pairs.neighbours[k]
                self.loss[v] += loss
                cut(self, v, self.weight[x] * (u >= self.witnesses_from[v]))
        for i in range(self.withdrawn, self.count):
            u = self.doomed[i] - self.first[1]
            for k in range(self.pairs.begin[u], self.pairs.end[u]):
                v = self.pairs.neighbours[k]
                most = max(most, self.loss[v])
                charge(self, v, self.loss[v])
                self.loss[v] = 0
        self.spent[1] += most
        return 1

    cdef int withdraw_narrow(self, i32 v) except -1 nogil:
        cdef i32 k, u, w, most, size = self.pairs.narrow.shape[0], vertex = self.vertex[v]
        self.pairs.drop_narrow(v, &self.loss[0])
        most = greatest(&self.loss[0], size)
        for w in range(size):
            charge(self, w, self.loss[w])
        for k in range(self.start[vertex], self.start[vertex + 1]):
            u = self.pairs.place[self.to[k]]
            if u >= 0:
                u += self.first[1]
                charge(self, u, most)
                cut(self, u, self.weight[v] * (v >= self.witnesses_from[u]))
        return spend(self.poller, FAR * <i64>size + self.start[vertex + 1] - self.start[vertex])
