import itertools
import json
import os
import signal
from pathlib import Path

import pytest

pytest_plugins = ["tests.servers"]

# The tests that hold the kernels to a plain reference. `pytest -m kernels` runs them alone, as on
# a build with bounds checks or on another processor.
KERNEL_TESTS = (
    "core/test_extremes.py",
    "core/test_indexes.py",
    "core/test_methods.py",
    "insight/test_reference.py",
    "learning/test_fitting.py",
    "storage/test_damage.py",
)

_names = (f"shared-{number}" for number in itertools.count())


def pytest_sessionstart():
    """A run in a shell's background ignores Ctrl-C, and so would every process that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    if any(map(item.path.match, KERNEL_TESTS)):
        item.add_marker("kernels")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real graphs, which are other people's data and not in the repository."""
    if not os.environ.get("TIECORE_DATA"):
        pytest.skip("TIECORE_DATA does not name the folder of real graphs")
    return Path(os.environ["TIECORE_DATA"])


@pytest.fixture(scope="session")
def expected(data_dir):
    return json.loads((data_dir / "expected.json").read_text())


@pytest.fixture(params=["local", "remote"])
def open_graph(request):
    """Gives a graph back as it is, or uploaded to a server: one suite tests both."""
    if request.param == "local":
        yield lambda graph: graph
        return
    client, uploaded = request.getfixturevalue("client"), []

    def upload(graph):
        uploaded.append(next(_names))
        return client.upload(uploaded[-1], graph)

    yield upload
    for name in uploaded:
        client.delete(name)
