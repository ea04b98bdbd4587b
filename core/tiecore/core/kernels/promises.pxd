from tiecore.core.kernels.common cimport i32, i64
from tiecore.core.kernels.polling cimport Poller


cdef enum:
    NEVER = 0x7FFFFFFF  # as a `due`, a floor or a tau_max
    PADDING = 8         # `ties` has this much room after its last entry


cdef class LazyPeeler:
    # Peels without watching any edge. A vertex's key is the support of its alpha-th (or beta-th)
    # strongest tie, and it leaves when the level reaches its key. Each vertex holds a promise:
    # it has `need + spare` ties of support at least `due - spent`. Removals wear the promise down,
    # and only when the level reaches it is the vertex looked at again.
    #
    # Vertices sit in slots: those of one layer (side 0), then those of the other (side 1). Each
    # side fills whole blocks, with empty slots at its end.
    cdef const i32[::1] start, to  # the graph's lists, by vertex
    cdef i32[::1] vertex           # per slot; -1 if empty
    cdef i32[::1] slot_of          # per vertex; -1 if it has none
    cdef i32[::1] weight           # per slot
    cdef i32 first[3]              # side s has the slots first[s] up to first[s + 1]
    cdef i32 need[2]               # per side, alpha or beta
    cdef i32 spent[2]              # per side, a loss that is charged to all of its promises

    cdef i32[::1] due, spare       # per slot
    cdef i32[::1] block_due        # per block, at most its least `due`
    cdef int shift                 # a block is 1 << shift slots

    # What is known beforehand: floor <= tau_max <= ceiling. A vertex sleeps until the level
    # reaches its floor, and leaves without a look at its ceiling.
    cdef i32[::1] ceiling          # per slot
    cdef i32[::1] sleepers, floors  # the slots by rising floor, and those floors
    cdef i32 woken

    cdef readonly i32 level        # a vertex that leaves now has this tau_max
    cdef i32[::1] tau_max          # per slot; NEVER until it is doomed
    cdef i32[::1] doomed           # in the order of leaving
    cdef i32 withdrawn, count      # the butterflies of doomed[withdrawn:count] still count
    cdef i32 size                  # the slots in use
    cdef i32[::1] ties, tie_weight  # what a look has found: supports, and twins at the far end
    cdef Poller poller

    # Find the supports of x's ties, and call `promise` or `doom`.
    cdef int look(self, i32 x) except -1 nogil
    # Take the butterflies of doomed[withdrawn:count] away, and charge the promises that they touch.
    # It may decline, with 0, if starting afresh on what is left would be cheaper.
    cdef int withdraw(self) except -1 nogil

    # Renew x's promise from ties[:count], which may be lower bounds on only some of its supports.
    # Returns whether those are enough to keep it.
    cdef bint promise(self, i32 x, i32 count) noexcept nogil
    cdef void doom(self, i32 x) noexcept nogil
    cdef int look_at_due(self, int side) except -1 nogil
    cdef i64 next_due(self, int side) noexcept nogil


cdef inline int side_of(LazyPeeler peeler, i32 x) noexcept nogil:
    return x >= peeler.first[1]


# Any tie of x may have lost that many butterflies.
cdef inline void charge(LazyPeeler peeler, i32 x, i32 loss) noexcept nogil:
    cdef i32 due = peeler.due[x] - loss
    peeler.due[x] = due
    peeler.block_due[x >> peeler.shift] = min(peeler.block_due[x >> peeler.shift], due)


# x has lost that many of the ties that its promise counts.
cdef inline void cut(LazyPeeler peeler, i32 x, i32 ties) noexcept nogil:
    peeler.spare[x] -= ties
    if peeler.spare[x] < 0:
        peeler.due[x] = 0
        charge(peeler, x, 0)


# A support, to within an eighth of its distance from `level`, that ties of `wanted` weight reach.
# That many must be above the level, and the lists must be padded.
cdef i32 key_bound(
    const i32* ties, const i32* weights, i32 count, i32 wanted, i32 level
) noexcept nogil
