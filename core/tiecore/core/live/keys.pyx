"""Labels as packed bytes, and finding them in constant time."""

import numpy as np

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy

from tiecore.core.kernels.common cimport flag, i32, i64, prefetch, u64

cdef u64 MIXER = 0x9E3779B97F4A7C15ULL


cdef void* grown(void* buffer, i64* room, i64 wanted, size_t size) except NULL:
    if wanted > room[0] or buffer == NULL:
        wanted = max(wanted, room[0] + room[0] // 2, 16)
        buffer = realloc(buffer, wanted * size)
        if buffer == NULL:
            raise MemoryError
        room[0] = wanted
    return buffer


cdef inline u64 mixed(u64 state, u64 word) noexcept:
    state = (state ^ word) * MIXER
    return state ^ (state >> 32)


cdef class Keys:
    def __cinit__(self):
        self.start = <i64*>grown(NULL, &self.start_room, 1, sizeof(i64))
        self.start[0] = 0

    def __dealloc__(self):
        free(self.data)
        free(self.start)

    @property
    def nbytes(self):
        return self.data_room + sizeof(i64) * self.start_room

    cdef int append(self, flag is_upper, const void* label, i64 length) except -1:
        cdef i64 at = self.start[self.count]
        self.data = <flag*>grown(self.data, &self.data_room, at + 1 + length, 1)
        self.start = <i64*>grown(self.start, &self.start_room, self.count + 2, sizeof(i64))
        self.data[at] = is_upper
        memcpy(self.data + at + 1, label, length)
        self.count += 1
        self.start[self.count] = at + 1 + length
        self.longest = max(self.longest, length)
        return 0

    cdef int append_from(self, Keys other, i32 i) except -1:
        cdef const flag* key = other.data + other.start[i]
        return self.append(key[0], key + 1, other.start[i + 1] - other.start[i] - 1)

    cdef u64 hash(self, i32 i) noexcept:
        cdef i64 at = self.start[i], end = self.start[i + 1]
        cdef u64 word, state = end - at
        while at + 8 <= end:
            memcpy(&word, self.data + at, 8)
            state = mixed(state, word)
            at += 8
        word = 0
        while at < end:
            word = word << 8 | self.data[at]
            at += 1
        return mixed(mixed(state, word), 0)

    cdef bint equals(self, i32 i, Keys other, i32 j) noexcept:
        cdef i64 length = self.start[i + 1] - self.start[i]
        if length != other.start[j + 1] - other.start[j]:
            return False
        return memcmp(self.data + self.start[i], other.data + other.start[j], length) == 0

    def add_objects(self, bint is_upper, list labels):
        """Append labels that are all valid `str` or all `int` of 64 bits, or else return False."""
        cdef i32 before = self.count
        cdef Py_ssize_t length
        cdef const char* text
        cdef int overflow = 0
        for label in labels:
            if type(label) is not type(labels[0]):
                break
            if type(label) is int:
                PyLong_AsLongLongAndOverflow(label, &overflow)
                label = str(label)
            if overflow or type(label) is not str:
                break
            try:
                text = PyUnicode_AsUTF8AndSize(label, &length)
            except UnicodeError:
                break
            self.append(is_upper, text, length)
        else:
            return True
        self.count = before
        return False

    def add_packed(self, bint is_upper, const i64[::1] offsets, const flag[::1] data):
        """Append the labels of an Arrow array of large strings, given as its buffers."""
        cdef const flag* text = &data[0] if data.shape[0] else <const flag*>b""
        cdef Py_ssize_t i
        for i in range(offsets.shape[0] - 1):
            self.append(is_upper, text + offsets[i], offsets[i + 1] - offsets[i])

    def taken(self, const i32[::1] numbers):
        cdef Keys result = Keys()
        cdef Py_ssize_t i
        for i in range(numbers.shape[0]):
            result.append_from(self, numbers[i])
        return result

    def packed(self, const i32[::1] numbers):
        """Some keys' labels, as the offsets and the data of an Arrow array of large strings."""
        cdef Py_ssize_t i
        offsets = np.zeros(numbers.shape[0] + 1, np.int64)
        cdef i64[::1] at = offsets
        for i in range(numbers.shape[0]):
            at[i + 1] = at[i] + self.start[numbers[i] + 1] - self.start[numbers[i]] - 1
        data = np.empty(at[numbers.shape[0]] + 1, np.uint8)
        cdef flag[::1] out = data
        for i in range(numbers.shape[0]):
            memcpy(&out[at[i]], self.data + self.start[numbers[i]] + 1, at[i + 1] - at[i])
        return offsets, data

    def text(self, i32 i):
        cdef i64 at = self.start[i] + 1
        return PyUnicode_DecodeUTF8(<char*>self.data + at, self.start[i + 1] - at, NULL)

    def by_layer(self, const i32[::1] numbers):
        """Some keys' labels as text: a list of the upper ones, and a list of the lower ones."""
        cdef list upper = [], lower = []
        cdef Py_ssize_t i
        for i in range(numbers.shape[0]):
            (upper if self.data[self.start[numbers[i]]] else lower).append(self.text(numbers[i]))
        return upper, lower

    def first_non_integer(self, i32 first, i32 stop, bint is_signed):
        """The first of these keys that is not how `str` writes an integer of 64 bits, or -1."""
        cdef i32 i
        for i in range(first, stop):
            if not is_integer(self.data + self.start[i] + 1, self.data + self.start[i + 1],
                              is_signed):
                return i
        return -1

    def first_in_both(self, i32 adds, i32 removes):
        """For the keys of a batch, the first pair to remove that is also one to add, or -1."""
        cdef i64[::1] table = empty_table(adds)
        cdef u64 at, hash, mask = table.shape[0] - 1
        cdef i32 i, j, upper, lower
        # One loop enters the pairs to add, each once, and then looks up those to remove.
        for i in range(adds + removes):
            upper = i if i < adds else adds + i
            lower = upper + (adds if i < adds else removes)
            hash = mixed(self.hash(upper), self.hash(lower))
            at = hash & mask
            j = <i32>table[at]
            while j >= 0 and not (
                fits(table[at], hash)
                and self.equals(upper, self, j)
                and self.equals(lower, self, adds + j)
            ):
                at = (at + 1) & mask
                j = <i32>table[at]
            if i < adds:
                table[at] = entry_for(i, hash)
            elif j >= 0:
                return i - adds
        return -1


cdef bint is_integer(const flag* text, const flag* end, bint is_signed) noexcept:
    cdef bint is_negative = is_signed and text < end and text[0] == c"-"
    cdef u64 digit, value = 0, largest = (<u64>-1 >> is_signed) + is_negative
    text += is_negative
    if text == end or (text[0] == c"0" and (is_negative or end - text > 1)):
        return False
    while text < end:
        digit = <u64>text[0] - c"0"
        if digit > 9 or value > (largest - digit) // 10:
            return False
        value = 10 * value + digit
        text += 1
    return True


cdef inline i64 entry_for(i32 number, u64 hash) noexcept:
    return <i64>(hash >> 32 << 32 | <u64>number)


cdef inline bint fits(i64 entry, u64 hash) noexcept:
    return (<u64>entry ^ hash) >> 32 == 0


cdef i64[::1] empty_table(i64 count):
    """A hash table of which `count` entries fill less than half."""
    cdef i64 size = 4
    while size <= 2 * count:
        size *= 2
    cdef i64[::1] table = np.empty(size, np.int64)
    table[:] = -1
    return table


cdef class KeyIndex:
    def __init__(self, Keys keys):
        self.keys, self.table = keys, empty_table(keys.count)
        self.catch_up()

    @property
    def nbytes(self):
        return self.table.nbytes

    cdef i64 place_of(self, Keys other, i32 j, u64 hash) noexcept:
        cdef u64 mask = self.table.shape[0] - 1, at = hash & mask
        while self.table[at] != -1 and not (
            fits(self.table[at], hash) and self.keys.equals(<i32>self.table[at], other, j)
        ):
            at = (at + 1) & mask
        return at

    cdef i32 find(self, Keys other, i32 j) noexcept:
        return <i32>self.table[self.place_of(other, j, other.hash(j))]

    cdef void warm(self, Keys other, i32 first, i32 stop) noexcept:
        """A look-up misses the cache three times in a row. Let those of several keys overlap."""
        cdef u64 hashes[WARM_KEYS]
        cdef i32 found[WARM_KEYS]
        cdef u64 at, mask = self.table.shape[0] - 1
        cdef i32 i, count = min(stop - first, WARM_KEYS)
        for i in range(count):
            hashes[i] = other.hash(first + i)
            prefetch(&self.table[hashes[i] & mask])
        for i in range(count):
            at = hashes[i] & mask
            while self.table[at] != -1 and not fits(self.table[at], hashes[i]):
                at = (at + 1) & mask
            found[i] = max(<i32>self.table[at], 0)
            prefetch(self.keys.start + found[i])
        for i in range(count):
            prefetch(self.keys.data + self.keys.start[found[i]])

    cdef int catch_up(self) except -1:
        """Enter the keys that have been appended."""
        cdef u64 hash, mask
        cdef i32 i
        if 2 * <i64>self.keys.count >= self.table.shape[0]:
            self.table, self.indexed = empty_table(self.keys.count), 0
        mask = self.table.shape[0] - 1
        for i in range(self.indexed, self.keys.count):
            if i + WARM_KEYS < self.keys.count:
                prefetch(&self.table[self.keys.hash(i + WARM_KEYS) & mask])
            hash = self.keys.hash(i)
            self.table[self.place_of(self.keys, i, hash)] = entry_for(i, hash)
        self.indexed = self.keys.count
        return 0
