"""One core, kept exact while edges come and go. `standing.pxd` has the idea."""

import numpy as np

from cpython.time cimport perf_counter
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from tiecore.core.kernels.common cimport flag, i32, i64
from tiecore.core.live.mending cimport drop, is_late, lift
from tiecore.core.live.overlay cimport Overlay, far_end, is_upper_slot, near_end
from tiecore.core.live.proving cimport list_ties, prove_by_degree, prove_inside, prove_outside
from tiecore.core.live.wearing cimport touch

cdef enum:
    BUFFERS = 10  # of integers, after the proofs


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
