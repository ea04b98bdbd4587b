"""The log of updates: when it is synced, how it is folded, and what damage to it does."""

import errno
import logging
import os
import random
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tiecore
from tests import reference
from tests.server.helpers import QUERIES, refusal
from tests.server.live import Follower, Live, block, running
from tests.servers import wait_until
from tiecore.core import storage
from tiecore.core.errors import StorageError
from tiecore.core.live.timeline import Timeline
from tiecore.server import commits, journal, served
from tiecore.server.catalogue import Catalogue
from tiecore.server.folder import WritableFolder
from tiecore.server.settings import Limits
from tiecore.server.update_log import HEADER, read_commits

FOLDERS = Path(__file__).parent / "folders"
SQUARE = block("ab", "xy")
# The graphs that the folders of earlier releases were made from.
IDS = {(u, v) for u in range(7) for v in range(7) if (u * v + u + 2 * v) % 5}
ORDERS = {(f"u{u}", f"é{v}") for u, v in IDS}


def events(caplog, name):
    return [r.event[1] for r in caplog.records if getattr(r, "event", [None])[0] == name]


def no_space(*_):
    raise StorageError("No space left on device")


def assert_holds(live, name, edges, method="auto"):
    assert live.edges(name) == edges
    for query in QUERIES:
        core = live.client.graph(name).query(*query, method)
        assert (set(core.upper), set(core.lower)) == reference.core(edges, *query)


def edge_count_after_restart(path):
    folder = WritableFolder(path)
    try:
        return [entry.snapshot.edge_count for entry in Catalogue(Limits(), folder).entries()]
    finally:
        folder.close()


@pytest.fixture
def logged(tmp_path):
    """The log of a graph of four edges, with three lines that each add one."""
    with running(tmp_path) as live:
        live.upload("g", SQUARE)
        for upper in ("c", 'd\n00000000 {"after":', "é"):
            live.update("g", [(upper, "x")])
    (path,) = tmp_path.glob("*.log")
    return path


def test_a_folder_from_before_logs_opens_whole_and_takes_updates(tmp_path):
    shutil.copytree(FOLDERS / "without-logs", tmp_path, dirs_exist_ok=True)
    for read_only in (True, False):
        with running(tmp_path, read_only=read_only) as live:
            named = {f"{info.name}@{info.revision}.tiecore" for info in live.client.graphs()}
            assert named == {path.name for path in tmp_path.glob("*.tiecore")}
            assert_holds(live, "ids-1.0", IDS)
            for method in ("total", "hybrid"):
                assert_holds(live, "orders", ORDERS, method)
    with running(tmp_path) as live:
        live.update("ids-1.0", [(9, 9)])
    with running(tmp_path) as live:
        assert_holds(live, "ids-1.0", IDS | {(9, 9)})


def test_a_folder_with_logs_of_version_1_opens_whole(tmp_path):
    shutil.copytree(FOLDERS / "log-v1", tmp_path, dirs_exist_ok=True)
    for read_only in (True, False):
        with running(tmp_path, read_only=read_only) as live:
            assert_holds(live, "ids-1.0", IDS - block([0], range(7)) | block([8, 9], [1, 2]))
            edges = ORDERS | block(['"new"\n', "later"], ["é1", "é2"])
            assert_holds(live, "orders", edges - {("u1", "é0")})


def test_an_update_is_synced_before_anybody_sees_it_and_others_share_the_next_sync(
    tmp_path, monkeypatch
):
    syncs, released, submitted = [], threading.Event(), []
    submit = commits.GroupCommit.submit

    def held_sync(descriptor):
        syncs.append(os.fstat(descriptor).st_size)
        released.wait(60)

    def noted_submit(self, *arguments):
        submitted.append(self)
        submit(self, *arguments)

    with running(tmp_path) as live, ThreadPoolExecutor(9) as pool:
        first = live.upload("g", SQUARE)
        monkeypatch.setattr(journal, "sync_file", held_sync)
        monkeypatch.setattr(commits.GroupCommit, "submit", noted_submit)
        calls = [pool.submit(live.update, "g", [(0, "x")])]
        wait_until(lambda: syncs)
        calls += [pool.submit(live.update, "g", [(number, "x")]) for number in range(1, 9)]
        wait_until(lambda: len(submitted[0]._waiting) == 8)
        assert (live.revision("g"), any(call.done() for call in calls)) == (first, False)
        released.set()
        assert sorted(call.result().revision - first for call in calls) == list(range(1, 10))
    (path,) = tmp_path.glob("*.log")
    with path.open("rb") as file:
        lines = list(read_commits(file))
    assert [(len(line.records), line.end) for line in lines] == [(1, syncs[0]), (8, syncs[1])]
    assert (len(syncs), edge_count_after_restart(tmp_path)) == (2, [13])


