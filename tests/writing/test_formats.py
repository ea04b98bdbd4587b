import csv
import io
import json
import os
import random
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.labels import Labels
from tiecore.core.results import Edges
from tiecore.core.writing import Rows, write_json, write_rows
from tiecore.core.writing.destination import open_output

XML_PIECES = [
    *"aZ09 ,;\t\r\n\"'\\<>&#%=+-@|{}é中😀\x7f\x85\x9b\xa0\u200d\u202e\u2028\ufeff\uff1d",
    *("007", "NA", "1e5", "true", "null", "]]>", "&amp;", "12345678901234567890"),
]
PIECES = [*XML_PIECES, "\0", "\x1b[2J", "\x0b", "\uffff"]
seeds = pytest.mark.parametrize("seed", range(15))


def random_edges(seed, pieces=PIECES):
    """Edges whose two layers have the same awkward labels."""
    draw = random.Random(seed)
    labels = sorted({"".join(draw.choices(pieces, k=draw.randrange(4))) for _ in range(40)})
    pairs = sorted({(draw.randrange(len(labels)), draw.randrange(len(labels))) for _ in range(80)})
    upper, lower = (Labels(pa.array(labels), ends) for ends in np.array(pairs, np.int32).T)
    return Edges(upper, lower, np.array([draw.randrange(5) for _ in pairs], np.int32), 2)


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def records(edges):
    return [edge._asdict() for edge in edges]


@seeds
def test_exact_csv_round_trip(seed, tmp_path):
    edges = random_edges(seed)
    edges.write(tmp_path / "e.csv", exact_csv=True)
    rows = [[e.upper, e.lower, str(e.support), str(e.strong).lower()] for e in edges]
    assert read_csv(tmp_path / "e.csv") == [["upper", "lower", "support", "strong"], *rows]


@seeds
def test_csv_has_no_formulas_and_changes_nothing_else(seed, tmp_path):
    edges = random_edges(seed)
    edges.write(tmp_path / "e.csv")
    for edge, row in zip(edges, read_csv(tmp_path / "e.csv")[1:], strict=True):
        for label, cell in zip(edge[:2], row[:2], strict=True):
            risky = label.strip().startswith(tuple("=+-@\uff1d")) or label[:1] in list("\t\r\n")
            assert cell == ("'" + label if risky else label)


@seeds
def test_json_round_trip(seed, tmp_path):
    edges = random_edges(seed)
    edges.write(tmp_path / "e.json")
    text = (tmp_path / "e.json").read_text("utf-8")
    assert json.loads(text) == records(edges)
    assert text.replace("\n", "").isprintable()


@seeds
def test_parquet_round_trip(seed, tmp_path):
    edges = random_edges(seed)
    edges.write(tmp_path / "e.PARQUET")
    assert pq.read_table(tmp_path / "e.PARQUET").to_pylist() == records(edges)


@seeds
def test_graphml_round_trip_keeps_the_layers_apart(seed, tmp_path):
    edges = random_edges(seed, XML_PIECES)
    edges.write(tmp_path / "e.graphml")
    graph = nx.read_graphml(tmp_path / "e.graphml")
    assert len(graph) == len(set(edges.upper)) + len(set(edges.lower))
    label = dict(graph.nodes(data="label", default=""))
    uppers = [node for node, side in graph.nodes(data="bipartite") if side == 0]
    found = [
        (label[u], label[v], d["support"], d["strong"]) for u, v, d in graph.edges(uppers, True)
    ]
    assert sorted(found) == sorted(edges)


@seeds
def test_graphml_is_well_formed_whatever_the_labels(seed, tmp_path):
    edges = random_edges(seed)
    edges.write(tmp_path / "e.graphml")
    assert len(ElementTree.parse(tmp_path / "e.graphml").findall(".//{*}edge")) == len(edges)


@seeds
@pytest.mark.parametrize("format", ["table", "csv", "json", "graphml"])
def test_a_terminal_gets_no_control_characters(seed, format, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    edges = random_edges(seed)
    edges.write("-", format, exact_csv=True)
    lines = capsys.readouterr().out.split("\n")
    assert all(line.isprintable() for line in lines)
    assert format in ("json", "graphml") or len(lines) == len(edges) + 2


def test_integer_labels_are_text_in_files(tmp_path):
    labels = Labels(pa.array([2**63 + 1], pa.uint64()))
    edges = Edges(labels, labels, np.zeros(1, np.int32), 0)
    edges.write(tmp_path / "e.json")
    edges.write(tmp_path / "e.parquet")
    assert json.loads((tmp_path / "e.json").read_text())[0]["upper"] == str(2**63 + 1)
    assert pq.read_table(tmp_path / "e.parquet")["upper"].to_pylist() == [str(2**63 + 1)]


def test_table_aligns_numbers_and_wide_characters(capsys):
    write_rows({"name": ["中文", "e\u0301"], "n": np.array([-5, 100]), "p": [0.25, None]}, "table")
    assert capsys.readouterr().out.splitlines() == [
        "name    n     p",
        "中文   -5  0.25",
        "e\u0301     100     -",
    ]


def test_csv_guards_text_but_not_numbers(capsys):
    assert write_rows({"a": ["-1", "x"], "b": [-1.5, None]}, "csv") == 1
    assert capsys.readouterr().out == "a,b\n'-1,-1.5\nx,\n"


def test_rows_beyond_one_block(capsys):
    write_rows({"n": np.arange(70_000)}, "json")
    assert [row["n"] for row in json.loads(capsys.readouterr().out)] == list(range(70_000))


def test_nested_document(capsys):
    write_json({"a": [1, {"b": float("nan")}, []], "c": Rows({"d": []}), "e": np.int64(3), "f": {}})
    expected = {"a": [1, {"b": None}, []], "c": [], "e": 3, "f": {}}
    assert json.loads(capsys.readouterr().out) == expected


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), open_output(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["old.csv"])


def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_rows({"a": [1]}, "csv", link)
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("a\n1\n", 0o600)


def test_errors_name_the_path(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"e\.csv"):
        random_edges(0).write(tmp_path / "missing" / "e.csv")
    with pytest.raises(InvalidArgumentError, match="does not tell the format"):
        random_edges(0).write(tmp_path / "e.xyz")


def test_standard_output_that_takes_only_text(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    write_rows({"a": ["é"]}, "csv")
    assert sys.stdout.getvalue() == "a\né\n"
