import itertools
import math
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

import tiecore
from tests import reference
from tests.graphs import graph_of, random_edges, random_queries, skewed_edges
from tiecore.core.job import Job
from tiecore.core.learning import timing
from tiecore.core.learning.drawing import draw_queries, sample_size
from tiecore.core.parameters import METHODS_2D
from tiecore.core.planner import Query

EDGES = skewed_edges(1, 4000)


def with_2d(edges):
    graph = graph_of(edges)
    graph.build_index("2d")
    return graph


def draw(graph, seed, count):
    return list(itertools.islice(draw_queries(graph._engine, seed, Job()), count))


def test_samples_are_distinct_non_empty_and_seeded():
    graph = with_2d(EDGES)
    queries = draw(graph, 5, 150)
    assert len(set(queries)) == 150
    assert all(query.tau >= 1 and graph.query(*query, "online") for query in queries)
    assert queries == draw(graph, 5, 150) != draw(graph, 6, 150)
    assert "total" not in graph.indexes
    most = graph.stats().tau_max
    assert sum(query.tau**2 <= most for query in queries) > 60
    assert any(query.tau > most / 4 for query in queries)


@pytest.mark.parametrize("seed", range(7))
def test_at_most_a_twentieth_of_the_non_empty_queries_is_sampled(seed):
    graph = with_2d(random_edges(seed))
    graph.build_index("total")
    stats = graph.stats()
    box = (range(1, most + 1) for most in (stats.alpha_max, stats.beta_max, stats.tau_max))
    possible = [query for query in itertools.product(*box) if graph.query(*query)]
    on_planes = sum(1 in query[:2] for query in possible)
    assert sample_size(graph._engine, 10**6, Job()) == on_planes // 20 <= len(possible) / 20
    assert set(draw(graph, 0, 10**6)) <= set(possible)


def test_one_stall_per_method_does_not_show_in_its_time(monkeypatch):
    clock, calls = [0.0], []

    def answer(engine, query, method, job):
        clock[0] += 0.001 * (1 + METHODS_2D.index(method)) + (method not in calls)
        calls.append(method)

    monkeypatch.setattr(timing.planner, "answer", answer)
    monkeypatch.setattr(timing, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    assert timing.time_methods(None, Query(2, 2, 2), Job()) == pytest.approx([0.001, 0.002, 0.003])
    assert set(calls[::3]) == set(METHODS_2D)


def test_the_report_and_the_chooser(monkeypatch, tmp_path):
    monkeypatch.setattr(timing, "time_methods", lambda _, q, __: [q.tau, q.alpha, q.beta])
    graph, seen = graph_of(EDGES), []
    report = graph.train(seed=3, max_queries=100, progress=seen.append)
    assert (report.queries, report.held_out, report.note) == (100, 20, "")
    assert list(report.mean_seconds) == [*METHODS_2D, "hybrid", "perfect"]
    assert report.mean_seconds["hybrid"] < min(report.mean_seconds[name] for name in METHODS_2D)
    assert {"building rows", "timing queries", "cross-validating"} <= {step.stage for step in seen}
    assert set(graph.indexes) == set(METHODS_2D)
    graph.save(tmp_path / "saved")
    for trained in (graph, tiecore.load(tmp_path / "saved")):
        chosen = [trained.query(*q, "hybrid").method for q in [(9, 9, 1), (1, 9, 9), (9, 1, 9)]]
        assert chosen == list(METHODS_2D)


def test_hybrid_is_exact_after_training_on_real_times():
    graph = graph_of(EDGES)
    report = graph.train(max_queries=30)
    assert 0 < report.mean_seconds["perfect"] <= report.mean_seconds["hybrid"]
    for query in [*random_queries(1, 30), (2**62, 1, 2**62)]:
        assert graph.query(*query, "hybrid").upper == graph.query(*query, "online").upper


@pytest.mark.parametrize("seed", [0, 1, 3, 6])
def test_a_tiny_graph_gets_a_working_chooser_and_says_so(open_graph, seed):
    edges = random_edges(seed)
    graph = open_graph(graph_of(edges))
    report = graph.train()
    assert "tiny" in report.note
    assert (report.optimizer, report.hidden_units, report.candidates) == ("none", 0, ())
    assert all(map(math.isfinite, report.mean_seconds.values()))
    for query in random_queries(seed, 10):
        core = graph.query(*query, "hybrid")
        assert (set(core.upper), set(core.lower)) == reference.core(edges, *query)


def test_a_tiny_graph_needs_no_scikit_learn():
    script = """
import sys, tiecore
tiecore.Graph.from_edges("a a b b".split(), "x y x y".split()).train()
assert tiecore.TrainReport and "sklearn" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def test_a_spent_budget_still_gives_a_chooser():
    graph = graph_of(EDGES)
    report = graph.train(budget_seconds=1e-9)
    assert report.queries == 0
    assert "budget" in report.note
    assert graph.query(2, 2, 2, "hybrid").upper == graph.query(2, 2, 2, "online").upper


def test_cancelling_keeps_the_indexes_and_sets_no_chooser():
    graph, cancel = graph_of(EDGES), threading.Event()
    with pytest.raises(tiecore.CancelledError):
        graph.train(
            progress=lambda at: at.stage == "timing queries" and cancel.set(), cancel=cancel
        )
    assert set(graph.indexes) == set(METHODS_2D)
    assert not graph.trained


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("seed", -1),
        ("seed", 1.5),
        ("max_queries", 0),
        ("budget_seconds", 0),
        ("budget_seconds", math.nan),
        ("budget_seconds", None),
    ],
)
def test_arguments_are_checked_before_any_work(name, value):
    graph = graph_of(random_edges(1))
    with pytest.raises(tiecore.InvalidArgumentError, match=name):
        graph.train(**{name: value})
    assert not graph.indexes
