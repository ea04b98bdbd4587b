"""Graphs at the edge of what integers and memory hold, and work that is interrupted."""

import os
import signal
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest

import tiecore
from tests.graphs import graph_of, random_edges
from tiecore.core.job import Job
from tiecore.core.kernels.blooms import BloomFinder, BloomPlan
from tiecore.core.kernels.polling import Poller
from tiecore.core.kernels.sweep import Sweeper
from tiecore.core.kernels.truss import TrussPeeler
from tiecore.core.threads import run_together


def test_butterflies_past_32_bits():
    graph = tiecore.Graph.from_matrix(np.ones((363, 363)))
    assert graph.stats().butterflies == 4_316_884_209
    assert set(graph.query(1, 1, 0).edges().support.tolist()) == {362**2}
    assert graph.build_index("total").rows == 363**2
    for method in ("online", "total"):
        assert graph.query(363, 363, 362**2, method).edge_count == 363**2
        assert not graph.query(1, 1, 362**2 + 1, method)


@pytest.mark.parametrize("hubs", [1, 2])
@pytest.mark.parametrize("hub_is_upper", [True, False])
def test_a_star_takes_linear_memory(hubs, hub_is_upper):
    leaves = 100_000
    ends = np.repeat(np.arange(hubs), leaves), np.tile(np.arange(leaves), hubs)
    graph = tiecore.Graph.from_edges(*(ends if hub_is_upper else ends[::-1]))
    tracemalloc.start()
    try:
        butterflies = graph.stats().butterflies
        graph.build_index("total")
        sizes = [graph.query(1, 1, 1, method).edge_count for method in ("online", "total")]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert butterflies == (hubs - 1) * leaves * (leaves - 1) // 2
    assert sizes == [(hubs - 1) * 2 * leaves] * 2
    assert peak < 300 * hubs * leaves


@pytest.mark.parametrize("setting", ["0", "-1", "many"])
def test_a_bad_thread_count_is_named(monkeypatch, setting):
    monkeypatch.setenv("TIECORE_THREADS", setting)
    with pytest.raises(tiecore.InvalidArgumentError, match="TIECORE_THREADS"):
        graph_of(random_edges(1)).query(1, 1, 1)


ENDLESS_BUILD = """
import threading, numpy, tiecore
graph = tiecore.Graph.from_matrix(numpy.random.default_rng(0).random((900, 900)) < 0.2)
try:
    graph.build_index("total", progress=lambda step: print(step.stage, flush=True))
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        if thread.is_alive():  # One that is still starting cannot be joined; the exit waits for it.
            thread.join()
    print("interrupted", graph.query(1, 1, 1).edge_count == graph.edge_count)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("threads", ["1", "3"])
def test_ctrl_c_stops_a_build_and_leaves_the_graph_usable(threads):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_BUILD],
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "TIECORE_THREADS": threads},
    ) as process:
        try:
            assert "building rows\n" in iter(process.stdout.readline, "")
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0].endswith("interrupted True\n")
        finally:
            process.kill()


def test_ctrl_c_while_a_thread_starts_leaves_none_running(monkeypatch):
    start, started, rounds = threading.Thread.start, [], []
    left = threading.Event()

    def interrupted(thread):
        start(thread)
        started.append(thread)
        raise KeyboardInterrupt

    def work(job):
        left.wait(30)
        job.check()
        rounds.append("went on")

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_together(work, 2, Job())
    left.set()
    started[0].join()
    assert not rounds


def test_importing_loads_nothing_heavy():
    script = (
        "import sys, tiecore; tiecore.Graph, tiecore.read, tiecore.load;"
        "print([m for m in ('grpc', 'google.protobuf', 'sklearn', 'scipy') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_every_public_name_exists():
    assert all(getattr(tiecore, name).__name__ == name for name in dir(tiecore))


def test_every_pass_over_a_be_index_can_be_stopped():
    """A dense graph has far more wedges than edges, so one such pass can take seconds."""
    graph = tiecore.Graph.from_matrix(np.random.default_rng(0).random((330, 330)) < 0.7)
    counted, cancel = graph._engine.skeleton(Job()).counted, threading.Event()
    cancel.set()
    going, stopped = Job().check, Job(cancel=cancel).check

    def filled():
        plan = BloomPlan(counted.graph, counted.mirror)
        BloomFinder(plan, Poller(going)).visit(0, 1)
        plan.allocate(counted.support, counted.origin)
        BloomFinder(plan, Poller(going)).visit(0, 1)
        return plan

    index, _ = filled().finish(Poller(going))
    for step in (
        lambda poller: filled().finish(poller),
        lambda poller: [Sweeper(index, poller) for _ in range(2)],
        lambda poller: Sweeper(index, poller).remainder(None),
        lambda poller: TrussPeeler(index, poller),
    ):
        with pytest.raises(tiecore.CancelledError):
            step(Poller(stopped))
