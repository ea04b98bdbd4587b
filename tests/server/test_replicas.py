"""Read-only servers follow a writer's folder, and the client spreads its calls over them."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.server.helpers import QUERIES, answers, metric, seeded_graph, star, vertices
from tests.servers import wait_until
from tiecore.core import errors
from tiecore.remote import connect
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
