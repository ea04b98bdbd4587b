"""Finding twins, and turning classes of twins back into vertices."""

import numpy as np

from libc.string cimport memcmp, memcpy

from tiecore.core.kernels.common cimport i32, u64

cdef enum:
    BURST = 8


def first_twins(graph):
    """For each vertex, the first one with the same neighbours. All vertices need an edge."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef i32 size = graph.size, x, y, k, degree
    cdef int bits = int(2 * graph.size).bit_length()
    cdef u64 code, slot, last_slot = (<u64>1 << bits) - 1
    cdef i32[::1] table = np.full(last_slot + 1, -1, np.int32)
    result = np.empty(size, np.int32)
    cdef i32[::1] twin = result
    with nogil:
        for x in range(size):
            code, degree = 1, start[x + 1] - start[x]
            for k in range(start[x], start[x + 1]):
                code = (code ^ (code >> 29) ^ <u64>to[k]) * 0x9E3779B97F4A7C15ULL
            slot = code >> (64 - bits)
            while table[slot] >= 0:
                y = table[slot]
                if start[y + 1] - start[y] == degree and not memcmp(
                    &to[start[x]], &to[start[y]], degree * sizeof(i32)
                ):
                    break
                slot = (slot + 1) & last_slot
            if table[slot] < 0:
                table[slot] = x
            twin[x] = table[slot]
    return result


cdef class ClassMembers:
    """Class c has the vertices `members[start[c]:start[c + 1]]`."""

    cdef const i32[::1] start, members

    def __init__(self, start, members):
        self.start = start
        self.members = np.concatenate([members, np.zeros(BURST, np.int32)])

    @property
    def nbytes(self):
        return self.start.nbytes + self.members.nbytes

    def sizes(self, const i32[::1] classes):
        result = np.empty(classes.shape[0], np.int32)
        cdef i32[::1] size = result
        cdef Py_ssize_t i
        for i in range(classes.shape[0]):
            size[i] = self.start[classes[i] + 1] - self.start[classes[i]]
        return result

    def expand(self, const i32[::1] classes):
        """The members of the classes, class by class.

        Copying in bursts of a fixed length spares a mispredicted branch for most classes.
        """
        cdef Py_ssize_t i, k, first, size, count = 0
        for i in range(classes.shape[0]):
            count += self.start[classes[i] + 1] - self.start[classes[i]]
        result = np.empty(count + BURST, np.int32)
        cdef i32[::1] out = result
        count = 0
        for i in range(classes.shape[0]):
            first = self.start[classes[i]]
            size = self.start[classes[i] + 1] - first
            k = 0
            while k < size:
                memcpy(&out[count + k], &self.members[first + k], BURST * sizeof(i32))
                k += BURST
            count += size
        return result[:count]
