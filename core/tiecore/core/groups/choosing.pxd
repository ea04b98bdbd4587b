from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.polling cimport Poller


cdef class Chooser:
    # Given a side (some vertices of one layer), chooses the vertices of the other layer that go
    # with it. A choice costs one walk over the side's edges. One per thread.
    cdef const i32[::1] start, to, kind  # of a graph with the upper layer first
    cdef i32 uppers
    cdef const double[:, ::1] from_upper, from_lower  # an edge's chance, by the kinds of its ends
    cdef double upper_size, lower_size   # of the layers of the whole graph
    cdef Poller poller
    cdef readonly i64 steps              # all work so far

    # About the last side, from `tally`.
    cdef double side_size
    cdef double layer_size     # of the other layer
    cdef i32[::1] near         # the vertices with LEAST_TIES or more to the side
    cdef i32 near_count
    cdef i32[::1] ties         # per vertex in `near`, its edges to the side; else 0
    cdef double[::1] expected  # per kind, the ties that a vertex would have by chance
    cdef i32[::1] kind_count   # all 0 between calls
    cdef i32[::1] grade        # per place in `near`, its evidence rounded; 0 for hardly any

    # About the last choice.
    cdef i32[::1] chosen
    cdef i32 chosen_count
    cdef readonly i64 edges              # between the side and the chosen
    cdef readonly double expected_edges  # the same, by chance

    # Fill the fields about a side of at least one vertex, and empty the choice.
    cdef int tally(self, const i32* side, i32 count) except -1 nogil
    cdef void expect(self, const double[:, ::1] chance) noexcept nogil
    # Choose the vertices of most evidence, as many as give the best score but `least` if there
    # are so many. Returns that score, with the side named for free, or -inf for no choice.
    cdef double choose_best(self, i32 least) noexcept nogil
    cdef void choose(self, i32 vertex) noexcept nogil
