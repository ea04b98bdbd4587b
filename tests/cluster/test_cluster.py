import concurrent.futures
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import tiecore
from tests.graphs import graph_of, random_edges, skewed_edges
from tests.servers import DASK_LOOPBACK
from tiecore.core.indexes import cluster, plan
from tiecore.core.indexes.store import RowStore
from tiecore.core.job import Job

distributed = pytest.importorskip("distributed")

EDGES = skewed_edges(1, 12_000)


@pytest.fixture(scope="module")
def two_workers():
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **DASK_LOOPBACK) as local,
        cluster.connect(local.scheduler_address) as client,
    ):
        yield client


@pytest.fixture
def dask(two_workers):
    """The client. No test may leave anything on the cluster."""
    two_workers.wait_for_workers(2, timeout=60)
    yield two_workers
    assert eventually(lambda: not leftovers(two_workers))


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(plan, "_LEAST_TASK_COST", 1)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def leftovers(client):
    """The builds that the scheduler or a worker still knows, and the tasks that still run."""
    on_workers = client.run(
        lambda dask_worker: [*dask_worker.plugins, *map(str, dask_worker.active_keys)],
        on_error="ignore",
    )
    on_scheduler = client.run_on_scheduler(
        lambda dask_scheduler: [
            *dask_scheduler.plugins,
            *dask_scheduler.worker_plugins,
            *map(str, dask_scheduler.tasks),
        ]
    )
    return [
        name
        for names in (on_scheduler, *on_workers.values())
        for name in names
        if "tiecore" in name
    ]


def blocks_of(graph):
    return [
        (block.lane, block.first, [array.tobytes() for array in block.tree.arrays])
        for block in graph._engine.rows.blocks()
    ]


def threaded(edges, kind="total"):
    graph = graph_of(edges)
    graph.build_index(kind)
    return graph


def assert_answers_exactly(graph, method):
    for query in [(a, b, t) for a in (1, 2, 5, 11) for b in (1, 3, 8) for t in (1, 4, 30)]:
        core, exact = graph.query(*query, method), graph.query(*query, "online")
        assert (core.upper, core.lower) == (exact.upper, exact.lower)


def once_rows_arrive(graph, action):
    """A progress function that acts once, in the middle of the build."""
    pending = [action]

    def progress(_):
        if pending and graph._engine.rows.blocks():
            pending.pop()()

    return progress


@pytest.mark.parametrize("kind", ["total", "2d"])
@pytest.mark.parametrize("seed", range(4))
def test_small_graphs_equal_the_threaded_build(dask, seed, kind):
    graph = graph_of(random_edges(seed))
    assert graph.build_index(kind, executor=dask).complete
    assert blocks_of(graph) == blocks_of(threaded(random_edges(seed), kind))


def test_split_lanes_equal_the_threaded_build_and_report_progress(dask, small_tasks):
    graph, seen = graph_of(EDGES), []
    graph.build_index(executor=dask, progress=seen.append)
    assert blocks_of(graph) == blocks_of(threaded(EDGES))
    done = [step.done for step in seen if step.stage == "building rows"]
    assert done == sorted(done)
    assert done[0] < done[-1] == seen[-1].total


def test_the_rounds_of_a_budgeted_build_share_one_shipment(dask, monkeypatch):
    from tiecore.core.indexes import cluster_plugins

    shipments, install = [], cluster_plugins.install
    monkeypatch.setattr(
        cluster_plugins, "install", lambda *args: shipments.append(args) or install(*args)
    )
    graph = graph_of(random_edges(2))
    assert graph.build_index("auto", budget_seconds=100, executor=dask).complete
    assert len(shipments) == 1
    assert_answers_exactly(graph, "total")


def test_two_builds_share_a_cluster(dask):
    graphs = [graph_of(random_edges(seed)) for seed in (2, 9)]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda graph: graph.build_index(executor=dask), graphs))
    for graph in graphs:
        assert_answers_exactly(graph, "total")


def test_a_cancelled_build_keeps_its_rows_and_goes_on(dask, small_tasks):
    graph, cancel = graph_of(EDGES), threading.Event()
    with pytest.raises(tiecore.CancelledError):
        graph.build_index(
            executor=dask, progress=once_rows_arrive(graph, cancel.set), cancel=cancel
        )
    assert graph.indexes["total"].rows > 0
    assert not graph.indexes["total"].complete
    assert_answers_exactly(graph, "auto")
    assert graph.build_index(executor=dask).rows == threaded(EDGES).indexes["total"].rows
    assert_answers_exactly(graph, "total")


