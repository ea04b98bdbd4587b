import pytest

from tests.cli.conftest import cli, orders  # noqa: F401
from tests.graphs import graph_of
from tests.insight import plain


@pytest.fixture(params=plain.SEEDS)
def edges(request):
    return plain.edges_of(request.param)


@pytest.fixture
def graphs(edges, open_graph):
    """The same graph without an index, with some rows and with all, locally or remotely."""
    opened = [open_graph(graph_of(edges)) for _ in range(3)]
    opened[1].build_index("2d")
    opened[2].build_index("total")
    return opened
