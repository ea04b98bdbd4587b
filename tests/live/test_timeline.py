"""Updates, older revisions, watchers and memory of a graph in this process."""

import contextlib
import gc
import itertools
import os
import random
import sys
import threading

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest

import tiecore
from tests import reference
from tests.graphs import graph_of, random_edges, random_queries
from tests.live.following import Follower, random_batch, timeline_of
from tiecore.core.graph import snapshot_of
from tiecore.core.live import revisions, watched, watcher
from tiecore.core.live import timeline as timelines
from tiecore.core.live.batch import Batch
from tiecore.core.parameters import METHODS

SQUARE = [("ann", "jam"), ("ann", "tea"), ("bob", "jam"), ("bob", "tea")]


def sets_of(core):
    return set(core.upper), set(core.lower)


@pytest.fixture
def folding_often(monkeypatch):
    monkeypatch.setattr(timelines, "LEAST_FOLDED_ARCS", 40)


@pytest.mark.parametrize("seed", range(1, 15))
def test_updates_builds_queries_and_watches_interleave(seed, folding_often, tmp_path):
    rng, edges = random.Random(seed), set(random_edges(seed))
    graph, pool = graph_of(sorted(edges)), random_edges(seed) + random_edges(seed + 7)
    queries, followers, results, built = random_queries(seed, 3), {}, [], None
    for _ in range(40):
        action, query = rng.randrange(10), rng.choice(queries)
        if action < 4:
            add, remove = random_batch(rng, edges, pool)
            edges = (edges | set(add)) - set(remove)
            assert graph.update(add, remove).revision == graph.revision and not graph.indexes
        elif action == 4:
            graph.build_index("total")
            graph.build_index("2d")
            built = graph.revision, edges
        elif action == 5 and built:
            for method in set(METHODS) - {"hybrid"}:
                core = graph.at(built[0]).query(*query, method=method)
                assert sets_of(core) == reference.core(built[1], *query)
        elif action == 6:
            follower = followers.setdefault(query, Follower(graph.watch(*query)))
            follower.watcher.close()
            follower.watcher = graph.watch(*query, since=follower.watcher.revision)
        elif action == 7 and query in followers:
            assert followers[query].core() == reference.core(edges, *query)
        else:
            core = graph.query(*query)
            assert core.started_from == len(core.upper) + len(core.lower) or query not in followers
            assert [graph.upper[i] for i in core.upper.ids] == list(core.upper)
            results.append((core, graph.revision, reference.core_edges(edges, *query)))
    for core, revision, supports in results:
        assert core.revision == revision
        assert {edge[:2]: edge.support for edge in core.edges()} == supports
    graph.save(tmp_path / "saved")
    for one in (graph, tiecore.load(tmp_path / "saved")):
        assert one.stats() == graph_of(sorted(edges)).stats()
        assert set(one.upper) == {u for u, _ in edges} and set(one.lower) == {v for _, v in edges}


def test_hybrid_answers_from_the_revision_that_was_trained():
    graph = graph_of(edges := random_edges(3))
    revision = graph.update(add=SQUARE).revision
    graph.train(max_queries=12, budget_seconds=1)
    graph.update(remove=edges)
    trained = graph.at(revision).query(2, 2, 2, method="hybrid")
    assert sets_of(trained) == reference.core(edges + SQUARE, 2, 2, 2)
    with pytest.raises(tiecore.MissingIndexError):
        graph.query(2, 2, 2, method="hybrid")


def test_a_build_ends_on_its_snapshot():
    graph = graph_of(edges := random_edges(3))
    info = graph.build_index(progress=lambda _: graph.update(remove=edges))
    assert (info.revision, info.complete, graph.edge_count, graph.indexes) == (1, True, 0, {})
    assert sets_of(graph.at(1).query(2, 2, 2, method="total")) == reference.core(edges, 2, 2, 2)


