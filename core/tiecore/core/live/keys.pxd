from tiecore.core.kernels.common cimport flag, i32, i64, u64

cdef enum:
    WARM_KEYS = 32  # how many keys are fetched into the cache side by side


cdef class Keys:
    # A growing list of labels of both layers. A key is a byte that is 1 for the upper layer, and
    # then the label in UTF-8; an integer is its decimal text. It is only used with the GIL, so
    # that one thread may read old keys while another appends.
    cdef flag* data
    cdef i64* start            # key i is data[start[i]:start[i + 1]]
    cdef readonly i32 count
    cdef readonly i64 longest  # the bytes of the longest label
    cdef i64 data_room, start_room

    cdef int append(self, flag is_upper, const void* label, i64 length) except -1
    cdef int append_from(self, Keys other, i32 i) except -1
    cdef u64 hash(self, i32 i) noexcept
    cdef bint equals(self, i32 i, Keys other, i32 j) noexcept


cdef class KeyIndex:
    # Finds the last of some `keys` that equals a given one, by linear probing.
    cdef Keys keys
    # An entry has the upper half of a key's hash above its number, or is -1. The size is a power
    # of two, and less than half is in use.
    cdef i64[::1] table
    cdef i32 indexed  # the table has the keys below this

    cdef i32 find(self, Keys other, i32 j) noexcept
    cdef void warm(self, Keys other, i32 first, i32 stop) noexcept
    cdef int catch_up(self) except -1
    cdef i64 place_of(self, Keys other, i32 j, u64 hash) noexcept


# `buffer`, moved if need be so that it has `room` for `wanted` items of `size` bytes.
cdef void* grown(void* buffer, i64* room, i64 wanted, size_t size) except NULL
