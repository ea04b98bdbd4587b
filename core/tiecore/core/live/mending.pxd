# Counting the vertices whose proofs are broken, and moving them into the core or out of it.

from cpython.time cimport perf_counter

from tiecore.core.kernels.common cimport i32, prefetch
from tiecore.core.live.overlay cimport Neighbours
from tiecore.core.live.proving cimport prove_by_degree, prove_inside, prove_outside
from tiecore.core.live.standing cimport INSIDE, STEPS_PER_LIST, STEPS_PER_LOOK, Standing
from tiecore.core.live.wearing cimport count_marked, doubt, pass_by


cdef inline bint is_late(Standing s) noexcept nogil:
    if s.steps >= s.next_look:
        s.next_look = s.steps + STEPS_PER_LOOK
        s.has_given_up |= perf_counter() > s.deadline
    return s.has_given_up


cdef inline i32 list_ends(Standing s, i32 x) noexcept nogil:
    """Put x's neighbours in its view into `ends`, and say how many they are."""
    cdef Neighbours own = s.overlay.lists[x]
    cdef i32 k, degree = 0, first = s.left_at[x]
    for k in range(own.degree):
        s.ends[degree] = own.to[k]
        degree += s.left_at[own.to[k]] >= first
    s.steps += STEPS_PER_LIST + own.degree
    return degree


cdef inline void count_common(Standing s, i32 x, i32 degree) noexcept nogil:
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


cdef inline void forget_common(Standing s) noexcept nogil:
    cdef i32 i
    for i in range(s.reached_count):
        s.common[s.reached[i]] = 0
    s.steps += 2 * s.reached_count
    s.reached_count = 0


cdef inline bint holds(Standing s, i32 x, i32 degree) noexcept nogil:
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


cdef inline void lift(Standing s) noexcept nogil:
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


cdef inline void drop(Standing s) noexcept nogil:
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
