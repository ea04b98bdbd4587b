"""Starting, watching and stopping `tiecore serve`."""

import json
import subprocess
import threading

import pytest

from tests.server.helpers import answers, metric, raw_stub, refusal, seeded_graph, slow_graph
from tests.servers import DASK_LOOPBACK, serve_command, wait_until
from tiecore.cli import main
from tiecore.core import errors
from tiecore.v1.graphs_pb2 import CreateGraphRequest, DescribeGraphRequest
from tiecore.v1.indexes_pb2 import BuildIndexRequest


def test_sigterm_lets_calls_finish_and_ends_those_that_do_not(serve, tmp_path):
    server = serve("--data-dir", tmp_path, "--grace-seconds", 3, "--metrics", "127.0.0.1:0")
    draining = threading.Event()

    def requests():
        yield CreateGraphRequest(name="late", data=b"a,x\n")
        draining.wait(60)
        yield CreateGraphRequest(last=True)

    with server.connect() as client, raw_stub(server.address) as stub:
        client.upload("slow", slow_graph())
        upload = stub.CreateGraph.future(requests())
        build = stub.BuildIndex(BuildIndexRequest(graph="slow"))
        wait_until(lambda: metric(server, "tiecore_running_long_calls") == 2)
        server.process.terminate()
        wait_until(lambda: server.events("draining"))
        draining.set()
        assert upload.result().graph.edge_count == 1
        assert refusal(lambda: build)[0] == "UNAVAILABLE"
        assert server.process.wait(60) == 0
        with pytest.raises(errors.UnavailableError):
            client.graphs()
    assert server.events("stopped")
    assert len(list(tmp_path.glob("*.tiecore"))) == 2


def test_logs_and_metrics(serve, tmp_path):
    seeded_graph(1).save(tmp_path / "saved")
    server = serve("--graph", f"g={tmp_path / 'saved'}", "--metrics", "127.0.0.1:0")
    odd = 'x\n{"event": "forged"}\x1b[2J'
    with server.connect() as client, raw_stub(server.address) as stub:
        remote = client.graph("g")
        remote.build_index()
        count = len(answers(remote, "total"))
        refusal(lambda: stub.DescribeGraph(DescribeGraphRequest(graph=odd)))
        assert metric(server, 'tiecore_graph_bytes{graph="g"}') == remote.nbytes
    assert metric(server, 'tiecore_call_seconds_count{method="total",rpc="Query"}') == count
    assert metric(server, 'tiecore_calls_total{code="INVALID_ARGUMENT",rpc="DescribeGraph"}') == 1
    logged = [(event["rpc"], event["graph"]) for event in server.events("call")]
    assert logged == [("BuildIndex", "g"), ("DescribeGraph", odd)]
    for line in server.log_path.read_text().splitlines():
        assert line.isprintable()
        assert json.loads(line)["event"] != "forged"


@pytest.mark.parametrize("flag", ["--listen", "--metrics"])
def test_a_busy_port_is_an_error(server, flag):
    command = serve_command(flag, server.address)
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stdout) == (1, "")
    (line,) = result.stderr.splitlines()
    assert server.address in line
    assert "in use" in line


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--listen 50051", "HOST:PORT"),
        ("--graph edges.csv", "NAME=FILE"),
        ("--graph a=x --graph a=y", "twice"),
        ("--graph ../a=x", "cannot name"),
        ("--max-upload-bytes lots", "not a size"),
        ("--tls-cert only.pem", "go together"),
        ("--token-file absent", "cannot read absent"),
        ("--read-only", "nothing to serve"),
    ],
)
def test_bad_flags_are_refused(flags, words, capsys):
    listen = [] if "--listen" in flags else ["--listen", "127.0.0.1:0"]
    assert main(["serve", *listen, *flags.split()]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(("name", "value"), [("TIECORE_ADMIN_TOKEN", ""), ("TIECORE_THREADS", "0")])
def test_a_bad_variable_stops_the_start(monkeypatch, capsys, name, value):
    monkeypatch.setenv(name, value)
    assert main(["serve", "--listen", "127.0.0.1:0"]) == 2
    assert name in capsys.readouterr().err


def test_builds_run_on_the_scheduler(serve):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, processes=False, **DASK_LOOPBACK) as cluster:
        server = serve("--scheduler", cluster.scheduler_address)
        with server.connect(timeout=60) as client:
            remote = client.upload("g", seeded_graph(1))
            assert remote.build_index().complete
            assert answers(remote, "total") == answers(seeded_graph(1))
        assert cluster.scheduler.n_tasks > 0
        assert server.stop() == 0
