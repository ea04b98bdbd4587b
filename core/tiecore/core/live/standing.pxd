from tiecore.core.kernels.common cimport flag, i32, i64
from tiecore.core.live.overlay cimport Overlay

# Peeling proves why each vertex is where it is, and that proof is kept. An outside vertex lacks
# strong ties among the vertices that left no earlier than it did: its *view*. An inside vertex has
# enough within the core, which is its view. A proof lists ties, each with its distance from tau:
#
#   inside:  a few more of its strongest ties than it needs
#   outside: all its weak ties, or none if its degree is proof enough
#
# Only what harms a proof is followed: butterflies that go, inside, and that come, outside. They
# wear the margins down, and a tie whose margin is used up leaves the list. Only a vertex that has
# then no tie to spare is counted again. One margin for a whole vertex takes up to nine times the
# steps on dense graphs, since each change hits another tie hardest.
#
# The steps are in `proving.pxd`, `wearing.pxd` and `mending.pxd`, which compile into this module.

cdef enum:
    INSIDE = 0x7FFFFFFF
    BEYOND_MARGINS = 1 << 30
    STEPS_PER_LOOK = 1 << 15  # at the clock
    STEPS_PER_LIST = 12       # what starting on a list costs

cdef struct Tie:
    i32 to
    i32 margin      # at least 0; the support is at least tau + margin, or below tau - margin

cdef struct Proof:
    Tie* ties
    i32 count
    i32 spare       # inside, the ties that may go; outside, the strong ties that may come
    flag is_upper
    flag is_stale   # it is waiting to be counted again
    flag is_member  # it was in the core when that was last reported


cdef class Standing:
    cdef Overlay overlay
    cdef i32 need[2]          # strong ties, by `is_upper`
    cdef i32 least_degree[2]  # what any vertex of the core has, by `is_upper`
    cdef i32 tau
    cdef i32 size, room       # slots with a proof, and slots that the buffers can take
    cdef Proof* proofs        # the start of one block, which has all the buffers
    cdef i32* left_at         # rises with the order of leaving; INSIDE in the core
    cdef i32 clock            # the last `left_at` given out
    cdef i32* suspects        # a stack of the stale vertices outside
    cdef i32* doubtful        # a ring of the stale vertices inside
    cdef i32 suspect_count, doubtful_first, doubtful_count
    cdef i32* moved           # the vertices that may have entered or left
    cdef i32 moved_count
    cdef i32* common          # zero, except during one walk
    cdef i32* reached         # the vertices that the walk met
    cdef i32 reached_count
    cdef i32* ends            # one vertex's neighbours in its view
    cdef i32* supports        # the supports of the ties to `ends`
    cdef i32* heap
    cdef i32* tally           # the butterflies of one edge that hold each neighbour of its ends

    cdef public double allowance  # the seconds that a batch may take before it is given up
    cdef double deadline
    cdef readonly i64 steps       # of walks, ever
    cdef i64 next_look            # at the clock, in `steps`
    cdef bint has_given_up        # for lack of time or memory; the proofs are void then
