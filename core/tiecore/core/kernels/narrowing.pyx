"""Cutting a BE-Index down to a core, without walking any wedge again.

Edges and blooms are numbered as the vertices meet them. Neighbouring rows remove their vertices in
much the same order, so with the last row's order a sweep reads memory from front to back. That
makes it about a third quicker once the index outgrows the cache.
"""

import numpy as np

from tiecore.core.kernels.blooms cimport Arc, Bloom, Ends, Wedge
from tiecore.core.kernels.common cimport i32, i64, prefetch
from tiecore.core.kernels.polling cimport FAR, Poller, spend

cdef enum:
    # In the maps from old numbers to new ones.
    GONE = -2
    UNMET = -1
    LOOK_AHEAD = 8


cdef BloomIndex narrow(LevelPeeler peeler, object order):
    cdef BloomIndex old = peeler.index, new = BloomIndex()
    new.origin = np.asarray(old.origin).take(order)
    new.weight = np.asarray(old.weight).take(order)
    new.is_upper = np.asarray(old.is_upper).take(order)
    cdef const i32[::1] old_vertex = order
    cdef i32[::1] new_vertex = np.empty(old.weight.shape[0], np.int32)
    cdef i32[::1] new_edge = np.empty(old.support.shape[0], np.int32)
    cdef i32[::1] new_bloom = np.empty(old.blooms.shape[0], np.int32)
    cdef i32 i, stays, edges = 0, blooms = 0, wedges = 0
    with nogil:
        for i in range(old_vertex.shape[0]):
            new_vertex[old_vertex[i]] = i
        for i in range(new_edge.shape[0]):
            stays = peeler.support[i] > 0
            new_edge[i] = GONE + stays
            edges += stays
        new_edge[new_edge.shape[0] - 1] = edges
        for i in range(new_bloom.shape[0]):
            stays = peeler.lost[i] == 0
            new_bloom[i] = GONE + stays
            blooms += stays
            wedges += stays * peeler.blooms[i].size
    new.allocate(edges, blooms, wedges)
    cdef i32[::1] old_bloom = np.empty(blooms + 1, np.int32)
    with nogil:
        copy_edges(peeler, new, old_vertex, new_vertex, new_edge)
        copy_links(old, new, old_vertex, new_bloom, old_bloom, peeler.poller)
        copy_blooms(peeler, new, old_bloom, new_edge)
    return new


cdef int copy_edges(
    LevelPeeler peeler,
    BloomIndex new,
    const i32[::1] old_vertex,
    const i32[::1] new_vertex,
    i32[::1] new_edge,
) except -1 nogil:
    cdef i32 x, y, k, old, edge, engagement, edges = 0, arcs = 0
    cdef Arc arc
    for x in range(old_vertex.shape[0]):
        old, engagement = old_vertex[x], 0
        for k in range(peeler.index.arc_start[old], peeler.index.arc_start[old + 1]):
            arc = peeler.index.arcs[k]
            edge = new_edge[arc.edge]
            if edge == GONE:
                continue
            y = new_vertex[arc.to]
            if edge == UNMET:
                edge = new_edge[arc.edge] = edges
                new.ends[edge] = Ends(x, y)
                new.support[edge] = peeler.support[arc.edge]
                edges += 1
            new.arcs[arcs] = Arc(y, edge)
            arcs += 1
            engagement += new.weight[y]
        new.arc_start[x + 1], new.engagement[x] = arcs, engagement
        spend(peeler.poller, FAR * <i64>(arcs - new.arc_start[x] + 1))
    return 0


cdef int copy_links(
    BloomIndex old,
    BloomIndex new,
    const i32[::1] old_vertex,
    i32[::1] new_bloom,
    i32[::1] old_bloom,
    Poller poller,
) except -1 nogil:
    cdef i32 role, old_role, k, b, number, is_new, blooms = 0, links = 0
    for role in range(2 * old_vertex.shape[0]):
        old_role = 2 * old_vertex[role >> 1] + (role & 1)
        for k in range(old.member_start[old_role], old.member_start[old_role + 1]):
            b = old.member_of[k]
            number = new_bloom[b]
            is_new = number == UNMET
            number += is_new * (blooms - UNMET)
            new.member_of[links] = new_bloom[b] = number
            old_bloom[blooms] = b
            blooms += is_new
            links += number != GONE
        new.member_start[role + 1] = links
        spend(poller, FAR * <i64>(old.member_start[old_role + 1] - old.member_start[old_role]))
    return 0


cdef int copy_blooms(
    LevelPeeler peeler, BloomIndex new, const i32[::1] old_bloom, const i32[::1] new_edge
) except -1 nogil:
    cdef i32 b, w, count = new.blooms.shape[0], wedges = 0
    cdef Bloom bloom
    cdef Wedge wedge
    for b in range(count):
        if b + 2 * LOOK_AHEAD < count:
            prefetch(&peeler.blooms[old_bloom[b + 2 * LOOK_AHEAD]])
            prefetch(&peeler.wedges[peeler.blooms[old_bloom[b + LOOK_AHEAD]].first])
        bloom = new.blooms[b] = peeler.blooms[old_bloom[b]]
        new.blooms[b].first = wedges
        for w in range(bloom.first, bloom.first + bloom.size):
            wedge = peeler.wedges[w]
            new.wedges[wedges] = Wedge(new_edge[wedge.top_edge], new_edge[wedge.other_edge])
            wedges += 1
        spend(peeler.poller, <i64>bloom.size + 2 * FAR)
    return 0
