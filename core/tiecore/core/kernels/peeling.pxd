cimport cython

from tiecore.core.kernels.common cimport flag, i32, i64
from tiecore.core.kernels.polling cimport Poller


@cython.final
cdef class Peeler:
    # Removes the vertices that lack strong ties at one tau. A vertex is first doomed, when it stops
    # counting towards its neighbours' engagement, and later withdrawn, when its butterflies are
    # taken off the supports. In between the supports are too high, never too low, so whatever is
    # doomed is outside the core.
    cdef const i32[::1] start, to, weight, mirror
    cdef const flag[::1] is_upper
    cdef const i32[::1] support  # per arc; the caller's array until the first withdrawal
    cdef i32[::1] own_support    # the same array from then on
    cdef i32 tau
    cdef i32[::1] spare          # engagement less the vertex's bound; negative once doomed
    cdef i32[::1] doomed
    cdef i32 withdrawn, told, doomed_count  # how far along `doomed` each of the steps has come
    cdef flag[::1] is_withdrawn
    cdef i32[::1] common, met    # per vertex, neighbours shared with the one being withdrawn
    cdef i32[::1] loss           # per arc, butterflies lost in this round
    cdef i32[::1] touched        # the vertices whose arcs have losses
    cdef flag[::1] is_touched
    cdef i32 touched_count
    cdef Poller poller

    # Whether some vertex is left, and some doomed one is not withdrawn.
    cdef bint is_unsettled(self) noexcept nogil
    # Count strong ties from the lowest degree up, so that hubs skip the doomed for free.
    cdef void engage(
        self, i32 alpha, i32 beta, i32[::1] standing, const i32[::1] sure
    ) noexcept nogil
    # Take `lost` strong ties from x. This and the next return the new length of `doomed`.
    cdef inline i32 disengage(self, i32 x, i32 lost, i32 count) noexcept nogil
    cdef inline i32 tell_earlier(self, i32 x, i32 count) noexcept nogil
    # Take the strong ties of doomed vertices from their neighbours, dooming more.
    cdef void cascade(self) noexcept nogil
    # The steps of withdrawing all that is doomed, or any figure above `enough`.
    cdef i64 steps_to_withdraw(self, i64 enough) noexcept nogil
    cdef prepare_walks(self)
    cdef int withdraw_doomed(self) except -1 nogil
    cdef inline bint leads_on(self, i32 arc) noexcept nogil
    cdef int withdraw(self, i32 x) except -1 nogil
    cdef inline void touch(self, i32 x) noexcept nogil
    # Lower the supports by the round's losses, and disengage the ends of ties that weaken.
    cdef void apply_losses(self) noexcept nogil