def test_a_torn_tail_is_dropped_and_logged(logged, caplog):
    whole = logged.read_bytes()
    ends = [at + 1 for at, byte in enumerate(whole) if byte == ord("\n")]
    for size in range(1, len(whole), 5):
        end = min(end for end in ends[1:] if end > size)
        for torn in (whole[:size], whole[:size].ljust(end, b"\0")):
            caplog.clear()
            logged.write_bytes(torn)
            kept = max((end for end in ends if end <= size), default=0)
            assert edge_count_after_restart(logged.parent) == [4 + sum(e <= size for e in ends[1:])]
            assert logged.read_bytes() == whole[:kept]
            dropped = [event["bytes"] for event in events(caplog, "torn_tail_dropped")]
            assert dropped == [len(torn) - kept] * (len(torn) > kept)


def test_the_revision_of_a_lost_line_is_not_given_again(logged):
    with running(logged.parent) as live:
        lost = live.revision("g")
    logged.write_bytes(logged.read_bytes()[:-5])
    with running(logged.parent) as live:
        assert live.revision("g") == lost - 1
        assert live.update("g", [("f", "x")]).revision > lost
    assert edge_count_after_restart(logged.parent) == [7]


def test_damage_before_the_tail_is_reported_and_left_alone(logged, caplog):
    whole, rng = logged.read_bytes(), random.Random(0)
    lines = whole.splitlines(keepends=True)
    cases = [b"".join(lines[:at] + lines[at + 1 :]) for at in range(3)]
    for at in range(len(whole) - len(lines[-1])):
        cases.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    for data in cases:
        caplog.clear()
        logged.write_bytes(data)
        assert edge_count_after_restart(logged.parent) == []
        (event,) = events(caplog, "file_skipped")
        assert str(logged) in str(event["error"])
        assert logged.read_bytes() == data
    assert caplog.records[-1].levelno == logging.ERROR


def test_a_log_of_a_newer_version_is_named_as_such(logged, caplog):
    logged.write_bytes(logged.read_bytes().replace(HEADER, b"tiecore-log 2\n"))
    assert edge_count_after_restart(logged.parent) == []
    assert "newer format version 2" in str(events(caplog, "file_skipped")[0]["error"])


def test_a_missing_log_or_saved_graph_is_reported(logged, caplog):
    origin = int(logged.stem.partition("@")[2])
    later = logged.rename(logged.with_name(f"g@{origin}-{origin + 3}.log"))
    assert edge_count_after_restart(logged.parent) == []
    logged.with_suffix(".tiecore").unlink()
    assert edge_count_after_restart(logged.parent) == []
    gap, orphan = (str(event["error"]) for event in events(caplog, "file_skipped"))
    assert ("are lost" in gap, "is missing" in orphan, later.exists()) == (True, True, True)


def test_a_half_done_deletion_is_finished(logged):
    saved = logged.with_suffix(".tiecore")
    shutil.copy(saved, saved.with_name(f"{saved.stem}-{2**52}.deleted"))
    assert edge_count_after_restart(logged.parent) == []
    assert list(logged.parent.glob("g@*")) == []


def test_a_long_log_is_folded_into_a_saved_graph(tmp_path, monkeypatch):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1000)
    with running(tmp_path) as live:
        origin, edges = live.upload("g", SQUARE), SQUARE
        for turn in range(4):
            edges, old = block([f"{turn}" * 600, "a"], ["x", "y"]), edges
            revision = live.update("g", edges, old - edges).revision
            saved = tmp_path / f"g@{origin}-{revision}.tiecore"
            wait_until(lambda saved=saved: list(tmp_path.glob("*.tiecore")) == [saved])
            assert set(tiecore.load(saved).upper) == {upper for upper, _ in edges}
        live.update("g", [("z", "x")])
    assert len(list(tmp_path.glob("*.log"))) == 2
    with running(tmp_path) as live:
        assert_holds(live, "g", edges | {("z", "x")})
        live.upload("g", SQUARE, replace=True)
        assert len(list(tmp_path.glob("g@*"))) == 1


