# The innermost loops of the dense kernels. They check no bounds.

from libc.stdint cimport int8_t, uint16_t

from tiecore.core.kernels.common cimport i32, u64


cdef extern from "vectors.h" nogil:
    i32 least "tiecore_least"(const i32* values, i32 count)
    # The greatest of the values and 0.
    i32 greatest "tiecore_greatest"(const i32* values, i32 count)
    # The first position from `at` up to `end` with a value of at most `bound`, or else `end`.
    i32 next_at_most "tiecore_next_at_most"(const i32* values, i32 at, i32 end, i32 bound)
    # The weights of the values above `bound`, added up over 8 * `eights` entries.
    i32 weight_above "tiecore_weight_above"(
        const i32* values, const i32* weights, i32 eights, i32 bound
    )
    # due[i] -= max(common[i] - own, 0). Returns the least of `due`.
    i32 charge_all "tiecore_charge_all"(i32* due, const i32* common, i32 count, i32 own)
    # common[to[i]] += amount
    void add_at "tiecore_add_at"(i32* common, const i32* to, i32 count, i32 amount)
    # common[to[i]] = max(common[to[i]], zero) + amount
    void add_from "tiecore_add_from"(i32* common, const i32* to, i32 count, i32 amount, i32 zero)
    # The sum of weights[to[i]] * (common[to[i]] - one).
    i32 weigh_at "tiecore_weigh_at"(
        const i32* common, const i32* weights, const i32* to, i32 count, i32 one
    )
    # share[i] -= common[to[i]] - own. Returns the greatest of those losses.
    i32 lower_shares "tiecore_lower_shares"(
        i32* share, const i32* to, const i32* common, i32 count, i32 own
    )
    # row[at[i]] += amount, for the ascending ids from `first` on. Returns how many those are.
    i32 add_down_to "tiecore_add_down_to"(
        i32* row, const uint16_t* at, i32 count, i32 first, i32 amount
    )
    # The sum of row[at[i]].
    i32 sum_at "tiecore_sum_at"(const i32* row, const uint16_t* at, i32 count)
    # For each id, the sum of its row where its mask is -1. A step of 0 gives all ids one row, or
    # one mask. `width` is rounded up to a multiple of 32.
    void masked_sums "tiecore_masked_sums"(
        const i32* rows, Py_ssize_t row_step, const int8_t* masks, Py_ssize_t mask_step,
        i32 width, const i32* ids, i32 count, i32* sums,
    )
    # rows[ids[i]] -= amounts, where `width` is a multiple of 32.
    void subtract_from_rows "tiecore_subtract_from_rows"(
        i32* rows, i32 width, const uint16_t* ids, i32 count, const i32* amounts
    )
    # row[w] += (the bits that `own` and words[w] share) << shift
    void add_overlaps "tiecore_add_overlaps"(
        i32* row, const u64* words, i32 count, u64 own, int shift
    )
