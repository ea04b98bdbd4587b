cimport cython

from tiecore.core.kernels.common cimport i32
from tiecore.core.kernels.levels cimport LevelPeeler


@cython.final
cdef class Sweeper(LevelPeeler):
    # An (α,β)τ-core on a BE-Index. It starts as the whole index, at α = β = τ = 1.
    cdef i32 alpha, beta
    cdef i32[::1] spare    # engagement less the vertex's bound; negative once removed
    cdef i32[::1] removed  # in the order of removal
    cdef i32 done, count   # removed[:done] are out of the blooms, removed[done:count] not yet
    cdef i32 swept_from    # where the last sweep began in `removed`
    cdef i32[::1] watched  # during a sweep, the vertices whose bound the lane raises
    cdef i32 watched_count
    cdef i32[::1] fell_at  # per edge, the last tau before it weakened; kept only on request

    # Take on the state of another sweeper of the same index, which is at tau = 1.
    cdef int become(self, Sweeper core) except -1 nogil
    # The peeling loop. A round settles each bloom once, however many members it loses.
    cdef int drain(self) except -1 nogil
    # Take `lost` strong ties from x. Returns the new length of `removed`.
    cdef inline i32 disengage(self, i32 x, i32 lost, i32 count) noexcept nogil
    # Take the ties in `fallen` from both their ends.
    cdef void weaken_fallen(self) noexcept nogil
    # Take the strong ties of the removed vertices from their neighbours, removing more.
    cdef void cut_ties(self) noexcept nogil
    # Note what each bloom loses with the removed vertices. Returns how many are dirty.
    cdef i32 mark_blooms(self) except -1 nogil
    # Take the lost butterflies off the edges of the dirty blooms.
    cdef int settle(self, i32 dirty) except -1 nogil
    cdef inline void fetch(self, i32 later, i32 sooner) noexcept nogil
    cdef void watch_layer(self, bint upper) noexcept nogil
    cdef i32 least_spare(self) except -1 nogil