def test_a_fold_that_fails_loses_nothing(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1)
    with running(tmp_path) as live:
        live.upload("g", SQUARE)
        monkeypatch.setattr(storage, "save", no_space)
        for count, upper in enumerate("cd", 1):
            live.update("g", block(upper, "xy"))
            wait_until(lambda count=count: len(events(caplog, "fold_failed")) == count)
    assert edge_count_after_restart(tmp_path) == [8]


def test_a_full_disk_fails_the_update_and_keeps_the_state(serve, tmp_path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs prlimit, to cap the size of the server's files")
    server, unlimited = serve("--data-dir", tmp_path), resource.RLIM_INFINITY
    with Live(server.address) as live:
        edges, revision = SQUARE, live.upload("g", SQUARE)
        follower = Follower("g", 1, 1, 0).connect(live)
        for upper in "cd":  # First without a log, then with one.
            before = {path: path.read_bytes() for path in tmp_path.glob("g@*")}
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (20_000, unlimited))
            assert refusal(lambda: live.update("g", [("long" * 9000, "x")]))[1] == "STORAGE"
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
            assert (live.revision("g"), live.edges("g")) == (revision, edges)
            assert {path: path.read_bytes() for path in tmp_path.glob("g@*")} == before
            edges, revision = edges | {(upper, "x")}, live.update("g", [(upper, "x")]).revision
        assert follower.reach(revision)[0] == set("abcd")
    failed = [event for event in server.events("call") if event["code"] == "INTERNAL"]
    assert [event["level"] for event in failed] == ["error"] * 2
    server.kill()
    assert edge_count_after_restart(tmp_path) == [6]


def test_a_replica_forgets_an_update_whose_sync_failed(tmp_path, monkeypatch):
    def failing_sync(_):
        monkeypatch.undo()
        assert "lost" in follower.reach(kept + 1)[0]
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    with running(tmp_path) as live:
        live.upload("g", SQUARE)
        kept = live.update("g", [("c", "x")]).revision
        with running(tmp_path, read_only=True) as replica:
            follower = Follower("g", 1, 1, 0).connect(replica)
            monkeypatch.setattr(journal, "sync_file", failing_sync)
            assert refusal(lambda: live.update("g", [("lost", "x")]))[1] == "STORAGE"
            revision = live.update("g", [("next", "x")]).revision
            assert follower.reach(revision)[0] == {"a", "b", "c", "next"}
            assert replica.edges("g") == live.edges("g")


def test_indexes_that_cannot_be_saved_are_not_served(tmp_path, monkeypatch):
    with running(tmp_path) as live:
        live.upload("g", SQUARE)
        follower, graph = Follower("g", 2, 2, 1).connect(live), live.client.graph("g")
        live.update("g", block("c", "xy"))
        monkeypatch.setattr(storage, "save", no_space)
        with pytest.raises(StorageError):
            graph.build_index()
        assert graph.indexes == {}
        assert_holds(live, "g", block("abc", "xy"))
        assert follower.reach(live.update("g", block("d", "xy")).revision)[0] == set("abcd")


def test_damage_to_an_earlier_build_costs_only_that_revision(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1)
    with running(tmp_path) as live:
        built = tmp_path / f"g@{live.upload('g', SQUARE)}.tiecore"
        live.client.graph("g").build_index()
        live.update("g", block("c", "xy"))
        wait_until(lambda: len(list(tmp_path.glob("*.tiecore"))) == 2)
    built.write_bytes(built.read_bytes()[:-1])
    assert edge_count_after_restart(tmp_path) == [6]
    assert str(built) in str(events(caplog, "indexes_skipped")[0]["error"])


def test_an_update_that_is_logged_but_not_applied_stops_all_later_ones(tmp_path, monkeypatch):
    def no_memory(*_):
        raise MemoryError

    with running(tmp_path) as live:
        live.upload("g", SQUARE)
        with monkeypatch.context() as patch:
            patch.setattr(Timeline, "apply", no_memory)
            assert "restart the server" in refusal(lambda: live.update("g", [("c", "x")]))[2]
        assert "restart the server" in refusal(lambda: live.update("g", [("d", "x")]))[2]
    assert edge_count_after_restart(tmp_path) == [5]
