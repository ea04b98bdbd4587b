"""What a server has acknowledged outlives it, whatever ends it."""

import contextlib
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.server.helpers import SOAK, answers, seeded_graph, slow_graph, vertices
from tiecore.core import errors
from tiecore.remote import connect
from tiecore.server.running import Server
from tiecore.server.settings import Settings


@contextlib.contextmanager
def writer(folder, **settings):
    with (
        Server(Settings("127.0.0.1:0", data_dir=folder, **settings)) as server,
        connect(server.address) as client,
    ):
        yield client


def files(folder):
    return sorted(path for path in folder.rglob("[!.]*") if path.is_file())


def test_a_restart_keeps_graphs_indexes_and_choosers(tmp_path):
    with writer(tmp_path) as client:
        client.upload("gone", seeded_graph(1))
        client.upload("kept", seeded_graph(1))
        remote = client.upload("kept", seeded_graph(2), replace=True)
        remote.train(max_queries=20, budget_seconds=2)
        remote.build_index()
        client.delete("gone")
        before = remote.describe()
    with writer(tmp_path) as client:
        (after,) = client.graphs()
        assert (after.revision, after.trained) == (before.revision, True)
        assert after.indexes == before.indexes
        for method in ("total", "hybrid"):
            assert answers(client.graph("kept"), method) == answers(seeded_graph(2))
    assert len(files(tmp_path)) == 1


def test_a_cancelled_build_is_saved_as_far_as_it_came(tmp_path):
    local, cancel = seeded_graph(1, 300, 10_000), threading.Event()
    with writer(tmp_path) as client:
        remote = client.upload("g", local)
        remote.stats()  # After this, only rows add to the size.
        bare = remote.nbytes
        with pytest.raises(errors.CancelledError):
            remote.build_index(
                progress=lambda _: remote.nbytes > bare and cancel.set(), cancel=cancel
            )
    with writer(tmp_path) as client:
        remote = client.graph("g")
        assert any(info.rows and not info.complete for info in remote.indexes.values())
        assert vertices(remote.query(3, 3, 200)) == vertices(local.query(3, 3, 200))


def test_a_revision_is_not_reused_when_the_clock_goes_back(tmp_path, monkeypatch):
    with writer(tmp_path) as client:
        first = client.upload("g", seeded_graph(1)).describe().revision
        client.delete("g")
    monkeypatch.setattr(time, "time_ns", lambda: 1000)
    with writer(tmp_path) as client:
        assert client.upload("g", seeded_graph(2)).describe().revision > first


def test_a_half_done_replacement_does_not_come_back(tmp_path):
    seeded_graph(1).save(tmp_path / "g@1.tiecore")
    seeded_graph(2).save(tmp_path / "g@2.tiecore")
    with writer(tmp_path) as client:
        assert answers(client.graph("g")) == answers(seeded_graph(2))
        client.delete("g")
    assert files(tmp_path) == []


def test_a_graph_flag_does_not_overwrite_the_saved_graph(tmp_path):
    (tmp_path / "edges.csv").write_text("a,x\na,y\n")
    graphs = {"g": tmp_path / "edges.csv"}
    with writer(tmp_path / "data", graphs=graphs) as client:
        assert client.graph("g").edge_count == 2
        client.upload("g", seeded_graph(1), replace=True)
    with writer(tmp_path / "data", graphs=graphs) as client:
        assert answers(client.graph("g")) == answers(seeded_graph(1))


def test_a_second_writer_is_refused(tmp_path):
    with writer(tmp_path), pytest.raises(errors.ServerError, match="another server writes"):
        Server(Settings("127.0.0.1:0", data_dir=tmp_path))


def test_damaged_files_are_named_skipped_and_left_alone(serve, tmp_path):
    graph, rng = seeded_graph(1), random.Random(0)
    graph.build_index()
    graph.save(tmp_path / "good@1.tiecore")
    whole, damaged = (tmp_path / "good@1.tiecore").read_bytes(), {}
    for case in range(200):
        data, at = bytearray(whole), rng.randrange(len(whole)) if case else 0
        data[at] ^= 1 << rng.randrange(8)
        damaged[tmp_path / f"bad{case}@2.tiecore"] = data if case % 4 else whole[:at]
    for path, data in damaged.items():
        path.write_bytes(data)
    for flags in ((), ("--read-only",)):
        server = serve("--data-dir", tmp_path, *flags)
        with server.connect() as client:
            assert [info.name for info in client.graphs()] == ["good"]
            assert answers(client.graph("good"), "total") == answers(graph)
        assert {event["file"] for event in server.events("file_skipped")} == set(map(str, damaged))
    assert all(path.read_bytes() == data for path, data in damaged.items())


def test_a_full_disk_fails_the_call_and_keeps_the_old_state(serve, tmp_path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs prlimit, to cap the size of the server's files")
    server, graph = serve("--data-dir", tmp_path), seeded_graph(1, 300, 3000)
    with server.connect() as client:
        remote = client.upload("g", graph)
        before, (file,) = remote.describe(), files(tmp_path)
        saved, unlimited = file.read_bytes(), resource.RLIM_INFINITY
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (len(saved), unlimited))
        for change in (remote.build_index, lambda: client.upload("g", slow_graph(), replace=True)):
            with pytest.raises(errors.StorageError):
                change()
            assert (remote.describe().revision, remote.indexes) == (before.revision, {})
            assert (files(tmp_path), file.read_bytes()) == ([file], saved)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        remote.build_index()
        assert answers(remote, "total") == answers(graph)


def change_until_killed(client, name, rng, graphs, possible):
    """Keeps `possible[name]` at the (seed, indexed) states, or None, that a restart may find."""
    for _ in range(100_000):
        (state,) = possible[name]
        if state is not None and rng.random() < 0.2:
            after, change = None, lambda: client.delete(name)
        elif state is not None and not state[1]:
            after, change = (state[0], True), lambda: client.graph(name).build_index()
        else:
            after = (rng.randrange(len(graphs)), False)
            change = lambda seed=after[0]: client.upload(name, graphs[seed], replace=True)  # noqa: E731
        possible[name] = {state, after}
        try:
            change()
        except errors.UnavailableError:
            return
        possible[name] = {after}


def found_state(client, name, wanted):
    if name not in [info.name for info in client.graphs()]:
        return None
    remote = client.graph(name)
    seed, indexed = int(remote.upper[0][1]), "total" in remote.indexes
    assert answers(remote, "total" if indexed else "online") == wanted[seed]
    return seed, indexed


def test_acknowledged_changes_survive_sigkill(serve, tmp_path):
    graphs = [seeded_graph(seed, 40 * 6**seed, 300 * 4**seed) for seed in range(4)]
    wanted, rng = [answers(graph) for graph in graphs], random.Random(0)
    possible = {name: {None} for name in "abc"}
    for kills_left in reversed(range(51 if SOAK else 4)):
        server = serve("--data-dir", tmp_path)
        with server.connect(timeout=60) as client, ThreadPoolExecutor(len(possible)) as pool:
            for name in possible:
                state = found_state(client, name, wanted)
                assert state in possible[name]
                possible[name] = {state}
            assert len(files(tmp_path)) == len(client.graphs())
            assert not server.events("file_skipped")
            if kills_left:
                changes = [
                    pool.submit(
                        change_until_killed,
                        client,
                        name,
                        random.Random(rng.random()),
                        graphs,
                        possible,
                    )
                    for name in possible
                ]
                time.sleep(rng.uniform(0.05, 0.7))
                server.kill()
                for change in changes:
                    change.result()
