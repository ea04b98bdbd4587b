from tiecore.core.kernels.common cimport flag, i32


# A bloom is two anchors, top and other, with their common neighbours of lower priority than top:
# the middles. Any two middles close a butterfly, and each butterfly lies in exactly one bloom.
# A class of twins also anchors a bloom with itself.
cdef struct Bloom:
    i32 first       # its wedges are wedges[first:first + size]
    i32 size
    i32 width       # its middles, twins counted; at least 2
    i32 top_rate    # the butterflies that an edge of top has with each further middle
    i32 other_rate  # the same for an edge of other; 0 if the bloom has one class for both anchors

# The two edges from a middle to the anchors. With one anchor, `other_edge` is the spare edge.
cdef struct Wedge:
    i32 top_edge
    i32 other_edge

# In an index built from a graph, `high` outranks `low`. Narrowing does not keep that.
cdef struct Ends:
    i32 low
    i32 high

cdef struct Arc:
    i32 to
    i32 edge


cdef class BloomIndex:
    # The BE-Index of a graph all of whose edges are in butterflies. Never changed once made.
    cdef const i32[::1] origin    # per vertex, its number in the caller's graph
    cdef const i32[::1] weight
    cdef const flag[::1] is_upper
    cdef Ends[::1] ends           # per edge; their count is the number of the spare edge
    cdef i32[::1] support         # per edge, and -1 for the spare edge
    cdef Bloom[::1] blooms
    cdef Wedge[::1] wedges

    # The same, as each vertex sees it.
    cdef i32[::1] engagement      # per vertex, its neighbours, twins counted
    cdef i32[::1] arc_start
    cdef Arc[::1] arcs
    cdef i32[::1] member_start    # x anchors member_of[member_start[2x]:member_start[2x + 1]],
    cdef i32[::1] member_of       # and is a middle of those from there to member_start[2x + 2]

    cdef allocate(self, Py_ssize_t edges, Py_ssize_t blooms, Py_ssize_t wedges)


cdef Bloom[::1] new_blooms(Py_ssize_t count)
cdef Wedge[::1] new_wedges(Py_ssize_t count)
