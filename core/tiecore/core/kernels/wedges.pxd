from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.polling cimport Poller


cdef class WedgeWalker:
    # Walks the wedges top - middle - other in which `top` outranks the two others, so that every
    # butterfly is met once, from its highest vertex, and hubs stay cheap. One per thread.
    cdef const i32[::1] start, to, weight
    cdef const i32[::1] mirror  # mirror[k] ends the others of arc k in its middle's list
    cdef i32[::1] width         # per other: the middles, twins counted, that it shares with top
    cdef i32[::1] others        # the vertices of positive width
    cdef i32 other_count
    cdef i32 middles_end        # the arcs of top up to here lead to its middles
    cdef i32 own_width          # all those middles, twins counted: what top shares with its twins
    cdef i64 wedge_count        # of this top
    cdef Poller poller

    # Fill the fields above for one top, after clearing those of the last.
    cdef int gather(self, i32 top) except -1 nogil
