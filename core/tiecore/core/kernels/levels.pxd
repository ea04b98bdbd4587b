from tiecore.core.kernels.blooms cimport Bloom, BloomIndex, Wedge
from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.polling cimport Poller


cdef class LevelPeeler:
    # What every peeling of a BE-Index changes, and the climb of tau from level to level.
    cdef BloomIndex index
    cdef Poller poller
    cdef Bloom[::1] blooms
    cdef Wedge[::1] wedges
    cdef i32[::1] lost     # per bloom: width lost in this round; stays above 0 once it is dead
    cdef i32[::1] dirty    # the blooms that this round has touched
    cdef i32[::1] support  # per edge; negative once the edge is weak or gone

    # Edges are kept in three lists, so that a level is found without a look at every edge.
    cdef i32 tau, near_below
    cdef i32[::1] fallen   # support below tau, and yet to be acted on
    cdef i32[::1] near     # every edge of support from tau up to near_below, and some stale ones
    cdef i32[::1] far      # every edge of support from near_below up, and some stale ones
    cdef i32 fallen_count, near_count, far_count
    cdef i32 window        # how far near_below is set above tau
    cdef i64 near_scans    # entries of `near` looked at in this window

    # Take on the blooms and wedges of the index, or of another peeler of it.
    cdef int copy_from(self, Bloom[::1] blooms, Wedge[::1] wedges) except -1 nogil
    # Put all edges in `far`, ahead of the first `raise_tau`.
    cdef void start_climb(self) noexcept nogil
    # Raise tau just past the least support of a strong tie, of which there must be one, and put
    # the edges of that support in `fallen`.
    cdef void raise_tau(self) noexcept nogil
    cdef void refill_near(self) noexcept nogil


# Whether a support that was `before`, and has lost `loss`, has just gone below `bound`.
cdef inline bint crosses(i32 before, i32 loss, i32 bound) noexcept nogil:
    return <unsigned int>before - <unsigned int>bound < <unsigned int>loss


# Lower an edge's support, list the edge if it passes a threshold, and return the old support.
# The thresholds are the peeler's own; as arguments they stay in registers.
cdef inline i32 lower_support(
    LevelPeeler peeler, i32 edge, i32 loss, i32 tau, i32 near_below
) noexcept nogil:
    cdef i32 before = peeler.support[edge]
    peeler.support[edge] = before - loss
    if crosses(before, loss, tau):
        peeler.fallen[peeler.fallen_count] = edge
        peeler.fallen_count += 1
    elif crosses(before, loss, near_below):
        peeler.near[peeler.near_count] = edge
        peeler.near_count += 1
    return before
