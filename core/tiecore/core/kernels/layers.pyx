"""Sorting an answer's vertices into its two layers, by way of a bitmap."""

import numpy as np

from libc.stdint cimport uint8_t
from libc.stdlib cimport qsort

from tiecore.core.kernels.common cimport bit_count, first_at_least, i32, lowest_bit, u64

cdef enum:
    BURST = 8
    # Room for the stray values that a burst or a vector leaves after the last position.
    SLACK = 16

cdef extern from *:
    """
    #if defined(__x86_64__) && (__GNUC__ >= 11 || __clang_major__ >= 12) && !defined(_MSC_VER)
    #include <immintrin.h>
    #define tiecore_can_compress() __builtin_cpu_supports("avx512vbmi2")
    __attribute__((target("avx512bw,avx512vbmi2,popcnt")))
    static void tiecore_compress_bits(const uint64_t *words, Py_ssize_t count, int32_t *out) {
        uint8_t each[64];
        for (int bit = 0; bit < 64; bit++) each[bit] = bit;
        const __m512i bits = _mm512_loadu_si512(each);
        for (Py_ssize_t w = 0; w < count; w++) {
            __m512i set = _mm512_mask_compress_epi8(bits, words[w], bits);
            int32_t *end = out + __builtin_popcountll(words[w]);
            do {
                __m512i next = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(set));
                _mm512_storeu_si512(out, _mm512_add_epi32(next, _mm512_set1_epi32(64 * w)));
                set = _mm512_alignr_epi32(set, set, 4);
            } while ((out += 16) < end);
            out = end;
        }
    }
    #define tiecore_can_look_up() __builtin_cpu_supports("avx2")
    __attribute__((target("avx2,popcnt")))
    static void tiecore_look_up_bits(
        const uint64_t *words, Py_ssize_t count, const uint8_t *table, int32_t *out
    ) {
        for (Py_ssize_t w = 0; w < count; w++) {
            if (!words[w]) continue;
            __m256i first = _mm256_set1_epi32(64 * w);
            for (int at = 0; at < 8; at++) {
                unsigned byte = ((const uint8_t *)(words + w))[at];
                __m256i set = _mm256_cvtepu8_epi32(_mm_loadl_epi64((void *)(table + 8 * byte)));
                _mm256_storeu_si256((void *)out, _mm256_add_epi32(first, set));
                out += __builtin_popcount(byte);
                first = _mm256_add_epi32(first, _mm256_set1_epi32(8));
            }
        }
    }
    #else
    #define tiecore_can_compress() 0
    #define tiecore_compress_bits(words, count, out) ((void)0)
    #define tiecore_can_look_up() 0
    #define tiecore_look_up_bits(words, count, table, out) ((void)0)
    #endif
    """
    # `read_bits` with AVX-512, three times as quick, for the processors that have it.
    bint can_compress "tiecore_can_compress"() noexcept nogil
    void compress_bits "tiecore_compress_bits"(
        const u64* words, Py_ssize_t count, i32* out
    ) noexcept nogil
    # `read_bits` with AVX2, a byte at a time. It makes `into_layers` 1.2 to 1.6 times as quick.
    bint can_look_up "tiecore_can_look_up"() noexcept nogil
    void look_up_bits "tiecore_look_up_bits"(
        const u64* words, Py_ssize_t count, const uint8_t* table, i32* out
    ) noexcept nogil

# Row b starts with the positions of the set bits of the byte b.
cdef const uint8_t[:, ::1] SET_BITS = np.argsort(
    np.unpackbits(~np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little"),
    kind="stable",
).astype(np.uint8)


cdef int compare(const void* left, const void* right) noexcept nogil:
    return (<const i32*>left)[0] - (<const i32*>right)[0]


cdef inline void set_bit(u64[::1] words, i32 at) noexcept nogil:
    words[at >> 6] |= <u64>1 << (at & 63)


cdef void read_bits(const u64[::1] words, i32[::1] out) noexcept nogil:
    """Write the positions of the set bits, and some stray values after them.

    Bursts of a fixed length spare a mispredicted branch for most words.
    """
    cdef Py_ssize_t i, w, at, count = 0
    cdef u64 word
    for w in range(words.shape[0]):
        word, at = words[w], count
        count += bit_count(word)
        while word:
            for i in range(BURST):
                out[at + i] = <i32>(64 * w) + lowest_bit(word | <u64>1 << 63)
                word &= word - 1
            at += BURST


def into_layers(const i32[::1] vertices, i32 uppers, i32 size, int vector_bits=512):
    """Distinct vertices of a graph as sorted upper ids and sorted lower ids, each from 0.

    The time is bounded by a multiple of their number. No vector is wider than `vector_bits`.
    """
    cdef Py_ssize_t i, count = vertices.shape[0]
    result = np.empty(count + SLACK, np.int32)
    cdef i32[::1] ids = result
    cdef u64[::1] words
    # A bitmap costs a word per 64 vertices of the graph, and beats comparing down to 1 in 2,048.
    if count * 2048 >= size:
        # `np.zeros` would give up the GIL, and a busy server is slow to hand it back.
        words = np.empty(size // 64 + 1, np.uint64)
        words[:] = 0
        # Twins often share a word, and each update would wait for the last; two streams overlap.
        for i in range((count + 1) // 2):
            set_bit(words, vertices[i])
            set_bit(words, vertices[count - 1 - i])
        if vector_bits >= 512 and can_compress():
            compress_bits(&words[0], words.shape[0], &ids[0])
        elif vector_bits >= 256 and can_look_up():
            look_up_bits(&words[0], words.shape[0], &SET_BITS[0, 0], &ids[0])
        else:
            read_bits(words, ids)
    else:
        ids[:count] = vertices
        qsort(&ids[0], count, sizeof(i32), compare)
    cdef Py_ssize_t split = first_at_least(ids, 0, count, uppers)
    for i in range(split, count):
        ids[i] -= uppers
    result.setflags(False)
    return result[:split], result[split:count]
