"""Every call against the definitions, with and without indexes, locally and remotely."""

from itertools import product

import pytest

from tests import reference
from tests.insight import plain

QUERIES = [(1, 1, 0), (2, 3, 0), (1, 1, 1), (1, 1, 3), (2, 2, 2), (1, 2, 5), (3, 1, 4), (2, 2, 8)]


def assert_describes(community, edges):
    group = plain.members(community)
    inner = plain.among(edges, group)
    assert (community.size, community.edge_count) == (len(group), len(inner))
    assert community.density == pytest.approx(plain.density(edges, group))
    assert community.clustering == pytest.approx(reference.clustering(inner))


def test_strengths(edges, graphs):
    for graph, pair in product(graphs, plain.PAIRS):
        found, wanted = graph.strengths(*pair), plain.tau_maxes(edges, *pair)
        order = [("upper", x) for x in graph.upper] + [("lower", x) for x in graph.lower]
        ranked = sorted((x for x in order if x in wanted), key=lambda x: -wanted[x])
        assert list(found) == [(*x, wanted[x]) for x in ranked]
        assert [tuple(row.values()) for row in found.to_arrow().to_pylist()] == list(found)
        assert found.lower_tau_max.tolist() == [wanted["lower", x] for x in found.lower]


@pytest.mark.parametrize("ties", ["strong", "all"])
def test_communities(edges, graphs, ties):
    for query in QUERIES:
        found, *others = (graph.communities(*query, ties=ties) for graph in graphs)
        wanted = plain.communities(edges, *query, ties)
        assert set(map(plain.members, found)) == wanted
        assert [one.size for one in found] == sorted(map(len, wanted), reverse=True)
        assert all(other._document() == found._document() for other in others)
        support = plain.core_edges(edges, *query)
        for one in found:
            assert_describes(one, edges)
            inner = plain.among(edges, plain.members(one))
            assert {e[:2]: e.support for e in one.edges()} == {e: support[e] for e in inner}


def test_the_graphs_tell_strong_ties_from_all():
    cases = product(map(plain.edges_of, plain.SEEDS), QUERIES)
    assert sum(plain.communities(e, *q) != plain.communities(e, *q, "all") for e, q in cases) > 5


def test_community_tree(edges, graphs):
    for pair in plain.PAIRS:
        tree, *others = (graph.community_tree(*pair) for graph in graphs)
        assert all(other._document() == tree._document() for other in others)
        assert len(set(map(plain.members, tree))) == len(tree)
        for tau in range(1, max(plain.tau_maxes(edges, *pair).values(), default=0) + 2):
            alive = {plain.members(one) for one in tree if one.tau_min <= tau <= one.tau}
            assert alive == plain.communities(edges, *pair, tau)
        for one in tree:
            assert_describes(one, edges)
            assert one.tau_min == (one.parent.tau + 1 if one.parent else 1)
            assert all(plain.members(child) < plain.members(one) for child in one.children)
        assert [one.number for one in depth_first(tree.roots)] == list(range(len(tree)))
        large = graphs[0].community_tree(*pair, min_size=9)
        assert outline(large) == outline(one for one in tree if one.size >= 9)


def depth_first(communities):
    assert [one.size for one in communities] == sorted((c.size for c in communities), reverse=True)
    for one in communities:
        yield one
        yield from depth_first(one.children)


def outline(communities):
    return [(plain.members(c), c.tau, c.parent and plain.members(c.parent)) for c in communities]


@pytest.mark.parametrize(("min_size", "min_density"), [(1, 0), (8, 0.6)])
def test_profile(edges, graphs, min_size, min_density):
    least_tau = {}
    for query in sorted(plain.all_queries(edges, 0), key=lambda query: query[2]):
        for group in plain.communities(edges, *query):
            is_dense = plain.density(edges, group) >= min_density
            if is_dense and len(group) >= min_size and min(plain.shape(group)) > 1:
                least_tau.setdefault(group, query[2])
    for graph in graphs[::2]:
        found = graph.profile(min_size=min_size, min_density=min_density)
        assert not found.sampled
        densities = sorted((plain.density(edges, group) for group in least_tau), reverse=True)
        assert [one.density for one in found] == densities
        assert set(map(plain.members, found)) == set(least_tau)
        for one in found:
            assert plain.members(one) in plain.communities(edges, one.alpha, one.beta, one.tau)
            assert (one.tau == 0) == (least_tau[plain.members(one)] == 0)


def test_locate(edges, graphs):
    asked = [((1, 1), None, "strong"), ((3, 2), None, "all"), ((2, 2), 3, "strong")]
    for at, vertex in enumerate(sorted(plain.vertices(edges))[::2]):
        for graph, (pair, tau, ties) in zip(graphs[at % 3 :] + graphs, asked, strict=False):
            found = graph.locate(vertex[1], vertex[0], *pair, tau, ties=ties)
            tau_max = plain.tau_maxes(edges, *pair).get(vertex)
            tau = (tau_max or 0) if tau is None else tau
            assert (found.layer, found.label, found.tau, found.tau_max) == (*vertex, tau, tau_max)
            homes = [g for g in plain.communities(edges, *pair, tau, ties) if vertex in g]
            assert homes == ([plain.members(found.community)] if found else [])
            if found:
                assert_describes(found.community, edges)
            added = plain.vertices(plain.core_edges(edges, *pair, tau)) | {vertex}
            support = reference.supports(plain.among(edges, added))
            own = {e: s for e, s in support.items() if e[vertex[0] == "lower"] == vertex[1]}
            assert {e[:2]: e.support for e in found.edges} == own
            assert found.strong_ties == sum(s >= tau for s in own.values())
            assert (found.strong_ties >= found.needed) == found.inside


def shapes_of_cores(edges, least_tau):
    queries = plain.all_queries(edges, least_tau)
    return {q: plain.shape(plain.vertices(plain.core_edges(edges, *q))) for q in queries}


def test_landscape(edges, graphs):
    shapes = shapes_of_cores(edges, 1)
    steps = [(*q, *s) for q, s in sorted(shapes.items()) if shapes.get((*q[:2], q[2] + 1)) != s]
    for graph in graphs:
        before, found = graph.indexes, graph.landscape()
        assert not found.sampled
        assert [tuple(row.values()) for row in found.to_arrow().to_pylist()] == steps
        assert graph.indexes == before
    for query in product((1, 2, 3, 9), (1, 2, 4), (1, 2, 5, 11, 2**63 - 1)):
        assert found.size(*query) == sum(shapes.get(query, ()))


def test_suggest(edges, graphs):
    sizes = set(map(sum, shapes_of_cores(edges, 1).values()))
    for size in (1, 6, 12, 25, 10**6):
        found, *others = (graph.suggest(size, count=3) for graph in graphs)
        assert all(list(other) == list(found) for other in others)
        assert bool(edges) <= len(found) <= 3
        cores = [plain.core_edges(edges, *one[:3]) for one in found]
        assert len(set(map(frozenset, cores))) == len(found)
        for one, core in zip(found, cores, strict=True):
            group = plain.vertices(core)
            assert one[3:] == (*plain.shape(group), len(core), plain.density(edges, group))
            best = min((max(s / size, size / s) for s in sizes), default=float("inf"))
            assert max(len(group) / size, size / len(group)) <= max(2, best)
        assert [one.density for one in found] == sorted((s.density for s in found), reverse=True)
    assert not edges or sum(found[0][3:5]) == len(plain.vertices(edges))
