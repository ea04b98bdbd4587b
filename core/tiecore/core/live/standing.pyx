"""One core, kept exact while edges come and go. `standing.pxd` has the idea."""

import numpy as np

from cpython.time cimport perf_counter
from libc.string cimport memcpy, memset

from tiecore.core.kernels.common cimport flag, i32, i64, prefetch, u64
from tiecore.core.live.overlay cimport Neighbours, Overlay, far_end, is_upper_slot, near_end

cdef enum:
    INSIDE = 0x7FFFFFFF
    PLENTY = 1 << 30         # the slack of a proof that rests on no support
    STEPS_PER_LOOK = 1 << 15
    STEPS_PER_LIST = 12      # what starting on a list costs
    # Witnesses are seldom removed, and the fewer they are, the higher their least support.
    MOST_SPARE_WITNESSES = 2
    # From this slack on, giving one up unseen is cheaper than looking whether it is due.
    AMPLE_SLACK = 48


cdef class Standing:
    """First `peel_by_degree` and `adopt` a peel of flat arrays, then `attach` to the overlay."""

    def __init__(self, i32 alpha, i32 beta, i32 tau):
        self.need[0], self.need[1], self.tau = beta, alpha, tau
        # A strong tie is in a butterfly, which takes two edges.
        self.least_degree[0], self.least_degree[1] = max(beta, 1 + (tau > 0)), max(alpha, 1 + (tau > 0))

    @property
    def nbytes(self):
        return sum([array.nbytes for array in self.arrays])

    def peel_by_degree(self, whole):
        """Prove what degrees alone prove. Returns 1 for each vertex that is left, else 0."""
        cdef const i32[::1] start = whole.start, to = whole.to
        cdef const flag[::1] is_upper = whole.is_upper
        cdef i32 i = 0, x, y, k, count = 0
        allocate(self, whole.size)
        self.size = whole.size
        cdef i32* degree = self.supports
        with nogil:
            for x in range(self.size):
                begin_proof(self, x, is_upper[x])
                self.left_at[x], degree[x] = INSIDE, start[x + 1] - start[x]
                self.ends[count] = x
                count += degree[x] < self.least_degree[is_upper[x]]
            while i < count:
                x, i = self.ends[i], i + 1
                self.left_at[x] = i
                prove_by_degree(self, x, degree[x])
                for k in range(start[x], start[x + 1]):
                    y = to[k]
                    self.ends[count] = y
                    count += degree[y] == self.least_degree[is_upper[y]]
                    degree[y] -= 1
            self.clock = count
            for x in range(self.size):
                if self.left_at[x] == INSIDE:
                    prove_by_degree(self, x, degree[x])
        return (self.arrays[1][:self.size] == INSIDE).astype(np.int32)

    def adopt(self, counted, const i32[::1] leaving, const i32[::1] support, bint is_inside=False):
        """Prove by a count why vertices left it in this order, or with `is_inside`, stayed."""
        cdef const i32[::1] start = counted.graph.start, to = counted.graph.to
        cdef const i32[::1] origin = counted.origin
        cdef i32 i, x, k, degree
        with nogil:
            for i in range(leaving.shape[0]):
                x, degree = origin[leaving[i]], 0
                for k in range(start[leaving[i]], start[leaving[i] + 1]):
                    self.ends[degree], self.supports[degree] = origin[to[k]], support[k]
                    degree += self.left_at[origin[to[k]]] == INSIDE
                if prove(self, x, degree) != is_inside:  # The bounds are loose, and leave no room.
                    rest_on_all(&self.proofs[x], 0, 0)
                if not is_inside:
                    self.clock += 1
                    self.left_at[x] = self.clock

    def adopt_rest(self, counted, support):
        """Prove by the last count why the vertices that are left stayed."""
        stayed = np.flatnonzero(self.arrays[1][counted.origin] == INSIDE)
        self.adopt(counted, stayed.astype(np.int32), support, True)

    def attach(self, Overlay overlay, const i32[::1] old, const i32[::1] new, i32 size):
        """Give vertex `old[i]` the slot `new[i]`. The other slots below `size` have no edges."""
        cdef list arrays = self.arrays
        cdef Proof* proofs = self.proofs
        cdef i32* left_at = self.left_at
        cdef i32 i, x
        allocate(self, size + size // 16)
        self.overlay, self.size = overlay, 0
        extend(self, size)
        for i in range(old.shape[0]):
            x = new[i]
            self.proofs[x], self.left_at[x] = proofs[old[i]], left_at[old[i]]
            self.proofs[x].is_member = self.left_at[x] == INSIDE
        del arrays

    def members(self):
        return np.flatnonzero(self.arrays[1][:self.size] == INSIDE).astype(np.int32)

    def charge(self, const i64[::1] added, const i64[::1] removed):
        """Spend for arcs that came and arcs that are about to go. It never raises."""
        cdef Py_ssize_t i, total = added.shape[0] + removed.shape[0]
        cdef i32 u, v
        cdef double started = perf_counter()
        try:
            extend(self, self.overlay.size)
        except MemoryError:
            self.has_given_up = True
        self.has_given_up |= self.clock > PLENTY
        with nogil:
            for i in range(total):
                # A batch that will not be through in time is given up early.
                self.deadline = started + self.allowance * min(0.2 + <double>i / total, 1.0)
                if is_late(self):
                    break
                if i < added.shape[0]:
                    # It can only break the proofs of those outside that have both ends in view.
                    u, v = near_end(added[i]), far_end(added[i])
                    if u < v:
                        touch(self, u, v, 0, min(self.left_at[u], self.left_at[v], INSIDE - 1))
                else:
                    u, v = near_end(removed[i - added.shape[0]]), far_end(removed[i - added.shape[0]])
                    if u < v and self.left_at[u] == INSIDE and self.left_at[v] == INSIDE:
                        touch(self, u, v, INSIDE, INSIDE)
        self.deadline = started + self.allowance - perf_counter()

    def settle(self):
        """Mend the broken proofs. Returns who entered and who left, or None if it gave up."""
        cdef list entered = [], left = []
        cdef i32 i, x
        if self.suspect_count or self.doubtful_count:
            self.deadline += perf_counter()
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


cdef void* new_array(list arrays, i64 words) except NULL:
    arrays.append(np.zeros(words, np.int32))
    cdef i32[::1] view = arrays[len(arrays) - 1]
    return &view[0]


cdef int allocate(Standing s, i32 size) except -1:
    """New buffers, all zero. Pages that are never written take no memory."""
    cdef list arrays = []
    cdef i64 room = size + 2
    cdef Proof* proofs = <Proof*>new_array(arrays, room * sizeof(Proof) // sizeof(i32))
    cdef i32* left_at = <i32*>new_array(arrays, room)
    cdef i32* rest = <i32*>new_array(arrays, 9 * room)
    s.arrays, s.room, s.proofs, s.left_at = arrays, <i32>room, proofs, left_at
    s.suspects, s.doubtful, s.moved = rest, rest + room, rest + 2 * room
    s.common, s.reached, s.ends = rest + 3 * room, rest + 4 * room, rest + 5 * room
    s.supports, s.heap, s.chosen = rest + 6 * room, rest + 7 * room, rest + 8 * room
    s.doubtful_first = 0
    return 0


cdef int extend(Standing s, i32 size) except -1:
    """Take in new slots, as vertices without edges that left before all others."""
    cdef list arrays = s.arrays
    cdef Proof* proofs = s.proofs
    cdef i32* left_at = s.left_at
    cdef i32 x
    if size + 2 > s.room:
        allocate(s, size + size // 4)
        memcpy(s.proofs, proofs, s.size * sizeof(Proof))
        memcpy(s.left_at, left_at, s.size * sizeof(i32))
    del arrays
    for x in range(s.size, size):
        begin_proof(s, x, is_upper_slot(s.overlay.keys, x))
        prove_by_degree(s, x, 0)
    s.size = size
    return 0


cdef inline void begin_proof(Standing s, i32 x, flag is_upper) noexcept nogil:
    s.proofs[x].tag = <flag>((<u64>x * 0x9E3779B97F4A7C15ULL) >> 57)
    s.proofs[x].is_upper = is_upper


cdef inline bint is_late(Standing s) noexcept nogil:
    if s.steps >= s.next_look:
        s.next_look = s.steps + STEPS_PER_LOOK
        s.has_given_up |= perf_counter() > s.deadline
    return s.has_given_up


# Making proofs.


cdef inline void rest_on_all(Proof* proof, i32 spare, i32 slack) noexcept nogil:
    proof.spare, proof.slack = spare, slack
    memset(proof.ties, 255, sizeof(proof.ties))


cdef inline bint rests_on(const Proof* proof, flag tag) noexcept nogil:
    return proof.ties[tag >> 6] >> (tag & 63) & 1


cdef bint prove_by_degree(Standing s, i32 x, i32 degree) noexcept nogil:
    """Whether x has the degree to be inside. If not, or if tau is 0, that is its proof."""
    cdef Proof* proof = &s.proofs[x]
    cdef i32 surplus = degree - s.least_degree[proof.is_upper]
    rest_on_all(proof, surplus if surplus >= 0 else -1 - surplus, PLENTY)
    return surplus >= 0


cdef bint prove(Standing s, i32 x, i32 degree) noexcept nogil:
    """From `ends` and `supports`, prove where x belongs, and say whether that is inside."""
    cdef Proof* proof = &s.proofs[x]
    cdef i32 i, spare, least, strong = 0, need = s.need[proof.is_upper]
    cdef flag tag
    if not prove_by_degree(s, x, degree):
        return False
    for i in range(degree):
        strong += s.supports[i] >= s.tau
    if strong < need:
        spare = (need - 1 - strong) // 2
        rest_on_all(proof, spare, s.tau - 1 - kth_largest(s, degree, need - spare))
        return False
    proof.spare = min((strong - need + 1) // 2, MOST_SPARE_WITNESSES + need // 16)
    least = kth_largest(s, degree, need + proof.spare)
    proof.slack = min(least - s.tau, PLENTY - 1)
    memset(proof.ties, 0, sizeof(proof.ties))
    spare = 0  # The ties at the least support that are needed as witnesses.
    for i in range(need + proof.spare):
        spare += s.heap[i] == least
    for i in range(degree):
        if s.supports[i] > least or (s.supports[i] == least and spare):
            spare -= s.supports[i] == least
            tag = s.proofs[s.ends[i]].tag
            proof.ties[tag >> 6] |= <u64>1 << (tag & 63)
    return True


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


# Spending their room. Those with a `left_at` from `first` to `last` are *concerned*.


cdef inline void spend(Standing s, i32 x, i32 ties, i32 butterflies) noexcept nogil:
    cdef Proof* proof = &s.proofs[x]
    if proof.is_stale:
        return
    proof.spare -= ties
    if proof.slack != PLENTY:
        proof.slack -= butterflies
    if proof.spare < 0 or proof.slack < 0:
        proof.is_stale = True
        if s.left_at[x] == INSIDE:
            doubt(s, x)
        else:
            s.suspects[s.suspect_count] = x
            s.suspect_count += 1


cdef inline void doubt(Standing s, i32 x) noexcept nogil:
    s.doubtful[(<i64>s.doubtful_first + s.doubtful_count) % s.room] = x
    s.doubtful_count += 1


cdef inline bint minds_supports(Standing s, i32 x, i32 first, i32 last) noexcept nogil:
    if not first <= s.left_at[x] <= last:
        return False
    return s.proofs[x].slack != PLENTY and not s.proofs[x].is_stale


cdef struct Side:
    # The neighbours y of one end of an edge, other than the far end. The butterflies of the edge
    # that hold y all hold its tie to this end, and each of its other ties is in at most one.
    i32 end, far
    i32* ys           # those in view; the first `exact` need their butterflies counted
    i32 count, exact
    i64 cost, exact_cost


cdef void touch(Standing s, i32 u, i32 v, i32 first, i32 last) noexcept nogil:
    """Spend for an edge that comes or goes, and for its butterflies."""
    cdef Side one, other
    if s.left_at[u] <= last:
        spend(s, u, rests_on(&s.proofs[u], s.proofs[v].tag), 0)
    if s.left_at[v] <= last:
        spend(s, v, rests_on(&s.proofs[v], s.proofs[u].tag), 0)
    s.steps += STEPS_PER_LIST
    if not s.tau or s.overlay.lists[u].degree < 2 or s.overlay.lists[v].degree < 2:
        return
    one, other = survey(s, u, v, s.ends, first, last), survey(s, v, u, s.chosen, first, last)
    if one.cost > other.cost:
        one, other = other, one
    if one.cost < one.exact_cost + other.exact_cost:
        # One whole walk from the cheaper side counts for both sides.
        count_butterflies(s, &one, one.count, &other, first, last, True)
    else:
        count_butterflies(s, &one, one.exact, &other, first, last, False)
        count_butterflies(s, &other, other.exact, &one, first, last, False)


cdef Side survey(Standing s, i32 end, i32 far, i32* ys, i32 first, i32 last) noexcept nogil:
    cdef Neighbours* lists = s.overlay.lists
    cdef const i32* to = lists[end].to
    cdef Side side = Side(end, far, ys, 0, 0, 0, 0)
    cdef bint end_minds = minds_supports(s, end, first, last)
    cdef Proof* proof
    cdef i32 k, y
    for k in range(lists[end].degree):
        y = to[k]
        if s.left_at[y] < first or y == far or lists[y].degree < 2:
            continue
        proof = &s.proofs[y]
        ys[side.count] = y
        side.cost += STEPS_PER_LIST + lists[y].degree
        if (end_minds and rests_on(&s.proofs[end], proof.tag)) or (
            minds_supports(s, y, first, last)
            and (proof.slack < AMPLE_SLACK or rests_on(proof, s.proofs[end].tag))
        ):
            ys[side.count], ys[side.exact] = ys[side.exact], y
            side.exact += 1
            side.exact_cost += STEPS_PER_LIST + lists[y].degree
        side.count += 1
    s.steps += 4 * lists[end].degree
    return side


cdef void count_butterflies(
    Standing s, Side* side, i32 count, Side* other, i32 first, i32 last, bint is_for_both
) noexcept nogil:
    """Spend for a side's vertices: exactly for the first `count`, and by a bound for the rest."""
    cdef Neighbours* lists = s.overlay.lists
    cdef i32* common = s.common
    cdef const i32* to
    cdef i32 i, k, seen, butterflies
    for i in range(other.count if count else 0):
        common[other.ys[i]] = 1
    for i in range(count):
        if i + 2 < count:
            prefetch(lists[side.ys[i + 2]].to)
        to, butterflies = lists[side.ys[i]].to, 0
        if is_for_both:
            for k in range(lists[side.ys[i]].degree):
                seen = common[to[k]] != 0
                common[to[k]] += seen
                butterflies += seen
        else:
            for k in range(lists[side.ys[i]].degree):
                butterflies += common[to[k]]
        s.steps += STEPS_PER_LIST + lists[side.ys[i]].degree
        s.supports[i] = butterflies
    spend_on_side(s, side, count, first, last)
    for i in range(other.count if count else 0):
        s.supports[i], common[other.ys[i]] = common[other.ys[i]] - 1, 0
    if is_for_both and count:
        spend_on_side(s, other, other.count, first, last)


cdef void spend_on_side(Standing s, Side* side, i32 counted, i32 first, i32 last) noexcept nogil:
    """`supports` has the butterflies of the first `counted` of the side's vertices."""
    cdef Proof* end = &s.proofs[side.end]
    cdef i32 i, y, butterflies, most = 0
    for i in range(side.count):
        y, butterflies = side.ys[i], s.supports[i] if i < counted else 1
        if butterflies:
            if i < side.exact and rests_on(end, s.proofs[y].tag):
                most = max(most, butterflies)
            if s.left_at[y] <= last:
                spend(s, y, 0, butterflies if rests_on(&s.proofs[y], end.tag) else 1)
    if first <= s.left_at[side.end] <= last:
        spend(s, side.end, 0, most)


cdef void pass_by(Standing s, i32 x, i32 degree, i32 first, i32 last) noexcept nogil:
    """Spend for a vertex that enters or leaves views. `ends` and `common` are its own."""
    cdef Neighbours* lists = s.overlay.lists
    cdef Proof* proof
    cdef i32 i, k, y, w, loss, most = 0
    for i in range(s.reached_count):
        y = s.reached[i]
        if s.common[y]:
            most = max(most, s.common[y])
            if first <= s.left_at[y] <= last:
                spend(s, y, 0, s.common[y])
    for i in range(degree):
        w, loss = s.ends[i], most
        if not first <= s.left_at[w] <= last:
            continue
        proof = &s.proofs[w]
        spend(s, w, rests_on(proof, s.proofs[x].tag), 0)
        if most > proof.slack // 16 and not proof.is_stale:
            loss = 0
            for k in range(lists[w].degree):
                y = lists[w].to[k]
                if s.common[y] > loss and rests_on(proof, s.proofs[y].tag):
                    loss = s.common[y]
            s.steps += STEPS_PER_LIST + lists[w].degree
        spend(s, w, 0, loss)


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
    cdef Neighbours* lists = s.overlay.lists
    cdef const i32* common = s.common
    cdef const i32* to
    cdef i32 i, k, support
    if not s.tau or degree < s.least_degree[s.proofs[x].is_upper]:
        return prove_by_degree(s, x, degree)
    count_common(s, x, degree)
    for i in range(degree):
        to, support = lists[s.ends[i]].to, 0
        for k in range(lists[s.ends[i]].degree):
            support += common[to[k]]
        s.supports[i] = support
        s.steps += STEPS_PER_LIST + lists[s.ends[i]].degree
    return prove(s, x, degree)


cdef void lift(Standing s) noexcept nogil:
    """Move each outside vertex whose proof cannot be mended into the core, on probation."""
    cdef i32 x, degree
    while s.suspect_count and not is_late(s):
        s.suspect_count -= 1
        x = s.suspects[s.suspect_count]
        degree = list_ends(s, x)
        if holds(s, x, degree):
            pass_by(s, x, degree, s.left_at[x] + 1, INSIDE - 1)
            s.left_at[x], s.moved[s.moved_count] = INSIDE, x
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
            pass_by(s, x, degree, INSIDE, INSIDE)
            s.clock += 1
            s.left_at[x], s.moved[s.moved_count] = s.clock, x
            s.moved_count += s.proofs[x].is_member
        s.proofs[x].is_stale = False
        forget_common(s)
