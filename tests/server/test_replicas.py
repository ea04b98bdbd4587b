"""Read-only servers follow a writer's folder, and the client spreads its calls over them."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.server.helpers import QUERIES, answers, metric, refusal, seeded_graph, star, vertices
from tests.server.live import Follower, block, running
from tests.servers import wait_until
from tiecore.core import errors, storage
from tiecore.remote import connect
from tiecore.server import served
from tiecore.server.running import Server
from tiecore.server.settings import Settings

ANSWERED = 'tiecore_calls_total{code="OK",rpc="Query"}'


@pytest.fixture
def writer(tmp_path):
    with (
        Server(Settings("127.0.0.1:0", data_dir=tmp_path)) as server,
        connect(server.address) as client,
    ):
        yield client


def test_a_replica_follows_and_changes_nothing(writer, tmp_path):
    written = writer.upload("g", seeded_graph(1))
    settings = Settings("127.0.0.1:0", data_dir=tmp_path, read_only=True)
    with Server(settings) as replica, connect(replica.address) as client:
        remote = client.graph("g")
        assert answers(remote) == answers(seeded_graph(1))
        for change in (remote.build_index, remote.train, lambda: client.delete("g")):
            with pytest.raises(errors.PermissionDeniedError, match="writer"):
                change()
        written.build_index()
        wait_until(lambda: "total" in remote.indexes)
        assert answers(remote, "total") == answers(seeded_graph(1))
        writer.upload("g", seeded_graph(2), replace=True)
        wait_until(lambda: remote.describe().revision == written.describe().revision)
        assert answers(remote) == answers(seeded_graph(2))
        writer.delete("g")
        wait_until(lambda: not client.graphs())


def test_a_replica_needs_its_folder(tmp_path):
    with pytest.raises(errors.StorageError, match="absent"):
        Server(Settings("127.0.0.1:0", data_dir=tmp_path / "absent", read_only=True))


def test_killing_a_replica_fails_no_query_and_mixes_no_revisions(writer, serve, tmp_path):
    graphs = [seeded_graph(seed) for seed in range(3)]
    wanted, stop, seen = [answers(graph) for graph in graphs], threading.Event(), set()
    writer.upload("g", graphs[0])
    writer.upload("wide", star(600_000))  # Its answers take several messages.
    flags = "--data-dir", tmp_path, "--read-only", "--metrics", "127.0.0.1:0"
    doomed, survivor = serve(*flags), serve(*flags)

    def load(client, name):
        remote = client.graph(name)
        while not stop.is_set():
            if name == "wide":
                assert len(remote.query(1, 1, 0).lower) == 600_000
                continue
            for at, query in enumerate(QUERIES[:3]):
                seen.add([one[at] for one in wanted].index(vertices(remote.query(*query))))

    addresses = [doomed.address, survivor.address.replace("127.0.0.1", "localhost")]
    with connect(addresses) as client, ThreadPoolExecutor(4) as pool:
        loads = [pool.submit(load, client, name) for name in ("g", "g", "wide", "wide")]
        try:
            writer.upload("g", graphs[1], replace=True)
            wait_until(lambda: 1 in seen)
            wait_until(lambda: min(metric(s, ANSWERED) or 0 for s in (doomed, survivor)) > 20)
            writer.upload("g", graphs[2], replace=True)
            doomed.kill()
            before = metric(survivor, ANSWERED)
            wait_until(lambda: 2 in seen and metric(survivor, ANSWERED) > before + 50)
        finally:
            stop.set()
            for finished in loads:
                finished.result()


def test_a_replica_follows_the_log_through_folds_and_serves_watches(tmp_path, monkeypatch):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1)
    with running(tmp_path) as live:
        live.upload("g", block("a", "xy"))
        with running(tmp_path, read_only=True) as replica:
            follower = Follower("g", 2, 1, 0).connect(replica)
            for upper in "bc":
                revision = live.update("g", block(upper, "xy")).revision
                assert follower.step().revision == revision
                wait_until(lambda at=revision: list(tmp_path.glob(f"*-{at}.tiecore")))
            assert (follower.upper, follower.resets) == (set("abc"), 1)
            assert refusal(lambda: replica.update("g"))[0] == "PERMISSION_DENIED"
            live.client.delete("g")
            assert refusal(follower.step)[1] == "UNKNOWN_GRAPH"


def test_a_replica_catches_up_with_a_caller_who_knows_more(tmp_path, monkeypatch):
    monkeypatch.setattr("tiecore.server.running.FOLLOW_SECONDS", 3600)
    with running(tmp_path) as live, running(tmp_path, read_only=True) as replica:
        live.upload("g", block("a", "xy"))
        for upper in "bc":
            revision = live.update("g", block(upper, "xy")).revision
            first = next(replica.watch("g", 1, 1, 0, since=revision))
            assert (first.heartbeat, first.revision) == (True, revision)


def test_a_replica_serves_more_graphs_than_it_has_descriptors(serve, tmp_path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs prlimit, to cap the server's descriptors")
    replica = serve("--data-dir", tmp_path, "--read-only")
    resource.prlimit(replica.process.pid, resource.RLIMIT_NOFILE, (128, 128))
    seeded_graph(1).save(tmp_path / ".saved")
    for number in range(300):
        os.link(tmp_path / ".saved", tmp_path / f"g{number}@1.tiecore")
    with replica.connect() as client:
        wait_until(lambda: len(client.graphs()) == 300)
        assert answers(client.graph("g299")) == answers(seeded_graph(1))
    assert not replica.events("file_skipped")


def test_a_file_that_failed_to_open_is_tried_again(tmp_path, monkeypatch, caplog):
    load, failures = storage.load_snapshot, [errors.StorageError("Too many open files")] * 2

    def flaky(*arguments, **options):
        if failures:
            raise failures.pop()
        return load(*arguments, **options)

    seeded_graph(1).save(tmp_path / "g@1.tiecore")
    monkeypatch.setattr(storage, "load_snapshot", flaky)
    with running(tmp_path, read_only=True) as replica:
        wait_until(replica.client.graphs)
    assert (failures, caplog.text.count("file_skipped")) == ([], 1)


def test_a_replica_stops_at_damage_and_goes_on_once_it_is_mended(tmp_path, caplog):
    with running(tmp_path) as live:
        first = live.upload("g", block("a", "xy"))
        for upper in "bcd":
            live.update("g", block(upper, "xy"))
    (log,) = tmp_path.glob("*.log")
    whole = log.read_bytes()
    log.write_bytes(b"".join(whole.splitlines(keepends=True)[:2]))
    with running(tmp_path, read_only=True) as replica:
        log.write_bytes(whole.replace(b'"c"', b'"C"'))
        wait_until(lambda: "fails its checksum" in caplog.text)
        assert replica.revision("g") == first + 1
        log.write_bytes(whole)
        wait_until(lambda: replica.edges("g") == block("abcd", "xy"))
