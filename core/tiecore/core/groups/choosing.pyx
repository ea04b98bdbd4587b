"""Choosing a group's members on one layer, given those on the other."""

import numpy as np

from tiecore.core.kernels.adjacency import Adjacency

from libc.math cimport INFINITY, log, sqrt

from tiecore.core.kernels.common cimport u64
from tiecore.core.kernels.polling cimport spend

cdef enum:
    MEMBER_TIES = 2
    SIDE_MEMBERS = 3
    GRADES = 192         # of evidence. They stand in for a sort, and keep equals together.
    GRADES_PER_FOLD = 12
    WEIGHING = 8         # what weighing one vertex's evidence counts, in steps

LEAST_TIES, LEAST_MEMBERS = MEMBER_TIES, SIDE_MEMBERS


cpdef double evidence(double edges, double expected, double pairs) noexcept nogil:
    """The log-likelihood ratio of so many edges among so many pairs, or 0 if they are few.

    Independent edges reach that many with a probability of at most exp(-evidence).
    """
    if edges <= expected:
        return 0
    cdef double found = edges * log(edges / expected)
    if edges < pairs:
        found += (pairs - edges) * log((pairs - edges) / (pairs - expected))
    return found


cpdef double naming_cost(double members, double layer_size) noexcept nogil:
    """A bound on the logarithm of the number of ways to pick so many members of a layer."""
    cdef double cost = members * log(layer_size / members)
    if members < layer_size:
        cost += (layer_size - members) * log(layer_size / (layer_size - members))
    return cost


cdef class Chooser:
    def __init__(self, graph, chance, check):
        self.start, self.to, self.kind = graph.start, graph.to, chance.kind
        self.uppers = np.count_nonzero(graph.is_upper)
        self.from_upper, self.from_lower = chance.of_edge, np.ascontiguousarray(chance.of_edge.T)
        self.upper_size, self.lower_size = chance.layer_sizes
        self.poller = Poller(check)
        self.expected = np.zeros(max(chance.of_edge.shape))
        self.kind_count = np.zeros(max(chance.of_edge.shape), np.int32)
        self.ties, self.near, self.grade, self.chosen = np.zeros((4, graph.size + 1), np.int32)

    def promises(self, const i32[::1] vertices, const i32[::1] sample):
        """For each vertex, the net evidence of the best choice for its first `sample` neighbours.

        A score would underrate a large group, of which one vertex sees only a small part.
        """
        found = np.empty(vertices.shape[0])
        cdef double[::1] promise = found
        cdef i32 i
        with nogil:
            for i in range(vertices.shape[0]):
                self.tally(&self.to[self.start[vertices[i]]], sample[vertices[i]])
                promise[i] = self.choose_best(SIDE_MEMBERS)
                promise[i] *= sqrt(self.side_size * max(self.chosen_count, 1))
        return found

    def best(self, const i32[::1] side, i32 least=SIDE_MEMBERS):
        """The vertices that give the best score with the side: `least` or more, if it can."""
        with nogil:
            self.tally(&side[0], side.shape[0])
            self.choose_best(least)
        return np.array(self.chosen[:self.chosen_count])

    def likely(self, const i32[::1] side, double pull, double members):
        """The vertices that are more likely members than not, each on its own evidence.

        A member has each edge to the side by chance or, failing that, with the probability
        `pull`. Beforehand, all are equally likely to be among the `members`.
        """
        cdef i32 i, x
        cdef double chance, gain, bar, miss = log(1 - pull)
        with nogil:
            self.tally(&side[0], side.shape[0])
            bar = log((self.layer_size - members + 1) / members)
            for i in range(self.near_count):
                x = self.near[i]
                chance = self.expected[self.kind[x]] / self.side_size
                gain = self.ties[x] * log(1 + pull * (1 - chance) / chance)
                if gain + (self.side_size - self.ties[x]) * miss > max(bar, 0):
                    self.choose(x)
        return np.array(self.chosen[:self.chosen_count])

    def tied(self, const i32[::1] side, const i32[::1] members):
        """Those of the `members` that have enough ties to the side."""
        cdef i32 i
        with nogil:
            self.tally(&side[0], side.shape[0])
            for i in range(members.shape[0]):
                if self.ties[members[i]]:
                    self.choose(members[i])
        return np.array(self.chosen[:self.chosen_count])

    cdef int tally(self, const i32* side, i32 count) except -1 nogil:
        cdef i32 i, k, x, end, before, touched = 0, kept = 0
        cdef i64 steps = 0
        cdef i32* ties = &self.ties[0]
        cdef i32* near = &self.near[0]
        cdef const i32* to = &self.to[0]
        for i in range(self.near_count):
            ties[near[i]] = 0
        for i in range(count):
            self.kind_count[self.kind[side[i]]] += 1
            end = self.start[side[i] + 1]
            steps += end - self.start[side[i]]
            for k in range(self.start[side[i]], end):
                x = to[k]
                before = ties[x]
                ties[x] = before + 1
                near[touched] = x
                touched += before == 0
        for i in range(touched):
            x = near[i]
            before = ties[x]
            near[kept] = x
            kept += before >= MEMBER_TIES
            ties[x] = before * (before >= MEMBER_TIES)
        self.near_count, self.side_size = kept, count
        self.chosen_count, self.edges, self.expected_edges = 0, 0, 0
        if side[0] < self.uppers:
            self.layer_size = self.lower_size
            self.expect(self.from_upper)
        else:
            self.layer_size = self.upper_size
            self.expect(self.from_lower)
        steps += touched + WEIGHING * kept + GRADES
        self.steps += steps
        return spend(self.poller, steps)

    cdef void expect(self, const double[:, ::1] chance) noexcept nogil:
        cdef Py_ssize_t row, column
        cdef double count
        cdef double* expected = &self.expected[0]
        for column in range(chance.shape[1]):
            expected[column] = 0
        for row in range(chance.shape[0]):
            if self.kind_count[row]:
                count, self.kind_count[row] = self.kind_count[row], 0
                for column in range(chance.shape[1]):
                    expected[column] += count * chance[row, column]

    cdef double choose_best(self, i32 least) noexcept nogil:
        cdef double[GRADES] members, edges, expected
        cdef i32 i, grade, top = 0, cut = GRADES
        cdef double ties, chance, score, best = -INFINITY
        cdef double size = 0, all_edges = 0, all_expected = 0
        if self.near_count < SIDE_MEMBERS:
            return best
        for grade in range(GRADES):
            members[grade] = edges[grade] = expected[grade] = 0
        for i in range(self.near_count):
            ties, chance = self.ties[self.near[i]], self.expected[self.kind[self.near[i]]]
            grade = 0
            if stands_out(ties, chance, self.side_size):
                grade = <i32>(GRADES_PER_FOLD * log(1 + evidence(ties, chance, self.side_size)))
                grade = min(grade + 1, GRADES - 1)
                members[grade] += 1
                edges[grade] += ties
                expected[grade] += chance
                top = max(top, grade)
            self.grade[i] = grade
        for grade in range(top, 0, -1):
            size += members[grade]
            all_edges += edges[grade]
            all_expected += expected[grade]
            if members[grade] and size >= SIDE_MEMBERS:
                score = evidence(all_edges, all_expected, size * self.side_size)
                score = (score - naming_cost(size, self.layer_size)) / sqrt(size * self.side_size)
                if score > best or size - members[grade] < least:
                    best, cut = score, grade
        for i in range(self.near_count):
            if self.grade[i] >= cut:
                self.choose(self.near[i])
        return best

    cdef void choose(self, i32 vertex) noexcept nogil:
        self.chosen[self.chosen_count] = vertex
        self.chosen_count += 1
        self.edges += self.ties[vertex]
        self.expected_edges += self.expected[self.kind[vertex]]


