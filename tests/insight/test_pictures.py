import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import tiecore
from tests.graphs import graph_of, skewed_edges
from tests.insight.test_results import BLOCKS
from tiecore.core.pictures.canvas import BLUE, ORANGE

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pictures_of(graph, tau=1):
    return graph.landscape(), graph.communities(1, 1, tau), graph.profile(min_size=1)


@pytest.mark.parametrize("edges", [[], [("a", "x")], BLOCKS[:5]], ids=["none", "one", "few"])
def test_degenerate_graphs_give_pictures(edges, tmp_path):
    for result in pictures_of(graph_of(edges), tau=0):
        result.plot(tmp_path / "picture.SVG")
        assert ElementTree.parse(tmp_path / "picture.SVG").getroot().tag.endswith("svg")


def test_the_matrix_has_communities_as_blocks_and_weak_ties_apart(open_graph):
    panel = open_graph(graph_of(BLOCKS)).communities(1, 1, 1).plot().axes[0]
    ticks = (panel.yaxis, panel.xaxis)
    rows, columns = ({t.label1.get_text(): int(t.get_loc()) for t in a.majorTicks} for a in ticks)
    assert {rows[u] for u in "abc"} == {columns[v] for v in "axy"} == {0, 1, 2}
    wanted = np.ones((5, 5, 3))
    for u, v in BLOCKS:
        wanted[rows[u], columns[v]] = to_rgb(ORANGE if (u, v) == ("a", "p") else BLUE)
    assert np.allclose(panel.images[0].get_array(), wanted)


def test_the_heat_map_and_the_profile_show_the_figures():
    landscape, _, profile = pictures_of(graph_of(BLOCKS))
    cells = {text.get_position(): text.get_text() for text in landscape.plot().axes[0].texts}
    assert (cells[0, 0], cells[2, 2]) == ("10", "6")
    dots = profile.plot().axes[0].collections[0].get_offsets().tolist()
    assert dots == [[one.size, one.density] for one in profile]


def test_any_label_can_be_drawn(tmp_path):
    labels = [r"$\nonsense{$", "$5 or $6", "東京", "Ωμέγα", "مرحبا", "🙂", "a\nb\0", "w" * 500, ""]
    figure = graph_of([(u, v) for u in labels for v in labels]).communities(1, 1, 1).plot()
    assert {"$5 or $6", "Ωμέγα"} < {text.get_text() for text in figure.axes[0].get_yticklabels()}
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_large_core_stays_a_small_file(tmp_path):
    graph_of(skewed_edges(1, 20_000)).communities(1, 1, 0).plot(tmp_path / "large.svg")
    assert (tmp_path / "large.svg").stat().st_size < 1_000_000


def test_a_complete_block_has_one_shade_where_vertices_share_cells():
    graph = graph_of([(u, v) for u in range(2) for v in range(750)])
    assert np.allclose(
        graph.communities(1, 1, 1).plot().axes[0].images[0].get_array(), to_rgb(BLUE)
    )


def test_a_picture_that_cannot_be_made_says_why(monkeypatch, tmp_path):
    landscape = graph_of(BLOCKS).landscape()
    with pytest.raises(tiecore.InvalidArgumentError, match=r"\.png or \.svg"):
        landscape.plot(tmp_path / "picture.gif")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ModuleNotFoundError, match="pip install"):
        landscape.plot()


def test_pictures_bear_the_columns_and_the_display_names(open_graph, tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(r"who,$\what{$,title" + "".join(f"\n{u},{v},Tea {v}" for u, v in BLOCKS))
    what = r"$\what{$"
    graph = open_graph(tiecore.read(path, columns=("who", what), names={what: "title"}))
    heat, matrix = (result.plot(tmp_path / "out.png").axes[0] for result in pictures_of(graph)[:2])
    assert (matrix.get_ylabel(), matrix.get_xlabel()) == ("5 who vertices", f"5 {what} vertices")
    assert "x Tea x" in {text.get_text() for text in matrix.get_xticklabels()}
    assert ("who" in heat.get_ylabel(), what in heat.get_xlabel()) == (True, True)
