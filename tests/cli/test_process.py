import os
import select
import signal
import subprocess
import sys
import time

import pytest

TIECORE = [sys.executable, "-m", "tiecore"]
ALL = ["-a", "1", "-b", "1", "-t", "0"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture(autouse=True)
def buffered_output(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


def run(*command, **options):
    return subprocess.run(command, capture_output=True, timeout=60, check=True, **options)


def test_version():
    assert run(*TIECORE, "--version").stdout.startswith(b"tiecore 0.")


def test_a_small_query_imports_nothing_heavy(orders):
    code = "import sys, tiecore.cli; tiecore.cli.main(); print(*sys.modules)"
    loaded = run(sys.executable, "-c", code, "query", orders, *ALL).stdout.decode().split()
    assert "tea" in loaded
    assert not {"grpc", "matplotlib", "pandas", "scipy", "sklearn", "tqdm"} & set(loaded)


def test_output_is_utf8_in_any_locale():
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    edges = "é,中\né,b\n".encode()
    assert "中" in run(*TIECORE, "query", "-", *ALL, input=edges, env=plain).stdout.decode()
    assert b"usage" in run(*TIECORE, "query", "--help", env=plain).stdout


def test_a_closed_pipe_is_quiet(tmp_path):
    path = tmp_path / "star.csv"
    path.write_text("".join(f"hub,leaf{n}\n" for n in range(50_000)))
    with subprocess.Popen([*TIECORE, "query", path, *ALL], **PIPES) as process:
        process.stdout.readline()
        process.stdout.close()
        notes = process.stderr.read().splitlines()
    assert (process.returncode, len(notes)) == (141, 2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_reported_once(orders):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*TIECORE, "stats", orders], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr.splitlines()[1:] == [b"tiecore: error: No space left on device"]


def test_ctrl_c(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    both_ends = os.open(fifo, os.O_RDWR)
    with subprocess.Popen([*TIECORE, "stats", fifo], **PIPES) as process:
        try:
            _wait_until_read(both_ends)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
            os.close(both_ends)
    assert (process.returncode, out, err) == (130, b"", b"tiecore: interrupted\n")


def _wait_until_read(pipe):
    os.write(pipe, b"a,b\n")
    for _ in range(600):
        time.sleep(0.05)
        if not select.select([pipe], [], [], 0)[0]:
            return
