"""Edges that change, on top of flat arrays that do not."""

import numpy as np

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove

from tiecore.core.kernels.common cimport flag, i32, i64, prefetch
from tiecore.core.live.keys cimport WARM_KEYS, KeyIndex, Keys, grown

NO_ARCS = np.empty(0, np.int64)


cdef inline i64 arc_from(i32 near, i32 far) noexcept nogil:
    return <i64>near << 32 | far


cdef inline i32 rank_in(const i32* values, i32 count, i32 value) noexcept nogil:
    """How many of the ascending `values` are below `value`."""
    cdef i32 half, low = 0
    while count > 1:
        half = count // 2
        low += half * (values[low + half - 1] < value)
        count -= half
    return low + (count == 1 and values[low] < value)


cdef class Journal:
    def __dealloc__(self):
        free(self.arcs)
        free(self.deaths)

    def toggled(self, i64 first, i64 stop):
        """The arcs that differ between two lengths of the journal, ascending."""
        if first == stop:
            return NO_ARCS
        result = np.empty(stop - first, np.int64)
        cdef i64[::1] arcs = result
        memcpy(&arcs[0], self.arcs + first, (stop - first) * sizeof(i64))
        result.sort()
        cdef Py_ssize_t i, count = 0
        for i in range(arcs.shape[0]):
            if count and arcs[count - 1] == arcs[i]:
                count -= 1
            else:
                arcs[count] = arcs[i]
                count += 1
        return result[:count]

    def dead(self, i64 count):
        """The first `count` slots that died, ascending."""
        result = np.empty(count, np.int32)
        cdef i32[::1] slots = result
        if count:
            memcpy(&slots[0], self.deaths, count * sizeof(i32))
        result.sort()
        return result


