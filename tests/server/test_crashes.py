"""A folder that is changing survives kills, can be backed up, and does not grow for ever."""

import contextlib
import itertools
import random
import re
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import psutil
import pytest

from tests.server.helpers import SOAK
from tests.server.live import Follower, Live, running
from tests.servers import wait_until
from tiecore.core.graph import Graph
from tiecore.core.job import Job
from tiecore.server import journal, replay, served
from tiecore.server import running as upkeep
from tiecore.server.catalogue import Catalogue
from tiecore.server.folder import Folder, WritableFolder
from tiecore.server.replica import Replica
from tiecore.server.settings import Limits
from tiecore.server.update_log import Columns

MANUAL = Path(__file__).parents[2] / "docs" / "server" / "data-folder.md"
WINDOW = 3


def batch(writer, number):
    return {(f"{writer} {number}", f"{number % 7} {item}") for item in range(20)}


def window(writer, last):
    numbers = range(max(last - WINDOW + 1, 1), last + 1)
    return set().union(*(batch(writer, number) for number in numbers))


def slide(live, writer, reached, stop):
    """Moves a writer's window on, and notes in `reached` each acknowledged batch."""
    while not stop.is_set():
        number = reached[writer] + 1
        try:
            live.update("g", batch(writer, number), batch(writer, number - WINDOW))
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE
            return
        reached[writer] = number


def found_windows(live, writers):
    """Each writer's last batch, once it is clear that the graph is exactly their windows."""
    edges = live.edges("g")
    last = {
        writer: max((int(u.split()[1]) for u, _ in edges if u[0] == writer), default=0)
        for writer in writers
    }
    assert edges == set().union(*itertools.starmap(window, last.items()))
    return last


@pytest.fixture
def patched(tmp_path_factory):
    """Gives the environment in which a server process first runs some statements."""

    def environment(statements):
        folder = tmp_path_factory.mktemp("site")
        imports = "from tiecore.server import replay, running, served"
        (folder / "sitecustomize.py").write_text(f"{imports}\n{statements}\n")
        return {"PYTHONPATH": str(folder)}

    return environment


def test_no_acknowledged_batch_is_lost_to_sigkill_and_none_is_half_applied(
    serve, patched, tmp_path, record_property
):
    env = patched("served.FOLD_LEAST_BYTES, running.FOLD_SECONDS = 1, 0.001")
    rng, reached, revision, during_folds = random.Random(0), dict.fromkeys("abc", 0), 0, 0
    with running(tmp_path) as live:
        live.upload("g", set())
    for kills_left in reversed(range(121 if SOAK else 4)):
        server = serve("--data-dir", tmp_path, env=env)
        with Live(server.address) as live, ThreadPoolExecutor(len(reached)) as pool:
            found = found_windows(live, reached)
            assert all(found[writer] - reached[writer] in (0, 1) for writer in reached)
            assert live.revision("g") > revision
            assert not server.events("file_skipped")
            reached, revision = found, live.revision("g")
            if kills_left:
                stop = threading.Event()
                writers = [pool.submit(slide, live, writer, reached, stop) for writer in reached]
                wait_until(lambda server=server: server.events("log_folded"))
                wait_until(lambda live=live, revision=revision: live.revision("g") > revision)
                time.sleep(rng.uniform(0, 0.3))
                server.kill()
                for writer in writers:
                    writer.result()
                during_folds += is_folding(tmp_path)
    record_property("batches", sum(reached.values()))
    record_property("kills during a fold", during_folds)


def is_folding(folder):
    saved, logs = (sorted(path.stem for path in folder.glob(k)) for k in ("*.tiecore", "*.log"))
    return saved != logs[-1:]


