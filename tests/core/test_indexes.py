"""Whole indexes against the reference, and builds that are stopped, split or refused."""

import itertools
import random
import threading

import numpy as np
import pytest

import tiecore
from tests import reference
from tests.graphs import graph_of, random_edges, random_queries, skewed_edges
from tiecore.core import memory
from tiecore.core.algorithms import counting
from tiecore.core.indexes import cursor, plan
from tiecore.core.indexes.blocks import Row, Tree
from tiecore.core.kernels.rows import TreeWriter


class CancelAfter:
    """Is set from the so-manyth look on, which stops work at a repeatable point."""

    def __init__(self, looks):
        self.looks = itertools.count(-looks)

    def is_set(self):
        return next(self.looks) >= 0


def by_label(graph, classes, values):
    labels = [*(("upper", x) for x in graph.upper), *(("lower", x) for x in graph.lower)]
    value_of = dict(zip(classes.tolist(), values.tolist(), strict=True))
    class_of = graph._engine.known_skeleton.class_of.tolist()
    return {x: value_of[c] for x, c in zip(labels, class_of, strict=True) if c in value_of}


def all_rows(graph):
    return {
        block.lane.row_at(block.first + i): by_label(graph, *Row(block.tree.reader, i).entries())
        for block in graph._engine.rows.blocks()
        for i in range(block.tree.rows)
    }


@pytest.fixture
def small_tasks(monkeypatch):
    """Split, narrow and merge on small graphs as on large ones."""
    monkeypatch.setattr(plan, "_LEAST_TASK_COST", 1)
    for name in ("_NARROWING_COST", "_MERGING_COST"):
        monkeypatch.setattr(cursor, name, 0)
    monkeypatch.setattr(plan, "_FIRST_ROWS_PER_TASK", 2)
    monkeypatch.setattr(counting, "_STEPS_PER_THREAD", 1)
    monkeypatch.setattr(counting, "_STEPS_PER_ARC_AND_THREAD", 0)


@pytest.mark.parametrize("as_if_large", [False, True])
@pytest.mark.parametrize("seed", range(28))
def test_the_total_index_is_every_row(seed, as_if_large, request):
    if as_if_large:
        request.getfixturevalue("small_tasks")
    edges, wanted = random_edges(seed), {}
    for alpha in itertools.count(1):
        for beta in itertools.count(1):
            if not (row := reference.tau_maxes(edges, alpha, beta)):
                break
            wanted[alpha, beta] = row
        if beta == 1:
            break
    graph = graph_of(edges)
    info = graph.build_index("total")
    assert all_rows(graph) == wanted
    assert (info.rows, info.complete) == (len(wanted), True)
    assert graph.build_index("beta_tau").rows == sum(alpha == 1 for alpha, _ in wanted)
    assert graph.build_index("alpha_tau").rows == sum(beta == 1 for _, beta in wanted)


@pytest.mark.parametrize("seed", range(3))
def test_threads_and_splitting_change_nothing(seed, monkeypatch, request):
    edges = skewed_edges(seed, 1500)
    monkeypatch.setenv("TIECORE_THREADS", "1")
    whole = graph_of(edges)
    whole.build_index("total")
    request.getfixturevalue("small_tasks")
    for threads, options in (("2", {}), ("5", {}), ("2", {"budget_seconds": 600})):
        monkeypatch.setenv("TIECORE_THREADS", threads)
        split = graph_of(edges)
        assert split.build_index("auto", **options).complete
        assert all_rows(split) == all_rows(whole)
        for query in random_queries(seed, 30):
            assert split.query(*query, "online").upper == whole.query(*query, "total").upper


@pytest.mark.parametrize("options", [{}, {"budget_seconds": 600}])
@pytest.mark.parametrize("seed", range(1, 13))
def test_a_cancelled_build_stays_exact_and_goes_on(seed, options, monkeypatch, small_tasks):
    monkeypatch.setenv("TIECORE_THREADS", "1")
    edges = random_edges(seed)
    graph, whole, rows = graph_of(edges), graph_of(edges), [0]
    for looks in range(4, 400, 3):
        try:
            graph.build_index("auto", cancel=CancelAfter(looks), **options)
            break
        except tiecore.CancelledError:
            rows.append(sum(info.rows for info in graph.indexes.values()))
        for query in random_queries(seed + looks, 4):
            core = graph.query(*query)
            assert (set(core.upper), set(core.lower)) == reference.core(edges, *query)
    total = whole.build_index("total").rows
    assert rows == sorted(rows)
    assert total < 10 or any(0 < count < total for count in rows)
    assert all_rows(graph) == all_rows(whole)