cdef class Overlay:
    def __init__(self, base, Keys keys):
        cdef const i32[::1] start = base.start, to = base.to
        cdef i32* arcs = <i32*>&to[0] if to.shape[0] else NULL
        cdef i32 x
        self.base, self.keys, self.index, self.journal = base, keys, KeyIndex(keys), Journal()
        self.lists = <Neighbours*>grown(NULL, &self.lists_room, keys.count, sizeof(Neighbours))
        self.is_dead = <flag*>grown(NULL, &self.dead_room, keys.count, 1)
        for x in range(keys.count):
            self.lists[x] = Neighbours(arcs + start[x], start[x + 1] - start[x], 0)
            self.is_dead[x] = False
            self.uppers += is_upper_slot(keys, x)
        self.size, self.lowers = keys.count, keys.count - self.uppers
        self.edge_count = base.edge_count

    def __dealloc__(self):
        cdef i32 x
        for x in range(self.size):
            if self.lists[x].room:
                free(self.lists[x].to)
        free(self.lists)
        free(self.is_dead)

    @property
    def nbytes(self):
        lists = sizeof(Neighbours) * self.lists_room + sizeof(i32) * self.owned + self.dead_room
        return lists + self.keys.nbytes + self.index.nbytes + sizeof(i64) * self.journal.arcs_room

    def apply(self, Keys batch, i32 adds, i32 removes, observers):
        """Add and remove the pairs of a batch. Returns how many of each took effect.

        Each observer's `charge(added, removed)` gets the arcs while both kinds are in the lists.
        If memory runs out, nothing has changed that a revision would show.
        """
        cdef Journal journal = self.journal
        cdef i32 x, before = self.size
        cdef i64[::1] added, removed
        # Enough for the worst, so that nothing can fail once the lists change.
        journal.arcs = <i64*>grown(
            journal.arcs, &journal.arcs_room, journal.arc_count + 2 * <i64>(adds + removes), 8
        )
        journal.deaths = <i32*>grown(
            journal.deaths, &journal.deaths_room, journal.death_count + 2 * <i64>(adds + removes), 4
        )
        try:
            removed = self.arcs_of(batch, 2 * adds, removes, False)
            added = self.arcs_of(batch, 0, adds, True)
            self.make_room(added)
            self.make_room(removed)
        except MemoryError:
            for x in range(before, self.size):
                bury_slot(self, x)
            raise
        self.insert(added)
        for observer in observers:
            observer.charge(added, removed)
        self.delete(removed)
        self.bury(removed)
        record(journal, added)
        record(journal, removed)
        self.edge_count += (added.shape[0] - removed.shape[0]) // 2
        return added.shape[0] // 2, removed.shape[0] // 2

    def recall(self, i64 arc_count, observer):
        """Let an observer `charge` for all since the journal had `arc_count` arcs, as one batch."""
        cdef Py_ssize_t i
        toggled = self.journal.toggled(arc_count, self.journal.arc_count)
        cdef const i64[::1] arcs = toggled
        is_there = np.empty(arcs.shape[0], np.bool_)
        cdef flag[::1] flags = is_there.view(np.uint8)
        for i in range(arcs.shape[0]):
            flags[i] = self.has_edge(near_end(arcs[i]), far_end(arcs[i]))
        added, removed = toggled[is_there], toggled[~is_there]
        self.make_room(removed)
        self.insert(removed)
        observer.charge(added, removed)
        self.delete(removed)

    def growth(self, Keys batch, i32 adds, i32 removes):
        """By how many edges a batch would make the graph grow."""
        cdef KeyIndex index = KeyIndex(batch)
        pairs = np.empty(adds, np.int64)
        cdef i64[::1] new = pairs
        cdef i32 i, count = 0
        for i in range(adds):
            if not self.has_edge(self.index.find(batch, i), self.index.find(batch, adds + i)):
                new[count] = arc_from(index.find(batch, i), index.find(batch, adds + i))
                count += 1
        removed = self.arcs_of(batch, 2 * adds, removes, False)
        return len(distinct_arcs(pairs[:count])) - len(removed) // 2

    cdef bint has_edge(self, i32 x, i32 y) noexcept:
        if x < 0 or y < 0:
            return False
        if self.lists[x].degree > self.lists[y].degree:
            x, y = y, x
        cdef i32 at = rank_in(self.lists[x].to, self.lists[x].degree, y)
        return at < self.lists[x].degree and self.lists[x].to[at] == y

    cdef i32 slot_for(self, Keys batch, i32 j) except -1:
        """The living slot of a key, which is made if need be."""
        cdef i32 x = self.index.find(batch, j)
        if x >= 0 and not self.is_dead[x]:
            return x
        x = self.size
        self.lists = <Neighbours*>grown(self.lists, &self.lists_room, x + 1, sizeof(Neighbours))
        self.is_dead = <flag*>grown(self.is_dead, &self.dead_room, x + 1, 1)
        self.keys.append_from(batch, j)
        self.lists[x], self.is_dead[x] = Neighbours(NULL, 0, 0), False
        self.size += 1
        self.uppers += is_upper_slot(batch, j)
        self.lowers += not is_upper_slot(batch, j)
        self.index.catch_up()
        return x

    cdef object arcs_of(self, Keys batch, i32 first, i32 count, bint is_adding):
        """The distinct arcs, ascending, of those pairs of a batch that would take effect."""
        if not count:
            return NO_ARCS
        result = np.empty(2 * <i64>count, np.int64)
        cdef i64[::1] arcs = result
        cdef i64 found = 0
        cdef i32 i, x, y
        for i in range(2 * count):
            if i % WARM_KEYS == 0:
                self.index.warm(batch, first + i, first + 2 * count)
            x = self.slot_for(batch, first + i) if is_adding else self.index.find(batch, first + i)
            arcs[2 * i if i < count else 2 * (i - count) + 1] = x
        for i in range(count):
            if i + WARM_KEYS < count:
                prefetch(self.lists + max(arcs[2 * (i + WARM_KEYS)], 0))
                prefetch(self.lists + max(arcs[2 * (i + WARM_KEYS) + 1], 0))
            x, y = <i32>arcs[2 * i], <i32>arcs[2 * i + 1]
            if self.has_edge(x, y) != is_adding:
                arcs[found], arcs[found + 1] = arc_from(x, y), arc_from(y, x)
                found += 2
        return distinct_arcs(result[:found])

    cdef int make_room(self, const i64[::1] arcs) except -1:
        """Give each near end a list of its own, with room for these arcs."""
        cdef Py_ssize_t first, stop = 0
        cdef Neighbours* own
        cdef i64 room
        cdef i32* to
        while stop < arcs.shape[0]:
            first, own = stop, &self.lists[near_end(arcs[stop])]
            while stop < arcs.shape[0] and near_end(arcs[stop]) == near_end(arcs[first]):
                stop += 1
            room = own.degree + stop - first
            if room > own.room:
                room += room // 4 + 3
                to = <i32*>malloc(room * sizeof(i32))
                if to == NULL:
                    raise MemoryError
                if own.degree:
                    memcpy(to, own.to, own.degree * sizeof(i32))
                if own.room:
                    free(own.to)
                self.owned += room - own.room
                own.to, own.room = to, <i32>room
        return 0

    cdef void insert(self, const i64[::1] arcs) noexcept:
        """Merge arcs in from the back, so that no neighbour moves twice."""
        cdef Py_ssize_t i, first, stop = arcs.shape[0]
        cdef Neighbours* own
        cdef i32 at, end
        while stop:
            first, own = stop - 1, &self.lists[near_end(arcs[stop - 1])]
            while first and near_end(arcs[first - 1]) == near_end(arcs[first]):
                first -= 1
            end = own.degree
            for i in range(stop - first - 1, -1, -1):
                at = rank_in(own.to, end, far_end(arcs[first + i]))
                memmove(own.to + at + i + 1, own.to + at, (end - at) * sizeof(i32))
                own.to[at + i], end = far_end(arcs[first + i]), at
            own.degree += stop - first
            stop = first

    cdef void delete(self, const i64[::1] arcs) noexcept:
        """Close the gaps from the front, so that no neighbour moves twice."""
        cdef Py_ssize_t i = 0
        cdef Neighbours* own
        cdef i32 x, at, end, gaps
        while i < arcs.shape[0]:
            x, gaps = near_end(arcs[i]), 0
            own = &self.lists[x]
            end = rank_in(own.to, own.degree, far_end(arcs[i]))
            while end < own.degree:
                i, gaps, at, end = i + 1, gaps + 1, end + 1, own.degree
                if i < arcs.shape[0] and near_end(arcs[i]) == x:
                    end = at + rank_in(own.to + at, own.degree - at, far_end(arcs[i]))
                memmove(own.to + at - gaps, own.to + at, (end - at) * sizeof(i32))
            own.degree -= gaps

    cdef void bury(self, const i64[::1] arcs) noexcept:
        cdef Py_ssize_t i
        for i in range(arcs.shape[0]):
            if not self.lists[near_end(arcs[i])].degree and not self.is_dead[near_end(arcs[i])]:
                bury_slot(self, near_end(arcs[i]))


