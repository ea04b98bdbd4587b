from libc.stdint cimport int8_t, uint16_t

from tiecore.core.kernels.common cimport i32, i64, u64


cdef class PairTable:
    # What each two vertices of one layer, the narrow one, have in common. That gives the support
    # of any edge on demand, as the product A (A'A) does, but in integers that are always exact:
    #     support(u, v) = the sum of table[v, w] over the neighbours w of u
    # Vertices go by their place in their layer. Narrow ones are v and w, and a wide one is u.
    cdef const i32[::1] start, to  # the graph's lists
    cdef readonly tuple sides      # the narrow and the wide layer's vertices, by place
    cdef const i32[::1] narrow
    cdef i32[::1] place            # per vertex of the graph; -1 if left out or dropped
    cdef i32[::1] narrow_weight    # 0 once dropped
    cdef i32[::1] wide_weight
    cdef i32[::1] begin, end       # per u, its run of `neighbours`, which may hold dropped ones
    cdef uint16_t[::1] neighbours
    # table[v, w] is the twins of w, other than v itself, times one less than the neighbours that
    # the two share. It is 0 once w is dropped.
    cdef i32[:, ::1] table
    cdef i32 width                 # of a row: the narrow vertices, up to a multiple of 32

    # A dense graph is also held as a matrix, so that whole rows go through vector instructions.
    cdef bint is_dense
    cdef int8_t[:, ::1] mask       # [u, v] is -1 for an edge
    cdef u64[:, ::1] bits          # [word, v]: 64 wide vertices' edges to v, while filling
    cdef i32[::1] word_shift       # a vertex is in a word for each set bit of its weight
    cdef i32[::1] amounts          # all 0 between calls

    cdef pack_bits(self)
    # Write the places of v's neighbours, and return how many they are.
    cdef i32 wide_neighbours(self, i32 v, i32* ids) noexcept nogil
    # The supports of the edges from u to `count` narrow vertices. Returns the steps taken.
    # With `part` above 1 they are lower bounds, summed over about the highest 1 / part of the w.
    cdef i64 wide_supports(
        self, i32 u, const i32* ids, i32 count, i32* out, i32 part
    ) noexcept nogil
    # The same from v to wide vertices.
    cdef i64 narrow_supports(
        self, i32 v, const i32* ids, i32 count, i32* out, i32 part
    ) noexcept nogil
    # The first column of that part of a row. It is 0, or whole tiles before the last vertex.
    cdef i32 first_column(self, i32 part) noexcept nogil
    # Rid u's list of dropped vertices.
    cdef void tidy(self, i32 u) noexcept nogil
    # Take a vertex out. `drop_narrow` writes to loss[w] what an edge of w can lose by that.
    cdef i64 drop_wide(self, i32 u, i32 vertex) noexcept nogil
    cdef void drop_narrow(self, i32 v, i32* loss) noexcept nogil