def test_a_partial_index_does_not_pass_for_the_total_one(monkeypatch):
    monkeypatch.setenv("TIECORE_THREADS", "1")
    graph = graph_of(skewed_edges(0, 1500))
    with pytest.raises(tiecore.CancelledError):
        graph.build_index("total", cancel=CancelAfter(60))
    assert graph.indexes["total"].rows > 0
    assert not graph.indexes["total"].complete
    with pytest.raises(tiecore.MissingIndexError):
        graph.query(1, 1, 1, "total")


def test_tiny_budgets_add_up_to_the_total_index(open_graph):
    edges = skewed_edges(1, 1500)
    graph, total = open_graph(graph_of(edges)), graph_of(edges).build_index("total").rows
    calls = [graph.build_index("auto", budget_seconds=1e-6)]
    while not calls[-1].complete and len(calls) <= 2 * total:
        calls.append(graph.build_index("auto", budget_seconds=1e-6))
    assert 0 < calls[0].rows < total == calls[-1].rows
    assert calls[-1].complete


def test_progress_rises_to_its_total(open_graph):
    seen = []
    open_graph(graph_of(skewed_edges(2, 3000))).build_index("total", progress=seen.append)
    rows = [(step.done, step.total) for step in seen if step.stage == "building rows"]
    assert rows == sorted(rows)
    assert rows[-1][0] == rows[-1][1] > 0


def test_queries_during_a_build_are_exact():
    edges = skewed_edges(3, 6000)
    graph, plain = graph_of(edges), graph_of(edges)
    builds = [threading.Thread(target=graph.build_index, args=(k,)) for k in ("total", "2d")]
    for build in builds:
        build.start()
    for query in random_queries(3, 150):
        assert graph.query(*query).lower == plain.query(*query).lower
    for build in builds:
        build.join()
    assert all(info.complete for info in graph.indexes.values())


def test_a_build_that_does_not_fit_is_refused():
    graph = graph_of(skewed_edges(4, 3000))
    size = graph.query(2, 2, 3).edge_count
    with memory.allowance(lambda: 20_000):
        with pytest.raises(tiecore.LimitError, match=r"needs .* kB.*'online'"):
            graph.build_index("total")
        assert graph.query(2, 2, 3).edge_count == size
    assert graph.build_index("total").complete


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kind": "all"}, "unknown index kind"),
        ({"kind": "total", "budget_seconds": -1}, "positive number"),
        ({"kind": "auto", "budget_seconds": float("nan")}, "positive number of seconds"),
    ],
)
def test_bad_builds(open_graph, arguments, cause):
    with pytest.raises(tiecore.InvalidArgumentError, match=cause):
        open_graph(graph_of([("a", "x")])).build_index(**arguments)


@pytest.mark.parametrize("vertices", [40, 70_000])
@pytest.mark.parametrize("seed", range(10))
def test_a_tree_gives_back_its_rows(seed, vertices):
    rng, writer, rows = random.Random(seed), TreeWriter(vertices), []
    row = {x: rng.randint(1, 9) for x in rng.sample(range(vertices), 30)}
    for _ in range(rng.randint(1, 25)):
        row = {x: value for x, old in row.items() if (value := old - (rng.random() < 0.1))}
        ranked, times = sorted(row, key=row.get, reverse=True), rng.choice((1, 1, 1, 2, 5, 19))
        writer.add(np.array(ranked, np.int32), np.array([row[x] for x in ranked], np.int32), times)
        rows += [row] * times
    tree = Tree(*writer.finish())
    assert tree.rows == len(rows)
    for number, row in enumerate(rows):
        stored = Row(tree.reader, number)
        assert dict(zip(*map(list, stored.entries()), strict=True)) == row
        assert sorted(stored.read(5)) == sorted(x for x in row if row[x] >= 5)
