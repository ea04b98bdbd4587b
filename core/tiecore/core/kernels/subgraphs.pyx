"""Making an `Adjacency`: from pairs, or from part of another."""

import numpy as np

from tiecore.core.kernels.adjacency import Adjacency

from tiecore.core.kernels.common cimport first_at_least, flag, i32


cdef void to_starts(i32[::1] counts) noexcept nogil:
    """Turn counts, with a spare slot at the end, into the offsets at which their runs start."""
    cdef i32 count, total = 0
    cdef Py_ssize_t i
    for i in range(counts.shape[0]):
        count = counts[i]
        counts[i] = total
        total += count


def from_pairs(const i32[::1] upper, const i32[::1] lower, i32 uppers, i32 lowers):
    """The graph of the distinct pairs, with upper vertices first and lower ones after them."""
    cdef i32[::1] bucket = np.zeros(lowers + 1, np.int32)
    cdef i32[::1] found = np.empty(upper.shape[0], np.int32)
    cdef i32[::1] last_seen = np.full(uppers, -1, np.int32)
    starts = np.zeros(uppers + lowers + 1, np.int32)
    cdef i32[::1] start = starts
    cdef i32 u, v, k, first = 0, edges = 0
    cdef Py_ssize_t e

    if upper.shape[0] != lower.shape[0]:
        raise ValueError("the two ends of the edges differ in length")
    for ends, count in ((np.asarray(upper), uppers), (np.asarray(lower), lowers)):
        if len(ends) and not 0 <= ends.min() <= ends.max() < count:
            raise ValueError("an edge names a vertex that has no label")
    with nogil:
        for e in range(upper.shape[0]):
            bucket[lower[e]] += 1
        to_starts(bucket)
        for e in range(upper.shape[0]):
            found[bucket[lower[e]]] = upper[e]
            bucket[lower[e]] += 1
        for v in range(lowers):
            for k in range(first, bucket[v]):
                u = found[k]
                if last_seen[u] != v:
                    last_seen[u] = v
                    found[edges] = u
                    edges += 1
                    start[u] += 1
                    start[uppers + v] += 1
            first = bucket[v]
        to_starts(start)

    tos = np.empty(2 * edges, np.int32)
    cdef i32[::1] to = tos
    cdef i32[::1] at = starts.copy()
    # Scattering one layer's lists in order leaves the other's sorted.
    with nogil:
        for v in range(uppers, uppers + lowers):
            for k in range(start[v], start[v + 1]):
                u = found[k - edges]
                to[at[u]] = v
                at[u] += 1
        for u in range(uppers):
            for k in range(start[u], start[u + 1]):
                v = to[k]
                to[at[v]] = u
                at[v] += 1
    is_upper = np.zeros(uppers + lowers, np.uint8)
    is_upper[:uppers] = 1
    return Adjacency(starts, tos, np.ones(uppers + lowers, np.int32), is_upper)


def induced(graph, vertices):
    """The subgraph on the ascending `vertices`, numbered in their order."""
    cdef const i32[::1] old_start = graph.start, old_to = graph.to, kept = vertices
    cdef i32[::1] new_id = np.full(graph.size, -1, np.int32)
    starts = np.zeros(kept.shape[0] + 1, np.int32)
    cdef i32[::1] start = starts
    cdef i32 x, y, k, room = 1, arcs = 0
    for x in range(kept.shape[0]):
        new_id[kept[x]] = x
        room += old_start[kept[x] + 1] - old_start[kept[x]]
    tos = np.empty(room, np.int32)
    cdef i32[::1] to = tos
    with nogil:
        for x in range(kept.shape[0]):
            for k in range(old_start[kept[x]], old_start[kept[x] + 1]):
                y = new_id[old_to[k]]
                to[arcs] = y
                arcs += y >= 0
            start[x + 1] = arcs
    return Adjacency(starts, tos[:arcs], graph.weight.take(vertices), graph.is_upper.take(vertices))


