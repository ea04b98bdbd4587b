"""The pair table of a graph with a narrow layer."""

import numpy as np

from tiecore.core.kernels.common cimport prefetch
from tiecore.core.kernels.polling cimport FAR, Poller, spend
from tiecore.core.kernels.vectors cimport (
    add_down_to, add_overlaps, masked_sums, subtract_from_rows, sum_at,
)

cdef enum:
    # A vertex with an edge to one in so many of a row is quicker by vectors than by its list.
    ROW_PER_EDGE = 7
    TILE = 32
    LOOK_AHEAD = 6
    IDS_PER_LINE = 32  # of the cache


cdef class PairTable:
    """Make it, `fill` every part of it, and `finish` it."""

    def __init__(self, graph, narrow, wide):
        """The subgraph on two layers' ascending vertices, of which `narrow` has under 2**16."""
        self.start, self.to, self.narrow, self.sides = graph.start, graph.to, narrow, (narrow, wide)
        places = np.full(graph.size, -1, np.int32)
        places[narrow], places[wide] = np.arange(len(narrow)), np.arange(len(wide))
        self.place = places
        self.narrow_weight, self.wide_weight = graph.weight.take(narrow), graph.weight.take(wide)
        self.width = (len(narrow) // TILE + 1) * TILE
        self.table = np.zeros((self.width, self.width), np.int32)
        self.amounts = np.zeros(self.width, np.int32)
        self.begin, self.end = np.empty((2, len(wide)), np.int32)
        room = np.sum(graph.start[1:].take(wide) - graph.start.take(wide))
        self.neighbours = np.empty(room + 1, np.uint16)
        cdef const i32[::1] vertex = wide
        cdef i32 u, v, k, at = 0
        with nogil:
            for u in range(vertex.shape[0]):
                self.begin[u] = at
                for k in range(self.start[vertex[u]], self.start[vertex[u] + 1]):
                    v = self.place[self.to[k]]
                    self.neighbours[at] = v
                    at += v >= 0
                self.end[u] = at
        self.is_dense = <i64>at * ROW_PER_EDGE >= <i64>len(wide) * len(narrow)
        if self.is_dense:
            self.pack_bits()

    cdef pack_bits(self):
        weights = np.asarray(self.wide_weight)
        planes = range(int(weights.max(initial=0)).bit_length())
        words = [np.count_nonzero(weights >> plane & 1) // 64 + 1 for plane in planes]
        self.word_shift = np.repeat(np.arange(len(words), dtype=np.int32), words)
        self.bits = np.zeros((sum(words), self.width), np.uint64)
        self.mask = np.zeros((len(weights) + 1, self.width), np.int8)
        cdef i32 u, k, plane, count = len(words)
        cdef i64 at = 0
        cdef u64 bit
        cdef u64* word
        cdef int8_t* mask
        cdef const uint16_t* v
        with nogil:
            for plane in range(count):
                for u in range(self.wide_weight.shape[0]):
                    if self.wide_weight[u] >> plane & 1:
                        word, bit = &self.bits[at >> 6, 0], <u64>1 << (at & 63)
                        mask, v = &self.mask[u, 0], &self.neighbours[self.begin[u]]
                        for k in range(self.end[u] - self.begin[u]):
                            word[v[k]] |= bit
                            mask[v[k]] = -1
                        at += 1
                at = (at // 64 + 1) * 64

    def fill(self, i32 v, i32 step, Poller poller):
        """Count the common neighbours of every `step`th narrow vertex with those after it.

        In a ranked graph those are the more popular, so the writes stay in the nearest cache.
        """
        cdef i32[::1] ids = np.empty(self.wide_weight.shape[0] + 1, np.int32)
        cdef i32 i, u, word, count, size = self.narrow.shape[0]
        cdef i64 steps
        cdef i32* row
        with nogil:
            while v < size:
                row, steps = &self.table[v, 0], 0
                if self.is_dense:
                    for word in range(self.bits.shape[0]):
                        if self.bits[word, v]:
                            add_overlaps(
                                row + v, &self.bits[word, v], size - v, self.bits[word, v],
                                self.word_shift[word],
                            )
                            steps += size - v
                else:
                    count = self.wide_neighbours(v, &ids[0])
                    for i in range(count):
                        u = ids[min(i + LOOK_AHEAD, count - 1)]
                        prefetch(&self.neighbours[self.end[u]])
                        prefetch(&self.neighbours[max(self.end[u] - IDS_PER_LINE, 0)])
                        u = ids[i]
                        steps += add_down_to(
                            row, &self.neighbours[self.begin[u]], self.end[u] - self.begin[u], v,
                            self.wide_weight[u],
                        )
                spend(poller, steps // 2)
                v += step

    def finish(self, Poller poller):
        cdef i32 v, w, top, left, rest, size = self.narrow.shape[0]
        self.bits = None
        with nogil:
            for top in range(self.width // TILE):
                for left in range(top + 1):
                    for v in range(top * TILE, min((top + 1) * TILE, size)):
                        for w in range(left * TILE, min((left + 1) * TILE, v)):
                            rest = self.table[w, v] - 1
                            self.table[v, w] = self.narrow_weight[w] * rest
                            self.table[w, v] = self.narrow_weight[v] * rest
                spend(poller, <i64>TILE * TILE * top)
            for v in range(size):
                self.table[v, v] = (self.narrow_weight[v] - 1) * (self.table[v, v] - 1)

    def count(self, i32 v, i32 step, const i32[::1] mirror, i32[::1] support, Poller poller):
        """Write both arcs' supports at every `step`th narrow vertex. No vertex may be left out."""
        cdef i32[::1] ids = np.empty(self.wide_weight.shape[0] + 1, np.int32)
        cdef i32 k, first, count
        with nogil:
            while v < self.narrow.shape[0]:
                first, count = self.start[self.narrow[v]], self.wide_neighbours(v, &ids[0])
                if count:
                    spend(poller, self.narrow_supports(v, &ids[0], count, &support[first], 1))
                for k in range(first, first + count):
                    support[mirror[k]] = support[k]
                v += step

    def replay(
        self, const i32[::1] leavers, const i32[::1] tau_max, const i32[::1] narrow,
        const i32[::1] wide, const i32[::1] tau, Poller poller,
    ):
        """The supports of some edges, each in the core at its own tau. It uses the table up.

        The edges come by rising tau, and the leavers by rising tau_max.
        """
        result = np.empty(tau.shape[0], np.int32)
        cdef i32[::1] support = result, loss = np.empty(self.width, np.int32)
        cdef i32 e, x, at, gone = 0
        with nogil:
            for e in range(tau.shape[0]):
                while tau_max[gone] < tau[e]:
                    x = leavers[gone]
                    at = self.place[x]
                    if at < self.narrow.shape[0] and self.narrow[at] == x:
                        self.drop_narrow(at, &loss[0])
                    else:
                        spend(poller, self.drop_wide(at, x))
                    gone += 1
                spend(poller, FAR + self.wide_supports(
                    self.place[wide[e]], &self.place[narrow[e]], 1, &support[e], 1
                ))
        return result

    cdef i32 wide_neighbours(self, i32 v, i32* ids) noexcept nogil:
        cdef i32 k, count = 0
        for k in range(self.start[self.narrow[v]], self.start[self.narrow[v] + 1]):
            ids[count] = self.place[self.to[k]]
            count += ids[count] >= 0
        return count

    cdef i32 first_column(self, i32 part) noexcept nogil:
        cdef i32 size = self.narrow.shape[0]
        return max(size - (size // part // TILE + 1) * TILE, 0)

    cdef i64 wide_supports(
        self, i32 u, const i32* ids, i32 count, i32* out, i32 part
    ) noexcept nogil:
        cdef i32 i, w = self.first_column(part), degree = self.end[u] - self.begin[u]
        if self.is_dense and degree * ROW_PER_EDGE >= self.width:
            masked_sums(
                &self.table[0, w], self.width, &self.mask[u, w], 0, self.narrow.shape[0] - w,
                ids, count, out,
            )
            return <i64>count * (self.width - w) // TILE
        degree = (degree + part - 1) // part
        for i in range(count):
            out[i] = sum_at(&self.table[ids[i], 0], &self.neighbours[self.end[u] - degree], degree)
        return <i64>count * degree // 2

    cdef i64 narrow_supports(
        self, i32 v, const i32* ids, i32 count, i32* out, i32 part
    ) noexcept nogil:
        cdef i32 i, u, degree, w = self.first_column(part)
        cdef i64 steps = 0
        if self.is_dense:
            masked_sums(
                &self.table[v, w], 0, &self.mask[0, w], self.width, self.narrow.shape[0] - w,
                ids, count, out,
            )
            return <i64>count * (self.width - w) // TILE
        for i in range(count):
            u = ids[min(i + LOOK_AHEAD, count - 1)]
            prefetch(&self.neighbours[self.begin[u]])
            prefetch(&self.neighbours[min(self.begin[u] + IDS_PER_LINE, self.end[u])])
            u = ids[i]
            degree = (self.end[u] - self.begin[u] + part - 1) // part
            out[i] = sum_at(&self.table[v, 0], &self.neighbours[self.end[u] - degree], degree)
            steps += degree
        return steps // 2

    cdef void tidy(self, i32 u) noexcept nogil:
        cdef i32 k, v, kept = self.begin[u]
        for k in range(self.begin[u], self.end[u]):
            v = self.neighbours[kept] = self.neighbours[k]
            kept += self.narrow_weight[v] > 0
        self.end[u] = kept

    cdef i64 drop_wide(self, i32 u, i32 vertex) noexcept nogil:
        self.tidy(u)
        self.place[vertex] = -1
        cdef i32 i, j, own = self.wide_weight[u], degree = self.end[u] - self.begin[u]
        cdef const uint16_t* v = &self.neighbours[self.begin[u]]
        cdef i32* amounts = &self.amounts[0]
        cdef i32* row
        cdef bint by_rows = degree * ROW_PER_EDGE >= self.width
        for i in range(degree):
            amounts[v[i]] = own * self.narrow_weight[v[i]]
        if by_rows:
            subtract_from_rows(&self.table[0, 0], self.width, v, degree, amounts)
        else:
            for i in range(degree):
                row = &self.table[v[i], 0]
                for j in range(degree):
                    row[v[j]] -= amounts[v[j]]
        for i in range(degree):
            amounts[v[i]] = 0
            self.table[v[i], v[i]] += own
        return <i64>degree * (self.width // TILE if by_rows else degree)

    cdef void drop_narrow(self, i32 v, i32* loss) noexcept nogil:
        cdef i32 w
        self.place[self.narrow[v]] = -1
        self.narrow_weight[v] = 0
        for w in range(self.narrow.shape[0]):
            loss[w] = 0
            if self.narrow_weight[w]:
                loss[w] = max(self.table[w, v], 0)
                self.table[w, v] = 0
