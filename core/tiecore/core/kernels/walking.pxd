from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.promises cimport LazyPeeler


cdef class WalkPeeler(LazyPeeler):
    # Keeps every support up to date with one two-hop walk for each vertex that leaves.
    cdef i32[::1] begin, end  # per slot, its arcs; those to withdrawn vertices are taken out
    cdef i32[::1] far         # per arc, the slot at its far end
    cdef i32[::1] mirror      # per arc, the other arc of its edge
    # Per arc. A support is the sum over the edge's two arcs, so a walk writes only where it reads.
    cdef i32[::1] share
    cdef i32[::1] common      # per slot, twins times neighbours shared with the one that leaves
    cdef i32[::1] met         # the slots of positive `common`, if they are listed
    cdef i64 squares[2]       # per side, the sum of the squared degrees
    cdef i64 edges
    cdef i32 threads          # what a fresh count could use; 0 if there must be none

    # Kept only on request, and by the arcs of the graph.
    cdef i32[::1] arc_of, strength

    cdef bint is_worth_walking(self) noexcept nogil
    cdef i64 unlink(self, i32 x) noexcept nogil
    cdef int walk(self, i32 x) except -1 nogil
    cdef i32 gather_few(self, i32 x) noexcept nogil
    cdef void charge_side(self, int side, i32 own) noexcept nogil
    cdef void record(self, i32 x) noexcept nogil