def test_the_manual_backs_up_a_folder_that_is_changing(tmp_path, monkeypatch):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1)
    monkeypatch.setattr(upkeep, "FOLD_SECONDS", 0.05)
    recipe = re.search(r"## Backing up.*?```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    reached, stop = dict.fromkeys("ab", 0), threading.Event()
    with running(tmp_path / "graphs") as live, ThreadPoolExecutor(2) as pool:
        live.upload("g", set())
        writers = [pool.submit(slide, live, writer, reached, stop) for writer in reached]
        try:
            for turn in range(100 if SOAK else 5):
                before = reached.copy()
                subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, timeout=120)
                with running((tmp_path / "backup").rename(tmp_path / str(turn))) as restored:
                    found = found_windows(restored, reached)
                    assert all(found[writer] >= before[writer] for writer in reached)
        finally:
            stop.set()
    assert [writer.result() for writer in writers] == [None, None]
    assert min(reached.values()) > 0


def test_disk_and_memory_level_off_under_a_window_of_ever_new_labels(
    tmp_path, monkeypatch, request, record_property
):
    """Keeping the labels of the second half would take 25 MB or more, in each copy."""
    monkeypatch.setattr(replay, "KEPT_SECONDS", 0.0)
    monkeypatch.setattr(journal, "sync_file", lambda _: None)
    folder, samples = WritableFolder(tmp_path), []
    request.addfinalizer(folder.close)
    catalogue, mirror = Catalogue(Limits(), folder), Catalogue(Limits())
    graph = catalogue.create("g", Graph.from_edges([], []), False, Job()).served
    replica = Replica(Folder(tmp_path), mirror)
    updates, size, width = (1_000_000, 1, 50) if SOAK else (600, 100, 1000)
    if not SOAK:
        monkeypatch.setattr("tiecore.core.live.timeline.LEAST_FOLDED_ARCS", 1000)

    def ends(number):
        uppers = [f"{number} {at}".ljust(width) for at in range(size)]
        return uppers, [str(at % 10) for at in range(size)]

    for number in range(updates):
        graph.update(Columns(*ends(number), *ends(number - WINDOW)), 0, Job())
        if number % (updates // 200) == 0:
            catalogue.fold_logs(lambda _: contextlib.nullcontext())
            replica.follow()
            samples.append((disk_bytes(tmp_path), psutil.Process().memory_info().rss))
    replica.follow()
    assert mirror.get("g").snapshot.edge_count == WINDOW * size
    for name, sizes in zip(("disk", "memory"), zip(*samples, strict=True), strict=True):
        early, late = max(sizes[:100]), max(sizes[100:])
        record_property(name, (early, late))
        assert late - early < 15e6, name


@pytest.mark.skipif(not SOAK, reason="takes minutes")
def test_whole_servers_level_off_too(serve, patched, tmp_path, record_property):
    """Its labels are long, so that keeping them would show: 100 MB in the second half."""
    env = patched("replay.KEPT_SECONDS, running.FOLD_SECONDS = 0.2, 0.02")
    writer = serve("--data-dir", tmp_path, env=env)
    replica = serve("--data-dir", tmp_path, "--read-only", env=env)
    updates, size, width = 10_000, 100, 200
    processes = [psutil.Process(server.process.pid) for server in (writer, replica)]

    def edges(number):
        return {(f"{number} {at}".ljust(width), at % 10) for at in range(size)}

    with Live(writer.address) as live, Live(replica.address) as mirror:
        revision, samples = live.upload("g", set()), []
        wait_until(mirror.client.graphs)
        followers = [Follower("g", 1, 1, 0).connect(server) for server in (live, mirror)]
        for number in range(updates):
            revision = live.update("g", edges(number), edges(number - WINDOW)).revision
            if number % (updates // 50) == WINDOW:
                for follower in followers:
                    assert len(follower.reach(revision)[0]) == WINDOW * size
                samples.append([disk_bytes(tmp_path), *(p.memory_info().rss for p in processes)])
    for name, sizes in zip(("disk", "writer", "replica"), zip(*samples, strict=True), strict=True):
        early, late = sorted(sizes[15:25])[5], sorted(sizes[40:])[5]
        record_property(name, (early, late))
        assert late - early < 30e6, (name, sizes)


def disk_bytes(folder):
    kinds = (kind for files in Folder(folder).list() for kind in (files.saved, files.logs))
    return sum(size for kind in kinds for _, _, size in kind.values())
