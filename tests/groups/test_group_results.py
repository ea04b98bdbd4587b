"""Groups as tables and files: locally, from a server and on the command line."""

import json
import pickle

import grpc
import pytest

import tiecore
from tests.graphs import graph_of
from tests.groups.rings import ring, with_rings
from tiecore.v1 import insight_pb2, insight_pb2_grpc

NAMING = ("--columns", "customer,item", "--names", "item=title")


@pytest.fixture
def named(sales):
    return tiecore.read(sales, columns=("customer", "item"), names={"item": "title"}, quiet=True)


@pytest.mark.parametrize("rank", ["surprise", "density"])
def test_a_saved_or_uploaded_graph_gives_the_same_named_groups(named, open_graph, rank, tmp_path):
    named.save(tmp_path / "sales.tiecore")
    found = open_graph(tiecore.load(tmp_path / "sales.tiecore")).groups(rank=rank)
    wanted = named.groups(rank=rank)
    assert found.to_arrow() == wanted.to_arrow()
    assert found.members().to_arrow() == wanted.members().to_arrow()
    assert [list(group.edges()) for group in found] == [list(group.edges()) for group in wanted]
    assert found._repr_html_() == wanted._repr_html_()
    assert {group.revision for group in found} == {found.revision}
    for row in found.members().to_arrow().to_pylist():
        assert row["name"] == (f"Title {row['label'][1:]}" if row["layer"] == "lower" else "")


def test_a_group_of_many_pieces_arrives_whole(open_graph):
    graph = graph_of(sorted(ring(0, range(400), range(300), 0.9)))
    found, wanted = (one.groups(1, "density")[0] for one in (open_graph(graph), graph))
    assert found.edge_count > 100_000
    assert found.edges().to_arrow() == wanted.edges().to_arrow()


def test_other_languages_get_labels_and_names_and_no_edges(named, client, server):
    client.upload("named-groups", named)
    with grpc.insecure_channel(server.address) as channel:
        stub = insight_pb2_grpc.InsightServiceStub(channel)
        whole = insight_pb2.GroupsResponse()
        for piece in stub.Groups(insight_pb2.GroupsRequest(graph="named-groups", top=1)):
            whole.MergeFrom(piece)
    client.delete("named-groups")
    (best,) = named.groups(1)
    assert (whole.vertices.lower, whole.groups.score) == (list(best.lower), [best.score])
    assert whole.lower_members.name == [f"Title {label[1:]}" for label in best.lower]
    assert (whole.upper_members.name, whole.edges.upper) == ([], [])


def test_no_groups_is_an_answer(open_graph, tmp_path):
    groups = open_graph(graph_of([(0, 0)])).groups()
    assert (list(groups), groups.to_arrow().num_rows, len(groups.members())) == ([], 0, 0)
    for suffix in ("txt", "csv", "json", "parquet", "html"):
        groups.write(tmp_path / f"none.{suffix}")
    assert json.loads((tmp_path / "none.json").read_text()) == []
    with pytest.raises(IndexError, match="there are 0"):
        groups[0]


@pytest.mark.parametrize("asked", [{"top": 0}, {"top": 2.5}, {"rank": "size"}])
def test_a_bad_argument_is_named(open_graph, asked):
    with pytest.raises(tiecore.InvalidArgumentError, match=next(iter(asked))):
        open_graph(graph_of([(0, 0)])).groups(**asked)


def test_groups_can_be_pickled(named, open_graph):
    groups = open_graph(named).groups()
    copy = pickle.loads(pickle.dumps(groups))
    assert copy.members().to_arrow() == groups.members().to_arrow()
    assert list(copy[1].edges()) == list(groups[1].edges())


def test_people_see_their_own_columns_and_names(cli, sales):
    status, out, err = cli("groups", sales, *NAMING, "--top", 2)
    header, *rows = out.splitlines()
    assert (status, header.split()[:4]) == (0, ["group", "customer", "item", "edges"])
    assert [row.count("Title ") for row in rows] == [3, 3]
    assert "Groups by surprise: 2" in err
    members = cli("groups", sales, *NAMING, "--members").out.splitlines()[1:]
    assert {line.split()[1] for line in members} == {"customer", "item"}


def test_programs_get_fixed_keys(cli, sales, named):
    best = named.groups()[0]
    told = json.loads(cli("groups", sales, *NAMING, "--format", "json").out)[0]
    assert (told["group"], told["score"], told["upper"]) == (1, best.score, list(best.upper))
    assert told["lower_names"] == [f"Title {label[1:]}" for label in told["lower"]]
    assert sum(told["upper_ties"]) == sum(told["lower_ties"]) == told["edge_count"]
    assert cli("groups", sales, *NAMING, "--format", "csv").out.startswith(
        "group,upper_count,lower_count,edge_count,density,expected_edges,score,beyond_chance\n"
    )


def test_a_column_named_like_a_figure_hides_none(cli, tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text("group,score\n" + "".join(f"c{u},p{v}\n" for u, v in with_rings(0)))
    header = cli("groups", path, "--columns", "group,score").out.splitlines()[0]
    assert header.startswith("group  group (upper)  score (lower)  edges  by chance  score")


def test_the_command_says_when_there_is_only_chance(cli, tmp_path):
    path = tmp_path / "block.tsv"
    path.write_text("".join(f"{u}\t{v}\n" for u in range(4) for v in range(4)))
    status, _, err = cli("groups", path)
    assert (status, "more than chance" in err, "--rank density" in err) == (0, True, True)
    assert "of which 1 no more than chance" in cli("groups", path, "--rank", "density").err
    assert "leave out --members" in cli("groups", path, "--members", "-o", tmp_path / "g.html").err
