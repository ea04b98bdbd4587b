# The numeric types and machine hints that all kernels share.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

# Vertices, arcs, edges, blooms, weights and supports. A graph has fewer than 2**30 edges, so two
# arcs per edge fit, and so does a support, which is below the number of edges.
ctypedef int32_t i32
# Sums and amounts of work.
ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef uint8_t flag

cdef enum:
    # The unit of cost is a step of a two-hop walk. Setting an arc up for a count takes this many.
    STEPS_PER_ARC = 8

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static __inline int tiecore_lowest_bit(unsigned long long word) {
        unsigned long at; _BitScanForward64(&at, word); return (int)at;
    }
    #define tiecore_prefetch(address) ((void)0)
    #else
    #define tiecore_lowest_bit(word) __builtin_ctzll(word)
    #define tiecore_prefetch(address) __builtin_prefetch(address)
    #endif
    """
    # The position of the lowest set bit of a word that is not zero.
    int lowest_bit "tiecore_lowest_bit"(u64 word) noexcept nogil
    void prefetch "tiecore_prefetch"(const void* address) noexcept nogil


# The first position from `low` up to `high` of ascending `values` that holds at least `value`.
cdef inline i32 first_at_least(const i32[::1] values, i32 low, i32 high, i32 value) noexcept nogil:
    cdef i32 half
    while low < high:
        half = low + (high - low) // 2
        if values[half] < value:
            low = half + 1
        else:
            high = half
    return low


# The number of set bits, by adding them in pairs, nibbles and bytes; not every x86-64 has popcnt.
cdef inline int bit_count(u64 word) noexcept nogil:
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    return (((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56
