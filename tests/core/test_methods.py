"""Every method against the reference, in the library and through a server."""

import pytest

import tiecore
from tests import reference
from tests.graphs import graph_of, random_edges, random_queries

INDEXED = ("total", "alpha_beta", "beta_tau", "alpha_tau")


def check(graph, edges, query, methods):
    upper, lower = reference.core(edges, *query)
    in_order = [x for x in graph.upper if x in upper], [x for x in graph.lower if x in lower]
    for method in methods:
        core = graph.query(*query, method=method)
        assert (list(core.upper), list(core.lower)) == in_order, (query, method)


@pytest.mark.parametrize("seed", range(42))
def test_every_method_gives_the_core(open_graph, seed):
    edges = random_edges(seed)
    graph = open_graph(graph_of(edges))
    queries = random_queries(seed, 24)
    for query in queries[:6]:
        check(graph, edges, query, ("online", "auto"))
    graph.build_index("2d")
    for query in queries[6:15]:
        check(graph, edges, query, ("auto", *INDEXED[1:]))
    graph.build_index("total")
    for query in queries[15:]:
        check(graph, edges, query, ("auto", "online", *INDEXED))


@pytest.mark.parametrize("seed", range(7))
def test_hybrid_gives_the_core(open_graph, seed):
    edges = random_edges(seed)
    graph = open_graph(graph_of(edges))
    graph.train(seed=seed)
    for query in random_queries(seed, 20):
        check(graph, edges, query, ("hybrid",))


@pytest.mark.parametrize("seed", range(28))
def test_first_query_of_a_graph(seed):
    edges = random_edges(seed)
    for query in random_queries(seed, 8):
        check(graph_of(edges), edges, query, ("online",))


@pytest.mark.parametrize("kind", INDEXED)
@pytest.mark.parametrize("seed", range(14))
def test_each_index_on_its_own(kind, seed):
    edges = random_edges(seed)
    graph = graph_of(edges)
    assert graph.build_index(kind).complete
    for query in random_queries(seed, 10):
        check(graph, edges, query, (kind, "auto"))


@pytest.mark.parametrize("seed", range(21))
def test_edges_and_figures_of_a_core(open_graph, seed):
    edges = random_edges(seed)
    graph = open_graph(graph_of(edges))
    for alpha, beta, tau in [(1, 1, 0), *random_queries(seed, 5)]:
        inside = reference.core_edges(edges, alpha, beta, tau)
        core = graph.query(alpha, beta, tau)
        assert sorted(core.edges()) == sorted((*e, s, s >= tau) for e, s in inside.items())
        assert core.edge_count == len(inside)
        assert core.clustering == pytest.approx(reference.clustering(inside))
        assert core.density * len(core.upper) * len(core.lower) == pytest.approx(len(inside))


@pytest.mark.parametrize("seed", range(28))
def test_bitruss(open_graph, seed):
    edges = random_edges(seed)
    graph, numbers = open_graph(graph_of(edges)), reference.bitruss_numbers(edges)
    for k in (0, 1, 3, 8):
        assert sorted(graph.bitruss(k)) == sorted((*e, n) for e, n in numbers.items() if n >= k)


@pytest.mark.parametrize("seed", range(21))
def test_stats(open_graph, seed):
    edges = set(random_edges(seed))
    uppers, lowers = map(len, reference.core(edges, 1, 1, 0))

    def largest(query_at):
        return reference.largest(lambda value: reference.core_edges(edges, *query_at(value)))

    assert open_graph(graph_of(sorted(edges))).stats() == tiecore.Stats(
        upper=uppers,
        lower=lowers,
        edges=len(edges),
        butterflies=reference.butterflies(edges),
        density=pytest.approx(len(edges) / max(uppers * lowers, 1)),
        clustering=pytest.approx(reference.clustering(edges)),
        degeneracy=largest(lambda k: (k, k, 0)),
        alpha_max=largest(lambda alpha: (alpha, 1, 1)),
        beta_max=largest(lambda beta: (1, beta, 1)),
        tau_max=largest(lambda tau: (1, 1, tau)),
    )


def test_answers_name_their_method_and_start(open_graph):
    complete = [(u, v) for u in "abc" for v in "xyz"]
    graph = open_graph(graph_of([*complete, ("d", "x"), ("d", "y"), ("e", "z")]))

    def route(*query, **options):
        core = graph.query(*query, **options)
        return core.method, core.started_from

    assert route(3, 2, 1) == ("online", 8)
    graph.build_index("beta_tau")
    assert route(3, 2, 1) == ("auto", 7)
    assert route(1, 2, 1) == ("beta_tau", 7)
    graph.build_index("2d")
    assert route(3, 2, 1) == ("auto", 6)
    assert route(3, 2, 1, method="beta_tau") == ("beta_tau", 7)
    assert route(2, 2, 0) == ("alpha_beta", 7)
    graph.build_index("total")
    assert route(3, 2, 1) == ("total", 6)


@pytest.mark.parametrize("huge", [2**30, 2**31, 2**32 + 1, 2**63 - 1])
def test_huge_parameters_give_an_empty_core(open_graph, huge):
    graph = open_graph(graph_of([(u, v) for u in "ab" for v in "xy"]))
    graph.build_index("2d")
    graph.build_index("total")
    for query in ((huge, 1, 1), (1, huge, 0), (1, 1, huge), (huge, huge, huge)):
        for method in ("auto", "online", *INDEXED):
            assert not graph.query(*query, method=method)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ((0, 1, 1), "alpha must be at least 1"),
        ((1, -2, 1), "beta must be at least 1"),
        ((1, 1, -1), "tau must be at least 0"),
        ((1.5, 1, 1), "alpha must be a whole number"),
        ((1, 1, "2"), "tau must be a whole number"),
        ((1, 1, 1, "quick"), "unknown method 'quick'"),
    ],
)
def test_bad_queries(open_graph, query, cause):
    with pytest.raises(tiecore.InvalidArgumentError, match=cause):
        open_graph(graph_of([("a", "x")])).query(*query)


@pytest.mark.parametrize("method", [*INDEXED, "hybrid"])
def test_a_missing_index_names_the_call_that_builds_it(open_graph, method):
    cure = r"train\(\)" if method == "hybrid" else rf"build_index\('{method}'\)"
    with pytest.raises(tiecore.MissingIndexError, match=cure):
        open_graph(graph_of(random_edges(1))).query(1, 1, 1, method=method)
