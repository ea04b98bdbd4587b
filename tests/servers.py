"""Servers for tests: one in this process, and real `tiecore serve` processes."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import time

import pytest

START_SECONDS = 120
# Options of a LocalCluster that listens on free loopback ports only.
DASK_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
}
_MAIN = "import sys; from tiecore.cli import main; sys.exit(main())"


def serve_command(*flags):
    listen = () if "--listen" in flags else ("--listen", "127.0.0.1:0")
    return [sys.executable, "-c", _MAIN, "serve", *listen, *map(str, flags)]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


class ServerProcess:
    """`tiecore serve` on a free port, with its log in the file `log_path`."""

    def __init__(self, log_path, *flags, env=None):
        self.log_path = log_path
        with open(log_path, "wb") as log:
            self.process = subprocess.Popen(
                serve_command(*flags),
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                env={**os.environ, **(env or {})},
            )
        try:
            self.address = self._announced()
            self.metrics_url = self._announced() if "--metrics" in flags else None
        except BaseException:
            self.kill()
            raise

    def connect(self, **options):
        from tiecore.remote import connect

        return connect(self.address, **options)

    def events(self, name):
        """The log's records of one kind."""
        lines = self.log_path.read_text().splitlines()
        records = (json.loads(line) for line in lines if line.startswith("{") and line[-1] == "}")
        return [record for record in records if record["event"] == name]

    def stop(self):
        """Sends SIGTERM, and gives the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def _announced(self):
        ready, _, _ = select.select([self.process.stdout], [], [], START_SECONDS)
        words = self.process.stdout.readline().split() if ready else []
        assert words, f"the server did not start:\n{self.log_path.read_text()}"
        return words[-1].decode()


@pytest.fixture
def serve(tmp_path_factory):
    """Starts server processes with the given flags, and ends them after the test."""
    with contextlib.ExitStack() as running:

        def start(*flags, env=None):
            log_path = tmp_path_factory.mktemp("server") / "log"
            return running.enter_context(ServerProcess(log_path, *flags, env=env))

        yield start


@pytest.fixture(scope="session")
def server():
    """A server in this process."""
    from tiecore.server.running import Server
    from tiecore.server.settings import Limits, Settings

    with Server(Settings("127.0.0.1:0", limits=Limits(graphs=100_000))) as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    """A client of the server in this process."""
    from tiecore.remote import connect

    with connect(server.address) as connected:
        yield connected
