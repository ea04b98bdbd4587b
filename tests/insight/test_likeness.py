"""A profile without near-copies, and the nearest labels to an unknown one."""

import pytest

import tiecore
from tests.graphs import graph_of, random_edges


def vertices(community):
    return {("upper", u) for u in community.upper} | {("lower", v) for v in community.lower}


@pytest.mark.parametrize("max_overlap", [0, 0.5, 0.8])
@pytest.mark.parametrize("seed", range(1, 6))
def test_a_profile_leaves_out_just_the_near_copies(seed, max_overlap, open_graph):
    graph, wanted = open_graph(graph_of(random_edges(seed))), []
    for one in map(vertices, graph.profile(min_size=4)):
        if all(len(one & kept) <= max_overlap * len(one | kept) for kept in wanted):
            wanted.append(one)
    assert wanted
    assert list(map(vertices, graph.profile(min_size=4, max_overlap=max_overlap))) == wanted


def test_the_command_takes_the_overlap(cli, tmp_path):
    path = tmp_path / "edges.tsv"
    path.write_text("".join(f"{u}\t{v}\n" for u, v in random_edges(3)))
    rows = [cli("profile", path, "--max-overlap", share).out.count("\n") for share in (1, 0.3)]
    assert rows[0] > rows[1] > 1
    assert "max_overlap must be from 0 to 1" in cli("profile", path, "--max-overlap", 2).err


@pytest.mark.parametrize(
    ("typed", "layer", "offered"),
    [
        (" ANNA", "upper", "'anna'"),
        ("jonahtan", "upper", "'jonathan'"),
        ("user1234x", "upper", "'user1234'"),
        (71235, "lower", "'1235'"),
        ("green teapot", "lower", "'7' ('GREEN TEA POT')"),
    ],
)
def test_an_unknown_label_gets_the_nearest(open_graph, tmp_path, typed, layer, offered):
    rows = ["who,item,title", "anna,7,GREEN TEA POT", "jonathan,8,"]
    rows += [f"user{number},{number},Thing" for number in range(10, 2000)]
    (path := tmp_path / "orders.csv").write_text("\n".join(rows))
    graph = open_graph(tiecore.read(path, columns=("who", "item"), names={"item": "title"}))
    with pytest.raises(tiecore.UnknownLabelError) as caught:
        graph.locate(typed, layer)
    assert f"Did you mean {offered}" in str(caught.value)


@pytest.mark.parametrize("edges", [[], [("anna", "tea")]])
@pytest.mark.parametrize("typed", ["", "zzz", "x" * 100_000], ids=["empty", "unlike", "long"])
def test_nothing_unlike_is_offered(edges, typed):
    with pytest.raises(tiecore.UnknownLabelError, match=r"case and spaces$"):
        graph_of(edges).locate(typed, "upper")
