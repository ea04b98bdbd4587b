/* The innermost loops of the dense kernels, as plain C that compilers turn into vector code.
   vectors.pxd says what each does. Where the loader can choose, each is also built for AVX2. */
#ifndef TIECORE_VECTORS_H
#define TIECORE_VECTORS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && (__GNUC__ >= 6 || __clang_major__ >= 14)
#define TIECORE_LOOP static __attribute__((target_clones("avx2", "default"), unused))
#else
#define TIECORE_LOOP static inline
#endif

static inline int32_t tiecore_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t tiecore_max(int32_t a, int32_t b) { return a > b ? a : b; }

/* Compilers know this form, and use the processor's own instruction where it has one. */
static inline int tiecore_bit_count(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555ULL;
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL);
    return (int)((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56);
}

#define TIECORE_FOUR_BITS(at) 1u << (at), 2u << (at), 4u << (at), 8u << (at)
static const uint32_t tiecore_bits[32] = {
    TIECORE_FOUR_BITS(0), TIECORE_FOUR_BITS(4), TIECORE_FOUR_BITS(8), TIECORE_FOUR_BITS(12),
    TIECORE_FOUR_BITS(16), TIECORE_FOUR_BITS(20), TIECORE_FOUR_BITS(24), TIECORE_FOUR_BITS(28),
};

TIECORE_LOOP int32_t tiecore_least(const int32_t *values, int32_t count) {
    int32_t least = INT32_MAX;
    for (int32_t i = 0; i < count; i++) least = tiecore_min(least, values[i]);
    return least;
}

TIECORE_LOOP int32_t tiecore_greatest(const int32_t *values, int32_t count) {
    int32_t greatest = 0;
    for (int32_t i = 0; i < count; i++) greatest = tiecore_max(greatest, values[i]);
    return greatest;
}

TIECORE_LOOP int32_t tiecore_next_at_most(
    const int32_t *values, int32_t at, int32_t end, int32_t bound
) {
    for (; at + 32 <= end; at += 32) {
        uint32_t found = 0;
        const int32_t *next = values + at;
        for (int i = 0; i < 32; i++) found |= tiecore_bits[i] & -(next[i] <= bound);
        if (found) return at + tiecore_bit_count((found - 1) & ~found);
    }
    while (at < end && values[at] > bound) at++;
    return at;
}

TIECORE_LOOP int32_t tiecore_weight_above(
    const int32_t *values, const int32_t *weights, int32_t eights, int32_t bound
) {
    int32_t total = 0;
    for (ptrdiff_t i = 0; i < 8 * (ptrdiff_t)eights; i++) total += weights[i] & -(values[i] > bound);
    return total;
}

TIECORE_LOOP int32_t tiecore_charge_all(
    int32_t *__restrict due, const int32_t *__restrict common, int32_t count, int32_t own
) {
    int32_t least = INT32_MAX;
    for (int32_t i = 0; i < count; i++) {
        due[i] -= tiecore_max(common[i] - own, 0);
        least = tiecore_min(least, due[i]);
    }
    return least;
}

static inline void tiecore_add_at(
    int32_t *__restrict common, const int32_t *__restrict to, int32_t count, int32_t amount
) {
    ptrdiff_t i = 0;
    for (; i + 4 <= count; i += 4) {
        common[to[i]] += amount, common[to[i + 1]] += amount;
        common[to[i + 2]] += amount, common[to[i + 3]] += amount;
    }
    for (; i < count; i++) common[to[i]] += amount;
}

static inline void tiecore_add_from(
    int32_t *__restrict common, const int32_t *__restrict to, int32_t count, int32_t amount,
    int32_t zero
) {
    for (ptrdiff_t i = 0; i < count; i++) common[to[i]] = tiecore_max(common[to[i]], zero) + amount;
}

static inline int32_t tiecore_weigh_at(
    const int32_t *common, const int32_t *weights, const int32_t *to, int32_t count, int32_t one
) {
    int32_t total = 0;
    for (ptrdiff_t i = 0; i < count; i++) total += weights[to[i]] * (common[to[i]] - one);
    return total;
}

static inline int32_t tiecore_lower_shares(
    int32_t *__restrict share, const int32_t *__restrict to, const int32_t *__restrict common,
    int32_t count, int32_t own
) {
    int32_t most = own;
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t shared = common[to[i]];
        share[i] -= shared - own;
        most = tiecore_max(most, shared);
    }
    return most - own;
}

/* These loops are bound by their loads, so they read four ids with one. */
static inline uint64_t tiecore_four_ids(const uint16_t *at) {
    uint64_t ids;
    memcpy(&ids, at, sizeof ids);
    return ids;
}

static inline int32_t tiecore_add_down_to(
    int32_t *__restrict row, const uint16_t *__restrict at, int32_t count, int32_t first,
    int32_t amount
) {
    ptrdiff_t i = count;
    for (; i >= 4 && at[i - 4] >= first; i -= 4) {
        uint64_t ids = tiecore_four_ids(at + i - 4);
        row[(uint16_t)ids] += amount, row[(uint32_t)ids >> 16] += amount;
        row[(uint16_t)(ids >> 32)] += amount, row[ids >> 48] += amount;
    }
    for (; i && at[i - 1] >= first; i--) row[at[i - 1]] += amount;
    return count - (int32_t)i;
}

static inline int32_t tiecore_sum_at(const int32_t *row, const uint16_t *at, int32_t count) {
    int32_t a = 0, b = 0;
    ptrdiff_t i = 0;
    for (; i + 4 <= count; i += 4) {
        uint64_t ids = tiecore_four_ids(at + i);
        a += row[(uint16_t)ids] + row[(uint32_t)ids >> 16];
        b += row[(uint16_t)(ids >> 32)] + row[ids >> 48];
    }
    for (; i < count; i++) a += row[at[i]];
    return a + b;
}

TIECORE_LOOP void tiecore_masked_sums(
    const int32_t *rows, ptrdiff_t row_step, const int8_t *masks, ptrdiff_t mask_step,
    int32_t width, const int32_t *ids, int32_t count, int32_t *__restrict sums
) {
    for (int32_t i = 0; i < count; i++) {
        const int32_t *row = rows + ids[i] * row_step;
        const int8_t *mask = masks + ids[i] * mask_step;
        int32_t sum = 0;
        for (ptrdiff_t w = 0; w < ((width + 31) & ~31); w++) sum += row[w] & mask[w];
        sums[i] = sum;
    }
}

TIECORE_LOOP void tiecore_subtract_from_rows(
    int32_t *__restrict rows, int32_t width, const uint16_t *ids, int32_t count,
    const int32_t *__restrict amounts
) {
    for (int32_t i = 0; i < count; i++) {
        int32_t *row = rows + (ptrdiff_t)ids[i] * width;
        for (ptrdiff_t w = 0; w < (width & ~31); w++) row[w] -= amounts[w];
    }
}

TIECORE_LOOP void tiecore_add_overlaps(
    int32_t *__restrict row, const uint64_t *words, int32_t count, uint64_t own, int shift
) {
    for (ptrdiff_t w = 0; w < count; w++) row[w] += tiecore_bit_count(own & words[w]) << shift;
}

#endif
