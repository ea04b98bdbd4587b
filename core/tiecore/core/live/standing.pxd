from tiecore.core.kernels.common cimport flag, i32, i64, u64
from tiecore.core.live.overlay cimport Overlay

# Peeling proves why each vertex is where it is, and that proof is kept. An outside vertex lacks
# strong ties among the vertices that left no earlier than it did: its *view*. An inside vertex has
# enough within the core, which is its view. Each proof has room for change:
#
#   inside:  at least need + spare of its ties, its witnesses, have support >= tau + slack
#   outside: at most need - 1 - spare of its ties have support >= tau - slack
#
# A change spends spare and slack by upper bounds. Only a vertex that runs out is counted again.

cdef struct Proof:
    u64 ties[2]     # has the `tag` of each neighbour whose tie's support the proof rests on
    i32 spare, slack
    flag tag        # below 128, and arbitrary
    flag is_upper
    flag is_stale   # it is waiting to be counted again
    flag is_member  # it was in the core when that was last reported


cdef class Standing:
    cdef Overlay overlay
    cdef i32 need[2]          # strong ties, by `is_upper`
    cdef i32 least_degree[2]  # what any vertex of the core has, by `is_upper`
    cdef i32 tau
    cdef i32 size, room       # slots with a proof, and slots that the arrays can take
    cdef list arrays          # the owners of the buffers below
    cdef Proof* proofs
    cdef i32* left_at         # rises with the order of leaving; INSIDE in the core
    cdef i32 clock            # the last `left_at` given out
    cdef i32* suspects        # a stack of the stale vertices outside
    cdef i32* doubtful        # a ring of the stale vertices inside
    cdef i32 suspect_count, doubtful_first, doubtful_count
    cdef i32* moved           # the vertices that may have entered or left
    cdef i32 moved_count
    cdef i32* common          # zero, except during one walk
    cdef i32* reached         # the vertices with a `common` above zero
    cdef i32 reached_count
    cdef i32* ends            # one vertex's neighbours in its view
    cdef i32* supports        # the supports of the ties to `ends`
    cdef i32* heap
    cdef i32* chosen          # neighbours of both ends of an edge that need an exact count

    cdef public double allowance  # the seconds that a batch may take before it is given up
    cdef double deadline
    cdef readonly i64 steps       # of walks, ever
    cdef i64 next_look            # at the clock, in `steps`
    cdef bint has_given_up        # then the proofs are void
