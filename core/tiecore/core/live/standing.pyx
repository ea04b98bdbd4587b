"""One core, kept exact while edges come and go. `standing.pxd` has the idea."""

import numpy as np

from cpython.time cimport perf_counter
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

from tiecore.core.kernels.common cimport flag, i32, i64, prefetch
from tiecore.core.live.overlay cimport Neighbours, Overlay, far_end, is_upper_slot, near_end

cdef enum:
    INSIDE = 0x7FFFFFFF
    BEYOND_MARGINS = 1 << 30
    BUFFERS = 10
    STEPS_PER_LOOK = 1 << 15
    STEPS_PER_LIST = 12  # what starting on a list costs


cdef class Standing:
    """First `peel_by_degree` and `adopt` a peel of flat arrays, then `attach` to the overlay."""

    def __init__(self, i32 alpha, i32 beta, i32 tau):
        self.need[0], self.need[1], self.tau = beta, alpha, tau
        # A strong tie is in a butterfly, which takes two edges.
        self.least_degree[0] = max(beta, 2) if tau else beta
        self.least_degree[1] = max(alpha, 2) if tau else alpha

    def __dealloc__(self):
        release(self.proofs, self.size)

    @property
    def nbytes(self):
        """Those of the buffers. The lists of ties add at most 16 for each edge."""
        return self.room * (sizeof(Proof) + BUFFERS * sizeof(i32))

    def peel_by_degree(self, whole):
        """Prove what degrees alone prove. Returns 1 for each vertex that is left, else 0."""
        cdef const i32[::1] start = whole.start, to = whole.to
        cdef const flag[::1] is_upper = whole.is_upper
        cdef i32 x, y, k, count = 0
        allocate(self, whole.size)
        self.size = whole.size
        weights = np.zeros(self.size, np.int32)
        cdef i32[::1] is_left = weights
        cdef i32* degree = self.supports
        with nogil:
            for x in range(self.size):
                self.proofs[x].is_upper = is_upper[x]
                self.left_at[x], degree[x] = INSIDE, start[x + 1] - start[x]
                self.ends[count] = x
                count += degree[x] < self.least_degree[is_upper[x]]
            while self.clock < count:
                x = self.ends[self.clock]
                self.clock += 1
                self.left_at[x] = self.clock
                prove_by_degree(self, x, degree[x])
                for k in range(start[x], start[x + 1]):
                    y = to[k]
                    self.ends[count] = y
                    count += degree[y] == self.least_degree[is_upper[y]]
                    degree[y] -= 1
            for x in range(self.size):
                if self.left_at[x] == INSIDE:
                    is_left[x] = prove_by_degree(self, x, degree[x])
        return weights

    def adopt(self, counted, const i32[::1] leaving, const i32[::1] support):
        """Prove by a count why these vertices left it, in this order."""
        cdef const i32[::1] start = counted.graph.start, to = counted.graph.to
        cdef const i32[::1] origin = counted.origin
        cdef i32 i, x, degree
        with nogil:
            for i in range(leaving.shape[0]):
                x = origin[leaving[i]]
                degree = list_ties(self, leaving[i], start, to, origin, support)
                if prove_by_degree(self, x, degree):
                    prove_outside(self, x, degree)
                self.clock += 1
                self.left_at[x] = self.clock

    def adopt_rest(self, counted, const i32[::1] support):
        """Prove by the last count why the vertices that are left stayed."""
        cdef const i32[::1] start = counted.graph.start, to = counted.graph.to
        cdef const i32[::1] origin = counted.origin
        cdef i32 x
        with nogil:
            for x in range(origin.shape[0]):
                if self.left_at[origin[x]] == INSIDE:
                    prove_inside(self, origin[x], list_ties(self, x, start, to, origin, support))
        if self.has_given_up:
            raise MemoryError
        for x in range(self.size):
            assert self.proofs[x].spare >= 0, "the supports of the peel do not bear out its order"

    def attach(self, Overlay overlay, const i32[::1] slots, i32 size):
        """Give vertex x the slot `slots[x]`, or drop it for -1. Other slots have no edges."""
        cdef Proof* proofs = self.proofs
        cdef Proof* proof
        cdef i32* left_at = self.left_at
        cdef i32 k, x, count, before = self.size
        allocate(self, size + size // 16)
        self.overlay, self.size = overlay, 0
        extend(self, size)
        for x in range(before):
            if slots[x] >= 0:
                proof, count = &self.proofs[slots[x]], 0
                proof[0], proofs[x].ties = proofs[x], NULL
                proof.is_member, self.left_at[slots[x]] = left_at[x] == INSIDE, left_at[x]
                for k in range(proof.count):
                    proof.ties[count] = Tie(slots[proof.ties[k].to], proof.ties[k].margin)
                    count += proof.ties[count].to >= 0
                proof.count = count
        release(proofs, before)

    def members(self):
        left_at = np.asarray(<i32[:self.room]>self.left_at)[:self.size]
        return np.flatnonzero(left_at == INSIDE).astype(np.int32)

    def charge(self, const i64[::1] added, const i64[::1] removed):
        """Wear proofs down for arcs that came and arcs that are about to go. It never raises."""
        cdef Py_ssize_t i, adds = added.shape[0], total = adds + removed.shape[0]
        cdef i64 arc
        cdef i32 last
        cdef double started = perf_counter()
        try:
            extend(self, self.overlay.size)
        except MemoryError:
            self.has_given_up = True
        self.has_given_up |= self.clock > BEYOND_MARGINS
        with nogil:
            for i in range(total):
                # A batch that will not be through in time is given up early.
                self.deadline = started + self.allowance * min(0.2 + <double>i / total, 1.0)
                if is_late(self):
                    break
                arc = added[i] if i < adds else removed[i - adds]
                if near_end(arc) < far_end(arc):
                    last = min(self.left_at[near_end(arc)], self.left_at[far_end(arc)])
                    if i < adds:  # It harms those outside that have both ends in view.
                        touch(self, near_end(arc), far_end(arc), 0, min(last, INSIDE - 1))
                    elif last == INSIDE:
                        touch(self, near_end(arc), far_end(arc), INSIDE, INSIDE)
        self.allowance -= perf_counter() - started

    def settle(self):
        """Mend the broken proofs. Returns who entered and who left, or None if it gave up."""
        cdef list entered = [], left = []
        cdef i32 i, x
        if self.suspect_count or self.doubtful_count:
            self.deadline = perf_counter() + self.allowance
            with nogil:
                lift(self)
                drop(self)
        if self.has_given_up:
            return None
        for i in range(self.moved_count):
            x = self.moved[i]
            if self.proofs[x].is_member != (self.left_at[x] == INSIDE):
                self.proofs[x].is_member = self.left_at[x] == INSIDE
                (entered if self.proofs[x].is_member else left).append(x)
        self.moved_count = 0
        return entered, left


cdef int allocate(Standing s, i32 size) except -1:
    """Point to a new block, all zero. Its pages take no memory until they are written."""
    cdef i64 room = size + 2
    cdef Proof* proofs = <Proof*>calloc(room, sizeof(Proof) + BUFFERS * sizeof(i32))
    if proofs == NULL:
        raise MemoryError
    cdef i32* at = <i32*>(proofs + room)
    s.room, s.proofs, s.left_at, s.doubtful_first = <i32>room, proofs, at, 0
    s.suspects, s.doubtful, s.moved = at + room, at + 2 * room, at + 3 * room
    s.common, s.reached, s.ends = at + 4 * room, at + 5 * room, at + 6 * room
    s.supports, s.heap, s.tally = at + 7 * room, at + 8 * room, at + 9 * room
    return 0


cdef void release(Proof* proofs, i32 size) noexcept:
    cdef i32 x
    for x in range(size):
        if proofs[x].ties != NULL:
            free(proofs[x].ties)
    free(proofs)


cdef int extend(Standing s, i32 size) except -1:
    """Take in new slots, as vertices without edges that left before all others."""
    cdef Proof* proofs = s.proofs
    cdef i32* left_at = s.left_at
    cdef i32 x
    if size + 2 > s.room:
        allocate(s, size + size // 4)
        memcpy(s.proofs, proofs, s.size * sizeof(Proof))
        memcpy(s.left_at, left_at, s.size * sizeof(i32))
        free(proofs)
    for x in range(s.size, size):
        s.proofs[x].is_upper = is_upper_slot(s.overlay.keys, x)
        prove_by_degree(s, x, 0)
    s.size = size
    return 0


cdef inline bint is_late(Standing s) noexcept nogil:
    if s.steps >= s.next_look:
        s.next_look = s.steps + STEPS_PER_LOOK
        s.has_given_up |= perf_counter() > s.deadline
    return s.has_given_up


# Making proofs, from `ends` and `supports`.


cdef inline i32 list_ties(
    Standing s, i32 x, const i32[::1] start, const i32[::1] to, const i32[::1] origin,
    const i32[::1] support,
) noexcept nogil:
    """Fill `ends` and `supports` with a counted vertex's ties to those that have not left."""
    cdef i32 k, degree = 0
    for k in range(start[x], start[x + 1]):
        s.ends[degree], s.supports[degree] = origin[to[k]], support[k]
        degree += s.left_at[origin[to[k]]] == INSIDE
    return degree


cdef inline bint prove_by_degree(Standing s, i32 x, i32 degree) noexcept nogil:
    """Whether x has the degree to be inside. If not, or if tau is 0, that is its proof."""
    cdef i32 surplus = degree - s.least_degree[s.proofs[x].is_upper]
    s.proofs[x].count, s.proofs[x].spare = 0, surplus if surplus >= 0 else -1 - surplus
    return surplus >= 0


cdef inline bint reserve(Standing s, Proof* proof, i32 count) noexcept nogil:
    cdef Tie* ties = <Tie*>realloc(proof.ties, (count + 1) * sizeof(Tie))
    if ties == NULL:
        s.has_given_up = True
        return False
    proof.ties = ties
    return True


cdef void prove_outside(Standing s, i32 x, i32 degree) noexcept nogil:
    cdef Proof* proof = &s.proofs[x]
    cdef i32 i, count = 0
    if reserve(s, proof, degree):
        for i in range(degree):
            proof.ties[count] = Tie(s.ends[i], s.tau - 1 - s.supports[i])
            count += s.supports[i] < s.tau
        proof.count, proof.spare = count, s.need[proof.is_upper] - 1 - (degree - count)


cdef void prove_inside(Standing s, i32 x, i32 degree) noexcept nogil:
    cdef Proof* proof = &s.proofs[x]
    cdef i32 i, equals = 0, count = 0, need = s.need[proof.is_upper]
    cdef i32 most = min(need + need // 16 + 2, degree), least = kth_largest(s, degree, most)
    for i in range(most):
        equals += s.heap[i] == least
    if reserve(s, proof, most):
        for i in range(degree):
            if s.supports[i] >= max(least, s.tau) and (s.supports[i] > least or equals):
                equals -= s.supports[i] == least
                proof.ties[count] = Tie(s.ends[i], s.supports[i] - s.tau)
                count += 1
        proof.count, proof.spare = count, count - need


cdef i32 kth_largest(Standing s, i32 count, i32 k) noexcept nogil:
    """Of `supports`. The k largest are left in `heap`, with the least on top."""
    cdef i32* heap = s.heap
    cdef i32 i
    memcpy(heap, s.supports, k * sizeof(i32))
    for i in range(k // 2 - 1, -1, -1):
        sift(heap, k, i, heap[i])
    for i in range(k, count):
        if s.supports[i] > heap[0]:
            sift(heap, k, 0, s.supports[i])
    return heap[0]


cdef inline void sift(i32* heap, i32 size, i32 at, i32 value) noexcept nogil:
    cdef i32 child = 2 * at + 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = value


# Wearing them down. A change harms the vertices with a `left_at` from `first` to `last`.


cdef inline bint has_margins(Standing s, i32 x, i32 first, i32 last) noexcept nogil:
    return first <= s.left_at[x] <= last and s.proofs[x].count


cdef inline void lose_tie(Standing s, i32 x) noexcept nogil:
    """A stale vertex lists no ties, so it costs nothing more until it is counted."""
    cdef Proof* proof = &s.proofs[x]
    proof.spare -= 1
    if proof.spare < 0 and not proof.is_stale:
        proof.is_stale, proof.count = True, 0
        if s.left_at[x] == INSIDE:
            doubt(s, x)
        else:
            s.suspects[s.suspect_count] = x
            s.suspect_count += 1


cdef inline void doubt(Standing s, i32 x) noexcept nogil:
    s.doubtful[(<i64>s.doubtful_first + s.doubtful_count) % s.room] = x
    s.doubtful_count += 1


cdef void drop_worn_ties(Standing s, i32 x) noexcept nogil:
    cdef Proof* proof = &s.proofs[x]
    cdef i32 k = 0
    while k < proof.count:
        if proof.ties[k].margin < 0:
            proof.count -= 1
            proof.ties[k] = proof.ties[proof.count]
            lose_tie(s, x)
        else:
            k += 1


cdef inline void wear(Standing s, i32 x, i32 times) noexcept nogil:
    """Take from each of x's margins `times` the `common` of its far end."""
    cdef Tie* ties = s.proofs[x].ties
    cdef i32 k, signs = 0
    for k in range(s.proofs[x].count):
        ties[k].margin -= times * s.common[ties[k].to]
        signs |= ties[k].margin
    s.steps += STEPS_PER_LIST + s.proofs[x].count
    if signs < 0:
        drop_worn_ties(s, x)


cdef inline void mark_neighbours(Standing s, i32 x, i32 but, i32 first, i32 mark) noexcept nogil:
    cdef Neighbours own = s.overlay.lists[x]
    cdef i32 k
    for k in range(own.degree):
        s.common[own.to[k]] = mark and s.left_at[own.to[k]] >= first
    s.common[but] = 0
    s.steps += own.degree


cdef void touch(Standing s, i32 u, i32 v, i32 first, i32 last) noexcept nogil:
    """Wear proofs down for an edge that comes or goes, and for its butterflies."""
    cdef Neighbours* lists = s.overlay.lists
    cdef i64 singly = 0, from_u, from_v
    cdef bint is_tallied
    s.steps += STEPS_PER_LIST
    touch_end(s, u, v, first, last)
    touch_end(s, v, u, first, last)
    if not s.tau or lists[u].degree < 2 or lists[v].degree < 2:
        return
    from_u, from_v = walk_cost(s, u, first, last, &singly), walk_cost(s, v, first, last, &singly)
    if not singly:
        return
    is_tallied = min(from_u, from_v) < singly
    if from_v < from_u:
        u, v = v, u
    if is_tallied:
        tally_butterflies(s, u, v, first)
    wear_around(s, u, v, first, last, is_tallied)
    wear_around(s, v, u, first, last, is_tallied)


cdef inline void touch_end(Standing s, i32 end, i32 far, i32 first, i32 last) noexcept nogil:
    """A tie that comes may be strong. One that goes matters if it is listed, or none are."""
    if first == INSIDE and s.tau:
        s.common[far] = BEYOND_MARGINS
        wear(s, end, 1)
        s.common[far] = 0
    elif s.left_at[end] <= last:
        lose_tie(s, end)


cdef i64 walk_cost(Standing s, i32 x, i32 first, i32 last, i64* singly) noexcept nogil:
    """The steps of a walk from x. `singly` gains about those that its tally would save."""
    cdef Neighbours* lists = s.overlay.lists
    cdef i64 steps = 0
    cdef i32 k, y
    for k in range(lists[x].degree):
        y = lists[x].to[k]
        if s.left_at[y] >= first:
            steps += STEPS_PER_LIST + lists[y].degree
            if has_margins(s, y, first, last):
                singly[0] += STEPS_PER_LIST + 2 * s.proofs[y].count
    for k in range(s.proofs[x].count if has_margins(s, x, first, last) else 0):
        singly[0] += STEPS_PER_LIST + lists[s.proofs[x].ties[k].to].degree
    s.steps += 2 * lists[x].degree
    return steps


cdef void tally_butterflies(Standing s, i32 u, i32 v, i32 first) noexcept nogil:
    """One walk from u counts for the neighbours of both ends."""
    cdef Neighbours* lists = s.overlay.lists
    cdef i32* common = s.common
    cdef const i32* to
    cdef i32 i, k, w, seen, butterflies
    mark_neighbours(s, v, u, first, 1)
    for i in range(lists[u].degree):
        w, butterflies = lists[u].to[i], 0
        if s.left_at[w] >= first and w != v:
            to = lists[w].to
            for k in range(lists[w].degree):
                seen = common[to[k]] != 0
                common[to[k]] += seen
                butterflies += seen
            s.steps += STEPS_PER_LIST + lists[w].degree
        s.tally[w] = butterflies
    to = lists[v].to
    for k in range(lists[v].degree):
        s.tally[to[k]], common[to[k]] = max(common[to[k]] - 1, 0), 0


cdef void wear_around(
    Standing s, i32 end, i32 far, i32 first, i32 last, bint is_tallied
) noexcept nogil:
    """Of the butterflies of an edge, a neighbour y of one end has all on its tie to that end, and
    one on each tie to a neighbour of the far end."""
    cdef Neighbours own = s.overlay.lists[end]
    cdef Tie* ties
    cdef i32 i, k, y, signs
    mark_neighbours(s, far, end, first, 1)
    for i in range(own.degree):
        y, signs = own.to[i], 0
        if y == far or (is_tallied and not s.tally[y]) or not has_margins(s, y, first, last):
            continue
        ties = s.proofs[y].ties
        for k in range(s.proofs[y].count):
            ties[k].margin -= s.common[ties[k].to]
            if ties[k].to == end:
                ties[k].margin -= s.tally[y] if is_tallied else count_marked(s, y)
            signs |= ties[k].margin
        s.steps += STEPS_PER_LIST + s.proofs[y].count
        if signs < 0:
            drop_worn_ties(s, y)
    if has_margins(s, end, first, last):
        ties = s.proofs[end].ties
        for k in range(s.proofs[end].count):
            y = ties[k].to
            if y != far:
                ties[k].margin -= s.tally[y] if is_tallied else count_marked(s, y)
        drop_worn_ties(s, end)
    mark_neighbours(s, far, end, first, 0)


cdef inline i32 count_marked(Standing s, i32 y) noexcept nogil:
    cdef Neighbours own = s.overlay.lists[y]
    cdef i32 k, count = 0
    for k in range(own.degree):
        count += s.common[own.to[k]]
    s.steps += STEPS_PER_LIST + own.degree
    return count


cdef void pass_by(Standing s, i32 x, i32 degree, i32 first, i32 last) noexcept nogil:
    """Wear proofs down for a vertex that enters or leaves views, and has just been counted."""
    cdef Proof* proof
    cdef i32 i, y
    for i in range(degree):
        s.common[s.ends[i]] = 1
    for i in range(s.reached_count):
        y = s.reached[i]
        if s.common[y] and has_margins(s, y, first, last):
            wear(s, y, s.common[y])
    s.common[x] = BEYOND_MARGINS if first == INSIDE else 0
    for i in range(degree):
        y, proof = s.ends[i], &s.proofs[s.ends[i]]
        s.common[y] = 0
        if not first <= s.left_at[y] <= last:
            continue
        wear(s, y, 1)
        if first != INSIDE and proof.count and s.supports[i] < s.tau:
            if reserve(s, proof, proof.count + 1):
                proof.ties[proof.count] = Tie(x, s.tau - 1 - s.supports[i])
                proof.count += 1
        elif first != INSIDE or not s.tau:
            lose_tie(s, y)
    s.common[x] = 0


# Counting again.


cdef i32 list_ends(Standing s, i32 x) noexcept nogil:
    """Put x's neighbours in its view into `ends`, and say how many they are."""
    cdef Neighbours own = s.overlay.lists[x]
    cdef i32 k, degree = 0, first = s.left_at[x]
    for k in range(own.degree):
        s.ends[degree] = own.to[k]
        degree += s.left_at[own.to[k]] >= first
    s.steps += STEPS_PER_LIST + own.degree
    return degree


cdef void count_common(Standing s, i32 x, i32 degree) noexcept nogil:
    """For the vertices in x's view, set `common` to one less than the `ends` that they share."""
    cdef Neighbours* lists = s.overlay.lists
    cdef i32* common = s.common
    cdef i32* reached = s.reached
    cdef const i32* to
    cdef i32 i, k, y, before, count = 0, first = s.left_at[x]
    for i in range(degree):
        if i + 2 < degree:
            prefetch(lists[s.ends[i + 2]].to)
        to = lists[s.ends[i]].to
        for k in range(lists[s.ends[i]].degree):
            y = to[k]
            before = common[y]
            common[y], reached[count] = before + 1, y
            count += before == 0
        s.steps += STEPS_PER_LIST + lists[s.ends[i]].degree
    for i in range(count):
        y = reached[i]
        common[y] = (common[y] - 1) * (s.left_at[y] >= first)
    common[x], s.reached_count = 0, count


cdef void forget_common(Standing s) noexcept nogil:
    cdef i32 i
    for i in range(s.reached_count):
        s.common[s.reached[i]] = 0
    s.steps += 2 * s.reached_count
    s.reached_count = 0


cdef bint holds(Standing s, i32 x, i32 degree) noexcept nogil:
    """Count x's supports in its view, prove where it belongs, and say whether that is inside."""
    cdef i32 i, strong = 0
    if not s.tau or degree < s.least_degree[s.proofs[x].is_upper]:
        return prove_by_degree(s, x, degree)
    count_common(s, x, degree)
    for i in range(degree):
        s.supports[i] = count_marked(s, s.ends[i])
        strong += s.supports[i] >= s.tau
    if strong < s.need[s.proofs[x].is_upper]:
        prove_outside(s, x, degree)
        return False
    prove_inside(s, x, degree)
    return True


cdef void lift(Standing s) noexcept nogil:
    """Move each outside vertex whose proof cannot be mended into the core, on probation."""
    cdef i32 x, degree
    while s.suspect_count and not is_late(s):
        s.suspect_count -= 1
        x = s.suspects[s.suspect_count]
        degree = list_ends(s, x)
        if holds(s, x, degree):
            pass_by(s, x, degree, s.left_at[x] + 1, INSIDE - 1)
            s.left_at[x], s.proofs[x].count, s.moved[s.moved_count] = INSIDE, 0, x
            s.moved_count += 1
            doubt(s, x)
        else:
            s.proofs[x].is_stale = False
        forget_common(s)


cdef void drop(Standing s) noexcept nogil:
    """Peel the core, looking only at the vertices whose proofs are broken."""
    cdef i32 x, degree
    while s.doubtful_count and not is_late(s):
        x = s.doubtful[s.doubtful_first]
        s.doubtful_first, s.doubtful_count = (s.doubtful_first + 1) % s.room, s.doubtful_count - 1
        degree = list_ends(s, x)
        if not holds(s, x, degree):
            if s.tau and degree > 1 and not s.reached_count:
                count_common(s, x, degree)
            s.clock += 1
            s.left_at[x], s.moved[s.moved_count] = s.clock, x
            s.moved_count += s.proofs[x].is_member
            pass_by(s, x, degree, INSIDE, INSIDE)
        s.proofs[x].is_stale = False
        forget_common(s)