def test_a_budget_stops_running_tasks_and_keeps_their_rows(dask, monkeypatch):
    """Each lane is one task of many seconds, so any row comes from a task that was stopped."""
    monkeypatch.setattr(plan, "_GRIDS", ())
    monkeypatch.setattr(plan, "is_bloom_graph", lambda *_: True)
    monkeypatch.setattr(plan, "_LEAST_TASK_COST", 2**60)
    graph = graph_of(skewed_edges(2, 150_000))
    graph.stats()
    for seconds in (1, 3, 9):  # A busy machine needs longer for its first row.
        if (info := graph.build_index("auto", budget_seconds=seconds, executor=dask)).rows:
            break
    assert info.rows > 0
    assert not info.complete
    assert graph.query(1, 2, 3).upper == graph.query(1, 2, 3, "online").upper


def test_a_killed_worker_changes_nothing(dask, small_tasks):
    graph, before = graph_of(EDGES), set(dask.run(os.getpid).values())
    kill = once_rows_arrive(graph, lambda: os.kill(min(before), signal.SIGKILL))
    assert graph.build_index(executor=dask, progress=kill).complete
    assert blocks_of(graph) == blocks_of(threaded(EDGES))
    dask.wait_for_workers(2, timeout=60)
    assert min(before) not in dask.run(os.getpid).values()


def test_a_client_that_dies_leaves_nothing_behind(dask):
    script = f"""
import os
from tests.graphs import graph_of, skewed_edges
from tiecore.core.indexes.cluster import connect
graph = graph_of(skewed_edges(1, 30_000))
die_midway = lambda _: graph._engine.rows.blocks() and os._exit(7)
with connect({dask.scheduler.address!r}) as client:
    graph.build_index(executor=client, progress=die_midway)
"""
    root = os.path.join(os.path.dirname(__file__), "..", "..")
    assert subprocess.run([sys.executable, "-c", script], cwd=root, timeout=120).returncode == 7


def test_a_worker_refuses_what_does_not_fit_its_memory():
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **DASK_LOOPBACK) as local,
        cluster.connect(local.scheduler_address) as client,
    ):
        manager = local.workers[0].memory_manager
        manager.memory_pause_fraction = manager.memory_spill_fraction = False
        manager.memory_limit = 1
        with pytest.raises(tiecore.LimitError, match="on a Dask worker, a row of the index"):
            graph_of(EDGES).build_index(executor=client)


def test_losing_the_scheduler_is_an_error_that_keeps_the_rows(small_tasks):
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **DASK_LOOPBACK) as local,
        cluster.connect(local.scheduler_address) as client,
    ):
        graph = graph_of(EDGES)
        with pytest.raises(tiecore.UnavailableError, match="Dask"):
            graph.build_index(executor=client, progress=once_rows_arrive(graph, local.close))
    assert graph.indexes["total"].rows > 0
    with pytest.raises(tiecore.UnavailableError, match="closed"):
        graph.build_index(executor=client)


def test_an_adaptive_cluster_is_made_to_start_workers():
    with distributed.LocalCluster(n_workers=0, processes=False, **DASK_LOOPBACK) as local:
        local.adapt(minimum=0, maximum=1, interval="50ms", wait_count=200)
        with cluster.connect(local.scheduler_address) as client:
            graph = graph_of(random_edges(2))
            assert graph.build_index(executor=client).complete
    assert_answers_exactly(graph, "total")


@pytest.mark.parametrize("shape", [(400, 12, 0.6), (300, 300, 0.12)])
def test_rows_without_a_be_index_are_the_same_on_a_cluster(dask, shape):
    matrix = np.random.default_rng(0).random(shape[:2]) < shape[2]
    here, there = tiecore.Graph.from_matrix(matrix), tiecore.Graph.from_matrix(matrix)
    counted = here._engine.skeleton(Job()).counted
    assert not plan.Plan(["beta_tau"], counted, RowStore(), Job()).by_blooms
    assert here.build_index("2d").rows == there.build_index("2d", executor=dask).rows
    assert blocks_of(here) == blocks_of(there)


def test_a_cluster_without_workers_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 0.1)
    with (
        distributed.LocalCluster(n_workers=0, **DASK_LOOPBACK) as local,
        cluster.connect(local.scheduler_address) as client,
        pytest.raises(tiecore.UnavailableError, match=r"no workers.*dask worker tcp://127"),
    ):
        graph_of(random_edges(1)).build_index(executor=client)


@pytest.mark.parametrize("executor", ["127.0.0.1:8786", 4, concurrent.futures.Executor()])
def test_an_executor_must_be_a_client(executor):
    with pytest.raises(tiecore.InvalidArgumentError, match=r"dask\.distributed\.Client"):
        graph_of(random_edges(1)).build_index(executor=executor)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(tiecore.UnavailableError, match=address), cluster.connect(address):
            pass


@pytest.mark.parametrize("address", ["", " ", "127.0.0.1", "127.0.0.1:port", "what://127.0.0.1:1"])
def test_a_malformed_address_is_refused(address):
    with (
        pytest.raises(tiecore.InvalidArgumentError, match="dask scheduler"),
        cluster.connect(address),
    ):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tiecore.InvalidArgumentError, match=r"tiecore\[dask\]"), cluster.connect(""):
        pass
