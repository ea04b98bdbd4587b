"""Each way of counting, peeling and sweeping, forced in turn and held to the reference."""

import contextlib
import itertools
import math
import random
import threading

import numpy as np
import pytest

import tiecore
from tests import reference
from tests.core.test_indexes import CancelAfter, all_rows, by_label
from tests.graphs import graph_of, random_edges, random_queries, skewed_edges
from tiecore.core import memory
from tiecore.core.algorithms import costs, counting
from tiecore.core.algorithms.strengths import tie_strengths
from tiecore.core.indexes import budget, build, plan
from tiecore.core.job import Job, Progress
from tiecore.core.planner import Query, core_classes

pytestmark = pytest.mark.kernels

BUILDERS = ("blooms", "walks", "pairs")
METHODS = ("auto", "online", "alpha_beta", "beta_tau", "alpha_tau")


def force(monkeypatch, family, ways, chosen):
    for way in ways:
        cost = 1000.0 if way == chosen else 1e12
        monkeypatch.setattr(costs, f"{family}_by_{way}", lambda *_, cost=cost: cost)


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(costs, "is_slight", lambda _: False)
    monkeypatch.setattr(costs, "may_be_narrow", lambda *_: True)


@pytest.fixture(params=BUILDERS)
def builder(request, monkeypatch):
    force(monkeypatch, "row", BUILDERS, request.param)


@pytest.fixture(params=["withdrawals", "looks", "losses", "pairs", "recounts"])
def route(request, monkeypatch):
    chosen, ample = request.param, 10**12
    monkeypatch.setattr(costs, "count", lambda *_: 0 if chosen == "recounts" else ample)
    monkeypatch.setattr(costs, "peel_by_pairs", lambda *_: 0 if chosen == "pairs" else math.inf)
    monkeypatch.setattr(costs, "least_for_looks", lambda _: -1 if chosen == "looks" else math.inf)
    monkeypatch.setattr(costs, "losses", lambda *_: -1 if chosen == "losses" else math.inf)
    monkeypatch.setattr(costs, "looks", lambda _: -1)
    monkeypatch.setattr(costs, "withdrawal", lambda *_: 0 if chosen == "withdrawals" else math.inf)


def ratings(seed):
    """Wide enough for several blocks of slots and rows of a table, dense or not, with twins."""
    rng = np.random.default_rng(seed)
    users, items = rng.integers(60, 200), rng.integers(10, 90)
    odds = np.outer(rng.lognormal(0, 0.8, users), rng.lognormal(0, 0.8, items))
    matrix = rng.random((users, items)) < odds * rng.choice([0.03, 0.1, 0.4])
    matrix = matrix[rng.integers(users, size=users)][:, rng.integers(items, size=items)]
    return np.argwhere(matrix.T if seed % 2 else matrix).tolist()


def core_by_matrix(edges, alpha, beta, tau):
    """The definition again, quick enough for `ratings`."""
    matrix = np.zeros(np.max(edges, axis=0) + 1, np.int64)
    matrix[tuple(np.transpose(edges))] = 1
    while True:
        around = matrix.sum(1, keepdims=True) + matrix.sum(0) - 1
        strong = matrix * (matrix @ (matrix.T @ matrix) - around >= tau)
        kept = matrix * np.outer(strong.sum(1) >= alpha, strong.sum(0) >= beta)
        if np.array_equal(kept, matrix):
            return tuple(set(np.flatnonzero(kept.any(axis)).tolist()) for axis in (1, 0))
        matrix = kept


def wide_queries(seed, count):
    rng = random.Random(seed)
    return [tuple(int(most ** rng.random()) for most in (30, 30, 1500)) for _ in range(count)]


def sets(core):
    return set(core.upper), set(core.lower)


@pytest.mark.parametrize("way", ["wedges", "pairs"])
@pytest.mark.parametrize("seed", range(1, 13))
def test_each_way_of_counting(seed, way, monkeypatch):
    force(monkeypatch, "count", ("wedges", "pairs"), way)
    monkeypatch.setattr(counting, "_STEPS_PER_THREAD", 1)
    edges = random_edges(seed) if seed < 9 else list(map(tuple, ratings(seed)))[:600]
    graph = graph_of(edges)
    for query in ((1, 1, 0), (2, 2, 2), (1, 3, 4)):
        found = {(u, v): support for u, v, support, _ in graph.query(*query).edges()}
        assert found == reference.core_edges(edges, *query)


