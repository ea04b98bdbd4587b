import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import tiecore
from tiecore.core.writing import FORMATS

# Two butterflies, a weak tie between them, and an edge outside. Both layers have a 1 and a 2.
EDGES = [(9, 1), (1, 1), (1, 2), (2, 1), (2, 2), (3, 3), (3, 4), (4, 3), (4, 4), (1, 4)]


def graph_of(edges):
    return tiecore.Graph.from_edges(*zip(*edges, strict=True))


@pytest.fixture
def graph(open_graph):
    return open_graph(graph_of(EDGES))


def test_vertices_as_frames_keep_integer_labels(graph):
    core = graph.query(2, 2, 1)
    expected = {"layer": ["upper"] * 4 + ["lower"] * 4, "label": [1, 2, 3, 4] * 2}
    assert core.to_arrow().to_pydict() == expected
    assert core.to_pandas().to_dict("list") == expected
    assert core.to_polars().to_dict(as_series=False) == expected


def test_layers_of_two_types_share_a_text_column():
    core = graph_of([("a", 7)]).query(1, 1, 0)
    assert core.to_arrow()["label"].to_pylist() == ["a", "7"]
    assert core.edges().to_arrow()["lower"].to_pylist() == [7]


def test_edges_as_frames(graph):
    edges = graph.query(2, 2, 1).edges()
    expected = [edge._asdict() for edge in edges]
    assert {"upper": 1, "lower": 4, "support": 0, "strong": False} in expected
    assert edges.to_arrow().to_pylist() == expected
    assert edges.to_pandas().to_dict("records") == expected
    assert edges.to_polars().to_dicts() == expected


def test_scipy_follows_the_cores_vertices(graph):
    core = graph.query(2, 2, 1)
    rows, columns = core.to_scipy().nonzero()
    found = {(core.upper[u], core.lower[v]) for u, v in zip(rows, columns, strict=True)}
    assert found == set(EDGES[1:])
    assert core.to_scipy("support").sum() == 8
    assert core.edges().vertices() == (core.upper, core.lower)
    with pytest.raises(tiecore.InvalidArgumentError, match="choose from support, strong"):
        core.to_scipy("stars")


def test_networkx_keeps_the_layers_apart_and_comes_back(graph):
    network = graph.query(2, 2, 1).to_networkx()
    assert len(network) == 8
    assert network.nodes["lower", 1] == {"label": 1, "bipartite": 1}
    assert network.edges[("upper", 1), ("lower", 4)] == {"support": 0, "strong": False}
    upper = [node for node, side in network.nodes(data="bipartite") if side == 0]
    again = tiecore.Graph.from_networkx(network, upper).query(1, 1, 0)
    assert {edge[:2] for edge in again.edges()} == set(EDGES[1:])


def test_bitruss_exports(graph, tmp_path):
    bitruss = graph.bitruss(1)
    assert bitruss.to_pandas()["number"].tolist() == [1] * 8
    assert bitruss.to_scipy("number").shape == (4, 4)
    assert bitruss.to_networkx().size("number") == 8
    bitruss.write(tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text())["edge_count"] == 8


def test_an_empty_core_exports_everywhere(graph, tmp_path):
    core = graph.query(9, 9, 9)
    for result in (core, core.edges()):
        assert len(result.to_pandas()) == len(result.to_polars()) == len(result.to_networkx()) == 0
        assert result.to_scipy().shape == (0, 0)
        for format in FORMATS:
            result.write(tmp_path / format, format)
            assert (tmp_path / format).stat().st_size > 0


def test_notebook_view_is_escaped_and_short():
    labels = ["<script>&\x1b", *(f"user{n}" for n in range(2000))]
    html = graph_of([(label, "x") for label in labels]).query(1, 1, 0)._repr_html_()
    assert "&lt;script&gt;&amp;\\x1b" in html
    assert "2,001 vertices" in html
    assert len(html) < 1000


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install polars"):
        graph_of(EDGES).query(1, 1, 0).to_polars()


@pytest.mark.parametrize("part", ["edge_count", "clustering"])
def test_cores_work_out_their_parts_side_by_side_and_once(part):
    both_inside = threading.Barrier(2, timeout=10)
    source = SimpleNamespace(**{part: lambda core: both_inside.wait()})
    labels = graph_of(EDGES).upper
    cores = [tiecore.Core(1, 1, 0, labels, labels, "online", 0, source) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda core: getattr(core, part), cores))
    assert [getattr(core, part) for core in cores] == found
