# Making a standing core's proofs, from its `ends` and `supports`.

from libc.stdlib cimport realloc
from libc.string cimport memcpy

from tiecore.core.kernels.common cimport i32
from tiecore.core.live.standing cimport INSIDE, Proof, Standing, Tie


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


cdef inline void prove_outside(Standing s, i32 x, i32 degree) noexcept nogil:
    cdef Proof* proof = &s.proofs[x]
    cdef i32 i, count = 0
    if reserve(s, proof, degree):
        for i in range(degree):
            proof.ties[count] = Tie(s.ends[i], s.tau - 1 - s.supports[i])
            count += s.supports[i] < s.tau
        proof.count, proof.spare = count, s.need[proof.is_upper] - 1 - (degree - count)


cdef inline void prove_inside(Standing s, i32 x, i32 degree) noexcept nogil:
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


cdef inline i32 kth_largest(Standing s, i32 count, i32 k) noexcept nogil:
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
