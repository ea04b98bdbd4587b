"""Column names, display names and integer labels; and options that are given twice."""

import json
import random

import pandas as pd
import pytest

import tiecore
from tests.reading.files import parquet, workbook
from tiecore.cli import main
from tiecore.core.errors import ReadError

ORDERS = [(1, "a", "Tea"), (2, "a", "tea?"), (3, "a", "Tea"), (4, "a", ""), (1, "b", "Jam")]
ORDERS += [(2, "b", "Gem"), (1, "c", "NULL"), (2, "c", ""), (3, "d", ""), (4, "d", "Rye")]
FRAME = pd.DataFrame(ORDERS, columns=["Customer", "SKU", "Title"])


@pytest.mark.parametrize("seed", range(4))
def test_names_do_not_depend_on_the_order_of_rows(seed, client):
    frame = FRAME.iloc[random.Random(seed).sample(range(10), 10)]
    data = frame.to_csv(index=False).encode()
    for graph in (
        tiecore.read(data, names={"sku": "title"}),
        tiecore.read(frame.to_parquet(), names="lower=3"),
        tiecore.Graph.from_frame(frame, names={"SKU": "Title"}),
        client.upload("named", data, names=(2, "Title"), replace=True),
    ):
        named = dict(zip(graph.lower, graph.lower.names, strict=True))
        assert named == {"a": "Tea", "b": "Gem", "c": "", "d": "Rye"}
        assert (graph.upper.column, graph.lower.column) == ("Customer", "SKU")
        assert graph.upper.names is None
    client.delete("named")


def test_names_need_a_layer():
    with pytest.raises(ReadError, match="'Title' is neither"):
        tiecore.read(FRAME.to_parquet(), names="Title=SKU")


@pytest.mark.parametrize(
    ("data", "upper", "lower"),
    [
        (parquet({"u": [1, 2], "i": ["3", "4"]}), [1, 2], ["3", "4"]),
        (parquet({"u": [1.0, None, 2.0], "i": [[3], [4], [5]]}), [1, 2], [3, 5]),
        (json.dumps([{"u": 2**63, "i": "3"}]).encode(), [2**63], ["3"]),
        (workbook(One=[["user", "item"], [1, "007"]]), [1], ["007"]),
        (b"-1,7\n2,007\n", [-1, 2], ["7", "007"]),
    ],
    ids=["Parquet", "floats", "JSON", "xlsx", "text"],
)
def test_types_are_kept_on_request(data, upper, lower, client):
    uploaded = client.upload("typed", data, keep_types=True, replace=True)
    for graph in (tiecore.read(data, keep_types=True), uploaded):
        assert (graph.upper, graph.lower) == (upper, lower)
    assert tiecore.read(data).upper == list(map(str, upper))
    client.delete("typed")


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("--min-value r=4 --min-value s=2", 0, "1 edge,"),
        ("--min-value r=4 --min-value r=1", 0, "2 edges,"),
        ("--columns u,i --columns u,i", 0, "3 edges"),
        ("--columns u,i --columns i,u", 2, "would drop --columns"),
        ("--header --no-header", 2, "--no-header would drop --header"),
        ("--format json --format table", 2, "--format table would drop --format json"),
    ],
)
def test_no_repeated_option_is_dropped(flags, status, said, tmp_path, capsys):
    (tmp_path / "e.csv").write_text("u,i,r,s\n1,a,5,1\n2,a,5,9\n3,a,1,9\n")
    assert main(["stats", str(tmp_path / "e.csv"), *flags.split()]) == status
    assert said in capsys.readouterr().err