# Two standard deviations above chance, or all there can be. It spares most vertices a logarithm.
cdef inline bint stands_out(double ties, double expected, double pairs) noexcept nogil:
    cdef double excess = ties - expected
    return ties == pairs or excess > 0 and excess * excess > 4 * expected * (1 - expected / pairs)


def samples(graph, i64 steps, i32 least):
    """Per vertex, how many of its first neighbours have `steps` edges between them, and those.

    A sample has `least` neighbours even if they have more, or else all that there are.
    """
    cdef const i32[::1] start = graph.start, to = graph.to
    sizes, costs = np.zeros((2, graph.size), np.int32)
    cdef i32[::1] size = sizes, cost = costs
    cdef i32 x, y
    with nogil:
        for x in range(size.shape[0]):
            while size[x] < start[x + 1] - start[x] and (size[x] < least or cost[x] < steps):
                y = to[start[x] + size[x]]
                cost[x] += start[y + 1] - start[y]
                size[x] += 1
    return sizes, costs


def counting_steps(graph):
    """The sum over the edges of their ends' lesser degree, which bounds a count of butterflies."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef i32 x, k, uppers = np.count_nonzero(graph.is_upper)
    cdef i64 steps = 0
    with nogil:
        for x in range(uppers):
            for k in range(start[x], start[x + 1]):
                steps += min(start[x + 1] - start[x], start[to[k] + 1] - start[to[k]])
    return steps


cdef inline u64 mixed(u64 word) noexcept nogil:
    word = (word + 1) * 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    return word ^ (word >> 31)


def fingerprints(graph, check):
    """Per vertex, 32 bits that depend on the degrees within two steps, and on no numbering."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef u64[::1] last = graph.degrees().astype(np.uint64), fresh = np.empty(graph.size, np.uint64)
    cdef Poller poller = Poller(check)
    cdef i32 x, k
    cdef u64 total
    for _ in range(2):
        with nogil:
            for x in range(last.shape[0]):
                last[x] = mixed(last[x])
            for x in range(last.shape[0]):
                total = mixed(last[x])
                for k in range(start[x], start[x + 1]):
                    total += last[to[k]]
                fresh[x] = total
                spend(poller, start[x + 1] - start[x])
        last, fresh = fresh, last
    return np.asarray(last) >> np.uint64(32)


def renumbered(graph, origin, check):
    """The subgraph on the vertices `origin`, numbered in their order, whichever it is."""
    cdef const i32[::1] old_start = graph.start, old_to = graph.to, old = origin
    numbers = np.full(graph.size, -1, np.int32)
    numbers[origin] = np.arange(len(origin), dtype=np.int32)
    starts = np.zeros(len(origin) + 1, np.int32)
    cdef i32[::1] new = numbers, start = starts
    cdef Poller poller = Poller(check)
    cdef i32 x, y, k, arcs = 0
    with nogil:
        for x in range(old.shape[0]):
            for k in range(old_start[old[x]], old_start[old[x] + 1]):
                arcs += new[old_to[k]] >= 0
            start[x + 1] = arcs
    tos = np.empty(arcs, np.int32)
    cdef i32[::1] to = tos, end = starts.copy()
    with nogil:
        for x in range(old.shape[0]):
            for k in range(old_start[old[x]], old_start[old[x] + 1]):
                y = new[old_to[k]]
                if y >= 0:
                    to[end[y]] = x
                    end[y] += 1
            spend(poller, old_start[old[x] + 1] - old_start[old[x]])
    return Adjacency(starts, tos, graph.weight.take(origin), graph.is_upper.take(origin))