cdef void bury_slot(Overlay overlay, i32 x) noexcept:
    overlay.is_dead[x] = True
    overlay.uppers -= is_upper_slot(overlay.keys, x)
    overlay.lowers -= not is_upper_slot(overlay.keys, x)
    overlay.journal.deaths[overlay.journal.death_count] = x
    overlay.journal.death_count += 1


cdef void record(Journal journal, const i64[::1] arcs) noexcept:
    if arcs.shape[0]:
        memcpy(journal.arcs + journal.arc_count, &arcs[0], arcs.shape[0] * sizeof(i64))
        journal.arc_count += arcs.shape[0]


cdef object distinct_arcs(values):
    """Sort an array in place, and give its distinct values."""
    values.sort()
    cdef i64[::1] arcs = values
    cdef Py_ssize_t i, count = min(arcs.shape[0], 1)
    for i in range(1, arcs.shape[0]):
        arcs[count] = arcs[i]
        count += arcs[count - 1] != arcs[i]
    return values[:count]


def upper_flags(Keys keys, i32 first, i32 stop):
    """For these slots, whether each is of the upper layer."""
    result = np.empty(stop - first, np.uint8)
    cdef flag[::1] flags = result
    cdef i32 x
    for x in range(first, stop):
        flags[x - first] = is_upper_slot(keys, x)
    return result.view(np.bool_)


def flatten(base, const i64[::1] toggled, const i32[::1] slots, i32 size, i64 edge_count):
    """`start` and `to` of the base with `toggled` arcs switched, where `slots[x]` becomes x."""
    starts, tos = np.zeros(slots.shape[0] + 1, np.int32), np.empty(2 * edge_count, np.int32)
    cdef const i32[::1] old_start = base.start, old_to = base.to
    cdef i32[::1] start = starts, to = tos, number = np.empty(size, np.int32)
    cdef i32 i, x, y, k, end, count = 0, base_size = base.size
    cdef Py_ssize_t t = 0
    with nogil:
        for i in range(slots.shape[0]):
            number[slots[i]] = i
        for i in range(slots.shape[0]):
            x, k, end = slots[i], 0, 0
            if x < base_size:
                k, end = old_start[x], old_start[x + 1]
            if i and x < slots[i - 1]:  # The slots rise within each layer.
                t = 0
            while t < toggled.shape[0] and near_end(toggled[t]) <= x:
                if near_end(toggled[t]) == x:
                    y = far_end(toggled[t])
                    while k < end and old_to[k] < y:
                        to[count] = number[old_to[k]]
                        count, k = count + 1, k + 1
                    if k < end and old_to[k] == y:
                        k += 1
                    else:
                        to[count] = number[y]
                        count += 1
                t += 1
            while k < end:
                to[count] = number[old_to[k]]
                count, k = count + 1, k + 1
            start[i + 1] = count
    return starts, tos
