# Wearing a standing core's proofs down. A change harms the vertices whose `left_at` is from `first`
# to `last`.

from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.live.overlay cimport Neighbours
from tiecore.core.live.proving cimport reserve
from tiecore.core.live.standing cimport BEYOND_MARGINS, INSIDE, STEPS_PER_LIST, Proof, Standing, Tie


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


cdef inline void drop_worn_ties(Standing s, i32 x) noexcept nogil:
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


cdef inline void touch(Standing s, i32 u, i32 v, i32 first, i32 last) noexcept nogil:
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


cdef inline i64 walk_cost(Standing s, i32 x, i32 first, i32 last, i64* singly) noexcept nogil:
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


cdef inline void tally_butterflies(Standing s, i32 u, i32 v, i32 first) noexcept nogil:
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


cdef inline void wear_around(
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


cdef inline void pass_by(Standing s, i32 x, i32 degree, i32 first, i32 last) noexcept nogil:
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
