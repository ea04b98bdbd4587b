import json
import os
import signal
import subprocess
import sys
import threading
import time
from array import array
from collections import Counter
from dataclasses import replace

import psutil
import pytest

from tests.server.helpers import seeded_graph, star
from tests.servers import wait_until
from tiecore.cli import main
from tiecore.loadtest import driver
from tiecore.loadtest.mix import draw_mix
from tiecore.loadtest.report import summarise
from tiecore.loadtest.target import Target, fingerprint
from tiecore.loadtest.worker import Load, Tally
from tiecore.v1.queries_pb2 import QueryResponse

NAME = "loaded"
GRAPH = seeded_graph(0)


@pytest.fixture(scope="module")
def target(server, client):
    client.upload(NAME, GRAPH).build_index("total")
    yield Target(server.address, NAME, {}, timeout=30)
    client.delete(NAME)


@pytest.fixture
def loadtest(capsys):
    def run(address, *flags, name=NAME):
        status = main(["loadtest", name, "--server", address, *map(str, flags)])
        return status, *capsys.readouterr()

    return run


def sizes(mix):
    return [len(core.upper) + len(core.lower) for core in (GRAPH.query(*q) for q in mix.queries)]


def test_the_mix_is_seeded_and_non_empty(target):
    mix, again, other = (draw_mix(target, ["auto"], seed, None) for seed in (1, 1, 2))
    assert mix == again and mix.queries != other.queries
    assert len(set(mix.queries)) == 100 and min(sizes(mix)) > 0
    assert mix.expected and set(mix.expected) < set(mix.queries)


def test_the_mix_can_keep_to_small_answers(target):
    found = sizes(draw_mix(target, ["auto"], 0, 25))
    assert len(found) > 5 and min(found) > 0 and max(found) <= 25


def test_a_graph_without_butterflies_has_a_mix(target, client):
    client.upload("loaded-star", star(9))
    queries = draw_mix(replace(target, graph="loaded-star"), ["auto"], 0, None).queries
    client.delete("loaded-star")
    assert sorted(queries) == [(alpha, 1, 0) for alpha in range(1, 10)]


def test_a_slow_server_still_gives_a_mix(target, monkeypatch):
    monkeypatch.setattr("tiecore.loadtest.mix.DRAWING_SECONDS", -1)
    monkeypatch.setattr("tiecore.loadtest.mix.ONLINE_SECONDS", -1)
    mix = draw_mix(target, ["auto"], 0, None)
    assert mix.cut_short and min(sizes(mix)) > 0 and len(mix.expected) == 1


def test_a_fingerprint_sees_labels_and_layers_but_not_pieces():
    whole = fingerprint([QueryResponse(upper=["a", "b"], lower=["c"])])
    assert whole == fingerprint([QueryResponse(upper="a"), QueryResponse(upper="b", lower="c")])
    assert whole != fingerprint([QueryResponse(upper=["a"], lower=["b", "c"])])
    assert whole != fingerprint([QueryResponse(upper=["ab"], lower=["c"])])


def test_figures():
    latencies = array("d", (n / 1000 for n in range(1, 101)))
    tallies = {"a": Tally(array("d", [4] * 100), latencies), "b": Tally(errors=Counter(Limit=3))}
    report = summarise(tallies, 2)
    assert [report[f"p{rank}_ms"] for rank in (50, 95, 99)] == pytest.approx([50, 95, 99])
    assert (report["throughput"], report["errors"]) == (25, 3)
    assert report["methods"]["b"]["p50_ms"] is None and report["methods"]["a"]["errors"] == 0


def test_closed_loop_as_json(target, loadtest):
    flags = "--seconds", 0.5, "--clients", 4, "--method", "total,online", "--format", "json"
    status, out, _ = loadtest(target.address, *flags)
    report = json.loads(out)
    assert (status, report["errors"], list(report["methods"])) == (0, 0, ["total", "online"])
    assert report["throughput"] > 0 and report["processes"] >= 2
    assert report["answers"] == sum(row["answers"] for row in report["methods"].values())


