from tiecore.core.kernels.common cimport flag, i32, i64
from tiecore.core.live.keys cimport KeyIndex, Keys

# Vertices have *slots*: those of the base keep their numbers, and each new label takes the next.
# A vertex that loses its last edge dies, and if its label returns, that takes a new slot. An *arc*
# is the slot of its near end times 2**32 plus that of its far end.

cdef struct Neighbours:
    i32* to     # ascending slots
    i32 degree
    i32 room    # 0 while `to` points into the base, which is never written


cdef class Overlay:
    # The edges as they are now. Only one thread at a time may use it.
    cdef object base
    cdef Neighbours* lists
    cdef flag* is_dead
    cdef i64 lists_room, dead_room, owned  # `owned` sums the lists' `room`
    cdef readonly Keys keys                # by slot
    cdef KeyIndex index
    cdef readonly i32 size                 # slots in use
    cdef readonly i32 uppers, lowers       # living vertices
    cdef readonly i64 edge_count
    cdef readonly Journal journal

    cdef bint has_edge(self, i32 x, i32 y) noexcept
    cdef i32 slot_for(self, Keys batch, i32 j) except -1
    cdef object arcs_of(self, Keys batch, i32 first, i32 count, bint is_adding)
    cdef int make_room(self, const i64[::1] arcs) except -1
    cdef void insert(self, const i64[::1] arcs) noexcept
    cdef void delete(self, const i64[::1] arcs) noexcept
    cdef void bury(self, const i64[::1] arcs) noexcept


cdef class Journal:
    # What happened since the base. It only grows, so two lengths stand for a revision.
    # Growing moves its memory, so readers copy while they hold the GIL, and keep no view.
    cdef i64* arcs    # both arcs of each edge that was added or removed
    cdef i32* deaths  # slots
    cdef readonly i64 arc_count, death_count
    cdef i64 arcs_room, deaths_room


cdef inline i32 near_end(i64 arc) noexcept nogil:
    return <i32>(arc >> 32)


cdef inline i32 far_end(i64 arc) noexcept nogil:
    return <i32>arc


cdef inline flag is_upper_slot(Keys keys, i32 slot) noexcept:
    return keys.data[keys.start[slot]]