@pytest.mark.parametrize("seed", range(6))
def test_ids_follow_from_the_batches_and_not_from_folds(seed, monkeypatch):
    rng, edges, pool = random.Random(seed), set(random_edges(seed)), random_edges(seed + 2)
    folding, still = timeline_of(sorted(edges), 60), timeline_of(sorted(edges), 60)
    tables = {}
    for _ in range(30):
        add, remove = random_batch(rng, edges, pool)
        edges = (edges | set(add)) - set(remove)
        for timeline, least in ((folding, 1), (still, 10**9)):
            monkeypatch.setattr(timelines, "LEAST_FOLDED_ARCS", least)
            timeline.apply(Batch.of(add, remove))
        now, other = folding.latest, still.latest
        tables[now.revision] = [now.upper.values.to_pylist(), now.lower.values.to_pylist()]
        assert tables[now.revision] == [other.upper.values.tolist(), other.lower.values.tolist()]
        older = rng.choice(list(tables))
        deltas = folding.labels_since(older, now)
        for delta, old, new in zip(deltas, tables[older], tables[now.revision], strict=True):
            assert [*np.delete(old, delta.dropped), *new[delta.first_new :]] == new


def test_display_names_stay_with_their_labels(folding_often):
    log = b"who,sku,title\nann,1,Jam\nann,2,Tea\nbob,3,Pie\n"
    graph = tiecore.read(log, names={"sku": "title"}, quiet=True)
    graph.update(add=[(f"u{i}", "4") for i in range(30)], remove=[("ann", "1")])
    for _ in range(2):
        assert (graph.lower, list(graph.lower.names)) == (["2", "3", "4"], ["Tea", "Pie", ""])
        assert graph.lower.column == "sku"
        graph.update()


@pytest.mark.parametrize(
    "add",
    [
        [(1, 2), (3, 4)],
        [["1", "2"], ["3", "4"]],
        {(np.int32(1), 2.0), (np.int32(3), 4.0)},
        zip((1, 3), (2, 4), strict=True),
        np.array([[1, 2], [3, 4]]),
        {"a": [1, 3], "b": [2, 4]},
        pd.DataFrame({"a": [1, 3], "b": ["2", "4"]}),
        pa.table({"a": [0, 1, 3], "b": ["0", "2", "4"]}).slice(1),
        graph_of([(1, 2), (3, 4)]).query(1, 1, 0).edges(),
    ],
)
def test_pairs_may_come_in_any_container(add):
    graph = graph_of([(1, "2")])
    update = graph.update(add)
    assert (update.added, update.already_present) == (1, 1)
    assert (graph.upper, graph.lower) == ([1, 3], ["2", "4"])


@pytest.mark.parametrize(
    ("add", "remove", "message"),
    [
        ([(1, "a"), (2, "b")], [("2", "b")], r"\('2', 'b'\) is both to add and to remove"),
        ((1, "a"), None, "must hold pairs"),
        (["ab"], None, "must hold pairs"),
        ([(1, "a", 5)], None, "must hold pairs"),
        ("edges.csv", None, "must be pairs"),
        (None, [(1, None)], "lacks a label"),
        ([(1, "a"), (2, 3)], None, "all text or all integers"),
        ([(1, "\ud800")], None, "not valid Unicode"),
        ([(True, "a")], None, "must be text or integers"),
        ([(2**70, "a")], None, "64 bits"),
        *(([(label, "a")], None, "are integers") for label in ("x", "07", "-0", "", 2**63)),
    ],
)
def test_a_bad_batch_changes_nothing(add, remove, message):
    graph = graph_of([(1, "a")])
    with pytest.raises(tiecore.InvalidArgumentError, match=message):
        graph.update(add, remove)
    assert (graph.revision, graph.upper, graph.lower) == (1, [1], ["a"])


def test_extreme_labels_come_back_as_they_went():
    graph, upper, lower = graph_of([]), [-(2**63), 2**63 - 1, 0], ["", "a\0b", "ü" * 5000]
    graph.update(add=zip(upper, lower, strict=True))
    assert (graph.upper, graph.lower) == (upper, lower)
    graph = graph_of([])
    graph.update(add=[(2**64 - 1, 1)])
    assert graph.upper == [2**64 - 1]