@pytest.mark.parametrize("seed", range(1, 15))
def test_each_builder_gives_every_row(seed, builder, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(plan, "_GRIDS", (0.5,))
    edges = random_edges(seed)
    graph = graph_of(edges)
    assert graph.build_index("total").complete
    rows = all_rows(graph)
    for alpha, beta in {
        (1, 1),
        *rows,
        *((a + 1, b) for a, b in rows),
        *((a, b + 1) for a, b in rows),
    }:
        assert rows.get((alpha, beta), {}) == reference.tau_maxes(edges, alpha, beta)


@pytest.mark.parametrize("seed", range(6))
def test_each_builder_on_larger_graphs(seed, builder, monkeypatch):
    monkeypatch.setattr(plan, "_GRIDS", (0.5, 1))
    edges = ratings(seed)
    graph, fresh = graph_of(edges), graph_of(edges)
    assert graph.build_index("2d").complete
    for alpha, beta, tau in wide_queries(seed, 8):
        for query, method in (((1, beta, tau), "beta_tau"), ((alpha, 1, tau), "alpha_tau")):
            assert sets(graph.query(*query, method)) == core_by_matrix(edges, *query)
        for ranked in (fresh.strengths(alpha, beta), graph.strengths(alpha, beta)):
            found = [
                {s.label for s in ranked if s.layer == layer and s.tau_max >= tau}
                for layer in ("upper", "lower")
            ]
            assert tuple(found) == core_by_matrix(edges, alpha, beta, tau)


def ties_of(graph, alpha, beta):
    classes = core_classes(graph._engine, Query(alpha, beta, 1), Job())
    return tie_strengths(graph._engine.known_skeleton, classes, alpha, beta, Job())


@pytest.mark.parametrize("seed", range(1, 15))
def test_each_builder_gives_the_strength_of_every_tie(seed, builder):
    edges, (alpha, beta, _) = random_edges(seed), random_queries(seed, 1)[0]
    graph, wanted = graph_of(edges), {}
    for tau in itertools.count(1):
        if not (inside := reference.core_edges(edges, alpha, beta, tau)):
            break
        wanted |= {edge: tau for edge, support in inside.items() if support >= tau}
    ties = ties_of(graph, alpha, beta)
    assert by_label(graph, ties.classes, ties.tau_max) == reference.tau_maxes(edges, alpha, beta)
    place = by_label(graph, ties.classes, np.arange(ties.graph.size))
    arcs = zip(ties.graph.sources().tolist(), ties.graph.to.tolist(), strict=True)
    strength = dict(zip(arcs, ties.strength.tolist(), strict=True))
    found = {
        (u, v): strength.get((place.get(("upper", u)), place.get(("lower", v)))) for u, v in edges
    }
    assert {edge: tau for edge, tau in found.items() if tau} == wanted


@pytest.mark.parametrize("seed", range(6))
def test_the_builders_agree_on_the_ties_of_larger_graphs(seed, monkeypatch):
    graph, found = graph_of(ratings(seed)), []
    for way in BUILDERS:
        force(monkeypatch, "row", BUILDERS, way)
        found.append(ties_of(graph, 1 + seed % 3, 4).strength.tolist())
    assert found[0] == found[1] == found[2]
    assert max(found[0]) > 1


@pytest.mark.parametrize("seed", range(1, 15))
def test_each_route_of_a_query(seed, route):
    edges = random_edges(seed)
    graph = graph_of(edges)
    for query in random_queries(seed, 12):
        wanted = reference.core(edges, *query)
        assert sets(graph.query(*query)) == sets(graph_of(edges).query(*query)) == wanted


@pytest.mark.parametrize("is_ranked", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_route_on_larger_graphs(seed, is_ranked, route, monkeypatch):
    monkeypatch.setattr(costs, "repays_ranking", lambda *_: is_ranked)
    edges = ratings(seed + 4 * is_ranked)
    graph = graph_of(edges)
    for query in wide_queries(seed, 12):
        wanted = core_by_matrix(edges, *query)
        assert sets(graph.query(*query)) == sets(graph_of(edges).query(*query)) == wanted


def stop_after(graph, kind, rows):
    """Build on one thread until about that many rows are there."""
    looks = 4
    while graph._engine.index_info(kind).rows < rows and not graph._engine.has(kind):
        looks += 7
        with contextlib.suppress(tiecore.CancelledError):
            graph.build_index(kind, budget_seconds=1e3, cancel=CancelAfter(looks))


@pytest.mark.parametrize("seed", range(8))
def test_each_route_between_stored_rows(seed, route, monkeypatch):
    monkeypatch.setenv("TIECORE_THREADS", "1")
    force(monkeypatch, "row", BUILDERS, "walks")
    edges = ratings(seed)
    graph = graph_of(edges)
    for rows in (0, 6, 20):
        stop_after(graph, "auto", rows)
        for query in wide_queries(seed + rows, 15):
            assert sets(graph.query(*query)) == core_by_matrix(edges, *query), query
    assert not graph.indexes["auto"].complete


@pytest.mark.parametrize("seed", range(3))
def test_partial_2d_indexes_serve_every_method_and_add_up(seed, builder, monkeypatch, tmp_path):
    monkeypatch.setenv("TIECORE_THREADS", "1")
    edges = ratings(seed)
    graph = graph_of(edges)
    for _ in range(2):
        graph.train(index_budget_seconds=1e-6, max_queries=3)
        assert not graph.indexes["alpha_beta"].complete
        assert not (graph.indexes["beta_tau"].complete and graph.indexes["alpha_tau"].complete)
        graph.save(tmp_path / "part.tiecore")
        graph = tiecore.load(tmp_path / "part.tiecore")
        for query in [(3, 2, 0), *wide_queries(seed, 6)]:
            for method in (*METHODS, "hybrid"):
                assert sets(graph.query(*query, method)) == core_by_matrix(edges, *query)
    whole = graph_of(edges)
    assert graph.build_index("2d").rows == whole.build_index("2d").rows
    assert all_rows(graph) == all_rows(whole)


def test_only_a_bitruss_needs_room_for_a_be_index(monkeypatch):
    force(monkeypatch, "row", BUILDERS, "blooms")
    edges = skewed_edges(4, 1500)
    graph, plain = graph_of(edges), graph_of(edges)
    with memory.allowance(lambda: 150_000):
        with pytest.raises(tiecore.LimitError, match=r"BE-Index .* wedges, .* kB.*only a bitruss"):
            graph.bitruss()
        found = list(graph.strengths(2, 2)), graph.community_tree(2, 2).to_dict(), graph.stats()
        assert graph.build_index("total").complete
    assert found == (
        list(plain.strengths(2, 2)),
        plain.community_tree(2, 2).to_dict(),
        plain.stats(),
    )
    plain.build_index("total")
    assert all_rows(graph) == all_rows(plain)


def test_the_cost_model_tells_sparse_from_dense_and_narrow():
    rng = np.random.default_rng(0)

    def cheapest(graph):
        counted = graph._engine.skeleton(Job()).counted
        shape = costs.Shape.of(counted.graph)
        by_blooms = costs.row_by_blooms(shape, counted.class_butterflies, True)
        return BUILDERS[
            np.argmin([by_blooms, costs.row_by_walks(shape), costs.row_by_pairs(shape)])
        ]

    sparse = tiecore.Graph.from_edges(*rng.integers(3000, size=(2, 20_000)))
    dense, narrow = (rng.random(size) < p for size, p in (((1500, 1500), 0.05), ((3000, 40), 0.6)))
    graphs = sparse, tiecore.Graph.from_matrix(dense), tiecore.Graph.from_matrix(narrow)
    assert tuple(map(cheapest, graphs)) == BUILDERS


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (1, []),
        (40, ["this build will take about 40 seconds"]),
        (9000, ["about 2 hours; to stop sooner with its most useful rows, set budget_seconds"]),
    ],
)
def test_a_long_build_says_so_once(seconds, words, monkeypatch):
    monkeypatch.setattr(budget, "_FORECAST_AFTER", -1)
    said, seen = [], []
    report = budget.forecasting(said.append, seen.append)
    for left in (None, seconds, seconds):
        report(Progress("building rows", 1, 9, left))
    assert len(seen) == 3
    assert all(part in text for part, text in zip(words, said, strict=True))


def test_progress_carries_the_time_left(open_graph, monkeypatch):
    """A server sends only the latest of a stage's reports, so the build waits for the first."""
    left, heard, run = [], threading.Event(), build.run_on_threads

    def run_once_heard(skeleton, queue, job):
        queue.report()
        assert heard.wait(60)
        run(skeleton, queue, job)

    def listen(step):
        if step.stage == "building rows":
            left.append(step.seconds_left)
            heard.set()

    monkeypatch.setattr(build, "run_on_threads", run_once_heard)
    open_graph(graph_of(ratings(2))).build_index("beta_tau", progress=listen)
    assert left[0] > 0 == left[-1]


def test_suggest_says_when_no_core_is_small_enough(open_graph):
    graph = open_graph(tiecore.Graph.from_matrix(np.ones((30, 20))))
    assert graph.suggest(5).note.startswith(
        "no core is as small as 5: the smallest has 50 vertices"
    )
    assert "groups" in graph.suggest(5).note
    assert graph.suggest(45).note == ""