def ranked(graph, weights, values=None):
    """Part of a graph, numbered by rising degree, which is the priority for counting.

    Vertices take the new `weights`. Those of weight 0 are left out, as are those left without
    an edge. With `values`, one per arc and equal on the two arcs of an edge, edges of value 0 are
    left out too. Returns the subgraph, its vertices' old numbers and its arcs' values.
    """
    cdef const i32[::1] old_start = graph.start, old_to = graph.to, weight = weights
    cdef bint valued = values is not None
    cdef const i32[::1] old_value = values if valued else graph.to
    cdef i32 size = graph.size, x, y, k, count
    degrees = np.zeros(size, np.int32)
    cdef i32[::1] degree = degrees
    with nogil:
        for x in range(size):
            if weight[x]:
                count = 0
                for k in range(old_start[x], old_start[x + 1]):
                    count += (weight[old_to[k]] != 0) & ((old_value[k] != 0) | (not valued))
                degree[x] = count

    origins = by_rising(degree)
    starts = np.zeros(len(origins) + 1, np.int32)
    np.cumsum(degrees.take(origins), out=starts[1:])
    arcs = starts[len(origins)]
    tos = np.empty(arcs, np.int32)
    new_values = np.empty(arcs if valued else 0, np.int32)
    cursors = np.full(size, -1, np.int32)
    cursors[origins] = starts[:len(origins)]
    cdef i32[::1] origin = origins, to = tos, value = new_values, at = cursors
    with nogil:
        for y in range(origin.shape[0]):
            for k in range(old_start[origin[y]], old_start[origin[y] + 1]):
                x = old_to[k]
                if at[x] < 0 or (valued and old_value[k] == 0):
                    continue
                to[at[x]] = y
                if valued:
                    value[at[x]] = old_value[k]
                at[x] += 1
    subgraph = Adjacency(starts, tos, weights.take(origins), graph.is_upper.take(origins))
    return subgraph, origins, new_values


def by_rising(const i32[::1] key):
    """The positions of the positive keys, in stable order of key. Keys must be small."""
    cdef i32 x, largest = 0, count = 0
    for x in range(key.shape[0]):
        largest = max(largest, key[x])
        count += key[x] > 0
    cdef i32[::1] at = np.zeros(largest + 2, np.int32)
    orders = np.empty(count, np.int32)
    cdef i32[::1] order = orders
    with nogil:
        for x in range(key.shape[0]):
            if key[x] > 0:
                at[key[x]] += 1
        to_starts(at)
        for x in range(key.shape[0]):
            if key[x] > 0:
                order[at[key[x]]] = x
                at[key[x]] += 1
    return orders


def mirrors(graph):
    """For each arc, the other arc of its edge."""
    cdef const i32[::1] to = graph.to
    cdef i32[::1] at = graph.start.copy()
    result = np.empty(to.shape[0], np.int32)
    cdef i32[::1] mirror = result
    cdef i32 k
    with nogil:
        for k in range(to.shape[0]):
            mirror[k] = at[to[k]]
            at[to[k]] += 1
    return result


def count_edges(graph, const i32[::1] upper, const i32[::1] lower):
    """The number of edges between two sets of vertices."""
    cdef const i32[::1] start = graph.start, to = graph.to
    cdef flag[::1] chosen = np.zeros(graph.size, np.uint8)
    cdef i32 i, k, edges = 0
    with nogil:
        for i in range(lower.shape[0]):
            chosen[lower[i]] = 1
        for i in range(upper.shape[0]):
            for k in range(start[upper[i]], start[upper[i] + 1]):
                edges += chosen[to[k]]
    return edges


def find_arcs(graph, const i32[::1] source, const i32[::1] target):
    """The arc from each source to its target; -1 if there is none, or if either is -1."""
    cdef const i32[::1] start = graph.start, to = graph.to
    result = np.full(source.shape[0], -1, np.int32)
    cdef i32[::1] arc = result
    cdef i32 i, k
    with nogil:
        for i in range(source.shape[0]):
            if source[i] >= 0 and target[i] >= 0:
                k = first_at_least(to, start[source[i]], start[source[i] + 1], target[i])
                if k < start[source[i] + 1] and to[k] == target[i]:
                    arc[i] = k
    return result


def kept_at(const i32[::1] values, const i32[::1] positions):
    """A copy of the values with 0 at all but the positions, which may repeat or be -1."""
    result = np.zeros(values.shape[0], np.int32)
    cdef i32[::1] kept = result
    cdef Py_ssize_t i
    for i in range(positions.shape[0]):
        if positions[i] >= 0:
            kept[positions[i]] = values[positions[i]]
    return result