def test_an_expected_revision_makes_a_retry_safe():
    graph = graph_of(SQUARE)
    graph.update(remove=SQUARE[:1], expected_revision=1)
    with pytest.raises(tiecore.RevisionError, match="at revision 2, not 1"):
        graph.update(remove=SQUARE[1:], expected_revision=1)
    assert graph.edge_count == 3


def test_revisions_are_kept_for_their_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(revisions.time, "monotonic", lambda: now[0])
    timeline = timeline_of(SQUARE, keep_seconds=60)
    for revision in (10, 20):
        now[0] += 50
        timeline.apply(Batch.of(remove=SQUARE[: revision // 10]), revision)
    assert [timeline.at(revision).edge_count for revision in (1, 10, 20)] == [4, 3, 2]
    now[0] += 11
    with pytest.raises(tiecore.RevisionError, match="60 seconds"):
        timeline.at(1)
    assert timeline.watch(2, 2, 1, since=1).poll().reset
    assert not timeline.watch(2, 2, 1, since=10).poll()


def test_a_resumed_watch_gets_each_change_while_the_core_stands_and_else_their_sum():
    graph = graph_of(SQUARE[1:])
    with graph.watch(2, 2, 1):
        for batch in ({"add": SQUARE}, {}, {"add": [("cy", "jam"), ("cy", "tea")]}):
            graph.update(**batch)
        with graph.watch(2, 2, 1, since=2) as changes:
            steps = [(c.revision, c.reset, c.upper_in) for c in iter(changes.poll, None)]
    assert steps == [(3, False, []), (4, False, ["cy"])]
    assert not snapshot_of(graph).watched
    assert graph.watch(2, 2, 1, since=2).poll() == tiecore.Change(4, False, ["cy"], [], [], [])
    assert graph.watch(2, 2, 1, since=99).poll().reset


def test_a_slow_reader_gets_merged_changes_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(watcher, "MOST_WAITING", 200)
    graph = graph_of(SQUARE)
    slow = Follower(graph.watch(2, 2, 1))
    slow.core()
    for turn in range(300):
        new, old = ([(f"u{i}", "jam"), (f"u{i}", "tea")] for i in (turn, turn - 1))
        graph.update(add=new, remove=old)
    changes = list(iter(slow.watcher.poll, None))
    assert len(changes) < 20 and changes[-1].revision == graph.revision
    merged = changes[1]
    assert (merged.reset, merged.upper_in, merged.upper_out) == (
        False,
        [f"u{merged.revision - 2}"],
        ["u0"],
    )


def test_a_forgotten_watcher_stops_costing():
    timeline = timeline_of(SQUARE)
    timeline.watch(2, 2, 1)
    timeline.apply(Batch.of())
    assert timeline.watcher_count == 0 and not timeline._watched


def test_a_core_that_fails_ends_its_watch_but_not_the_update(monkeypatch):
    graph = graph_of(SQUARE)
    changes = graph.watch(2, 2, 1)

    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(watched.WatchedCore, "advance", fail)
    assert graph.update(remove=SQUARE[:1]).removed == 1 and not graph.query(2, 2, 1)
    assert next(changes).reset
    with pytest.raises(tiecore.LimitError, match="watch again"):
        next(changes)


@pytest.mark.parametrize("line", range(0, 70, 2))
def test_ctrl_c_leaves_an_update_whole_or_undone(line, folding_often):
    """It strikes at one of the lines that an update runs, which also folds."""
    graph = graph_of(SQUARE[1:])
    follower, lines = Follower(graph.watch(2, 2, 1)), itertools.count()
    graph.update(add=[(f"u{i}", "pie") for i in range(30)])

    def strike(frame, event, _):
        is_ours = frame.f_code.co_filename in (timelines.__file__, watched.__file__)
        if event == "line" and frame.f_code.co_name != "apply" and next(lines) == line:
            raise KeyboardInterrupt
        return strike if is_ours else None

    previous = sys.gettrace()
    with contextlib.suppress(KeyboardInterrupt):
        sys.settrace(strike)
        graph.update(add=SQUARE[:1], remove=[("u0", "pie")])
    sys.settrace(previous)
    is_done = graph.revision == 3
    graph.update()
    assert ("u0" not in graph.upper, bool(graph.query(2, 2, 1))) == (is_done, is_done)
    try:
        follower.core()
    except tiecore.CancelledError:
        follower.watcher = graph.watch(2, 2, 1, since=follower.watcher.revision)
    assert follower.core() == sets_of(graph.query(2, 2, 1, method="online"))


def test_threads_update_query_and_watch_at_once(folding_often):
    """Each writer moves one upper vertex with both its edges, so every revision has one shape."""
    graph = graph_of([(f"w{writer}-0", item) for writer in range(3) for item in ("jam", "tea")])
    shapes, follower = set(), Follower(graph.watch(2, 2, 1))

    def write(writer):
        for turn in range(60):
            old, new = (
                [(f"w{writer}-{turn + i}", item) for item in ("jam", "tea")] for i in (0, 1)
            )
            graph.update(add=new, remove=old)
            core = graph.query(2, 2, 1, method=("auto", "online")[turn % 2])
            with graph.watch(2, 1, turn % 3) as changes:
                shapes.add((len(core.upper), len(core.edges()), len(next(changes).upper_in)))

    threads = [threading.Thread(target=write, args=(writer,)) for writer in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(120)
    assert shapes == {(3, 6, 3)} and graph.revision == 181
    assert follower.core() == ({f"w{writer}-60" for writer in range(3)}, {"jam", "tea"})


def test_memory_levels_off_under_ever_new_labels(monkeypatch):
    """With TIECORE_SOAK=1, a million updates. One watcher keeps up, and one never reads."""
    is_soak = os.environ.get("TIECORE_SOAK") == "1"
    updates, window = (1_000_000, 5000) if is_soak else (6000, 100)
    if not is_soak:
        monkeypatch.setattr(timelines, "LEAST_FOLDED_ARCS", 500)
        monkeypatch.setattr(revisions, "_MOST_MARKS", 100)
        monkeypatch.setattr(watched, "_LOOSE_MOVES", 50)
        for module in (watcher, watched):
            monkeypatch.setattr(module, "MOST_WAITING", 1000)

    def edge(i):
        return f"user {i // 3}", f"item {i // 12 * 3 + i % 3}"

    graph, python, kernels = graph_of([]), [], []
    keen, idle = Follower(graph.watch(2, 2, 1)), Follower(graph.watch(2, 2, 1))
    gc.collect()
    before = sys.getallocatedblocks()
    for i in range(updates):
        graph.update(add=[edge(i)], remove=[edge(i - window)])
        keen.core()
        if i % (updates // 20) == 0:
            blocks = sys.getallocatedblocks() - before
            python.append(psutil.Process().memory_info().rss if is_soak else blocks)
            kernels.append(graph._timeline.nbytes)
    for sizes in (python, kernels):
        assert max(sizes[10:]) < 1.25 * max(sizes[:10])
    wanted = reference.core(map(edge, range(updates - window, updates)), 2, 2, 1)
    assert keen.core() == idle.core() == wanted and len(wanted[0]) > window // 4


def test_reading_a_revision_survives_the_growth_of_the_journal():
    """Another thread may update whenever Python code runs, and that moves the journal's memory."""
    graph = graph_of([("ann", "jam"), ("bob", "jam"), ("cy", "tea")])
    graph.update(add=[("ann", "tea"), ("bob", "tea")], remove=[("cy", "tea")])
    pinned, batches = graph.at(graph.revision), itertools.count()

    def update_meanwhile(frame, event, _):
        if event == "call" and "numpy" in frame.f_code.co_filename and (n := next(batches)) < 40:
            pairs = [(f"u{n}-{i}", "rye") for i in range(8 * n + 8)]
            graph.update(add=pairs)
            graph.update(remove=pairs)

    sys.setprofile(update_meanwhile)
    try:
        core = pinned.query(2, 2, 1)
    finally:
        sys.setprofile(None)
    assert graph.revision > 4
    assert sets_of(core) == ({"ann", "bob"}, {"jam", "tea"})