def test_open_loop_as_table_and_plot(target, loadtest, tmp_path):
    picture = tmp_path / "load.png"
    status, out, _ = loadtest(target.address, "--seconds", 0.5, "--rate", 30, "--plot", picture)
    header, row = (line.split() for line in out.splitlines())
    assert status == 0 and dict(zip(header, row, strict=True))["answers"] == "15"
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_batches_beside_a_crowd(target, loadtest):
    flags = "--seconds 0.5 --rate 200 --batch 20 --crowd 3 --processes 1 --format json"
    status, out, _ = loadtest(target.address, *flags.split())
    rows = json.loads(out)["methods"]
    assert (status, rows["auto"]["answers"]) == (0, 100)
    assert rows["auto"]["checked"] > 0 and rows["crowd"]["answers"] > 0


@pytest.mark.parametrize("batch", [None, 5])
def test_wrong_answers_are_errors(target, batch):
    mix = draw_mix(target, ["total"], 0, None)
    forged = {query: found._replace(digest=b"") for query, found in mix.expected.items()}
    mix = replace(mix, queries=tuple(forged), expected=forged)
    (tally,) = driver.drive(target, mix, Load(0.3, clients=1, processes=1, batch=batch)).values()
    assert tally.errors == {"WrongAnswer": tally.checked} and tally.checked > 0


@pytest.fixture
def upset(serve, monkeypatch):
    """Drives a server that gets `first` just before the start, and `later` a second after."""
    running = serve()
    with running.connect() as client:
        client.upload(NAME, GRAPH)
    target, hear = Target(running.address, NAME, {}, timeout=30), driver._hear
    mix = draw_mix(target, ["auto"], 0, None)

    def run(load, timeout, first, later=None):
        def hear_and_signal(pipes, seconds):
            monkeypatch.setattr(driver, "_hear", hear)
            ready = hear(pipes, seconds)
            running.process.send_signal(first)
            if later is not None:
                threading.Timer(1, running.process.send_signal, [later]).start()
            return ready

        monkeypatch.setattr(driver, "_hear", hear_and_signal)
        return driver.drive(replace(target, timeout=timeout), mix, load)["auto"]

    return run


def test_latency_counts_from_the_planned_time(upset):
    tally = upset(Load(2, 1, 1, rate=10), 30, signal.SIGSTOP, signal.SIGCONT)
    # The one client sent only one call during the stall, but five were due in its first half.
    assert sum(latency > 0.4 for latency in tally.latencies) >= 5


def test_a_hung_server_ends_the_test_with_every_call_accounted_for(upset):
    started = time.monotonic()
    tally = upset(Load(0.5, 2, 2, rate=100), 0.5, signal.SIGSTOP)
    assert set(tally.errors) == {"Deadline", "NotSent"} and tally.errors.total() == 50
    assert time.monotonic() - started < 60


def test_a_dead_server_gives_errors(upset):
    tally = upset(Load(0.5, 2, 1), 30, signal.SIGKILL)
    assert set(tally.errors) == {"Unavailable"} and not tally.latencies


@pytest.mark.parametrize("interrupt", [True, False])
def test_no_worker_outlives_the_command(target, interrupt):
    command = [sys.executable, "-m", "tiecore", "loadtest", NAME, "--server", target.address]
    flags = ["--seconds", "60", "--rate", "5", "--processes", "2"]
    with subprocess.Popen(command + flags, stderr=subprocess.PIPE, process_group=0) as parent:
        try:
            wait_until(lambda: sum(child.num_threads() > 3 for child in children(parent)) == 2)
            os.killpg(parent.pid, signal.SIGINT) if interrupt else parent.kill()
            _, err = parent.communicate(timeout=30)  # Workers hold the pipe open while they live.
        finally:
            parent.kill()
    assert b"Traceback" not in err


def children(process):
    return psutil.Process(process.pid).children()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--seconds", "nan"), "--seconds must be above 0"),
        (("--rate", 0), "--rate must be above 0"),
        (("--clients", 10**6), "at most 4,096"),
        (("--timeout", -1), "timeout must be a positive"),
        (("--method", "quick"), "choose from"),
        (("--method", "hybrid"), "tiecore train"),
        (("--max-vertices", 2), "raise --max-vertices"),
        (("--plot", "load.txt"), "must end in .png"),
    ],
)
def test_bad_input(target, loadtest, flags, words):
    status, out, err = loadtest(target.address, *flags)
    assert (status, out) == (2, "") and words in err


def test_unknown_graph(target, loadtest):
    status, _, err = loadtest(target.address, name="absent")
    assert status == 2 and "no graph named 'absent'" in err
