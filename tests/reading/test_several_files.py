"""Several files, and folders of them, are one graph."""

import pandas as pd
import pyarrow.parquet as pq
import pytest

import tiecore
from tests.reading.files import PAIRS, lines
from tiecore.cli import main
from tiecore.core.errors import ReadError

FRAME = pd.DataFrame(PAIRS, columns=["user", "item"])
A, B = PAIRS[:5], PAIRS[5:]


@pytest.fixture(params=["local", "uploaded"])
def load(request):
    def pairs(source, **options):
        if request.param == "local":
            graph = tiecore.read(source, **options)
        else:
            graph = request.getfixturevalue("client").upload(
                "parts", source, replace=True, **options
            )
        assert graph.notes == ()
        table = graph.query(1, 1, 0).edges().to_arrow().to_pydict()
        return sorted(zip(table["upper"], table["lower"], strict=True))

    return pairs


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return [folder / name for name in files]


@pytest.mark.parametrize(
    "texts",
    [
        (lines("{},{}", A), lines("{},{}", B)),
        (
            "Kunde,Ware\n" + lines("{},{}", A),
            "Kunde,Ware\n",
            "",
            "Kunde,Ware\n" + lines("{},{}", B),
        ),
        ("user,item\n" + lines("{},{}", A), lines("{},{}", B)),
        ("user,item\n" + lines("{},{}", A), "Item\tUser\n" + lines("{1}\t{0}", B)),
        ("user,item\n" + lines("{},{}", A), lines('{{"item": "{1}", "user": "{0}"}}', B)),
    ],
    ids=["bare", "headers", "one header", "reordered", "two formats"],
)
def test_files_are_joined(texts, load, tmp_path):
    paths = written(tmp_path, {f"part-{n}": text for n, text in enumerate(texts)})
    assert load(paths) == load(tmp_path) == load([p.read_bytes() for p in paths]) == sorted(PAIRS)


def test_folders_give_columns(load, tmp_path):
    FRAME.assign(day=["2024-03-01"] * 5 + ["2024-03-02"] * 5).to_parquet(
        tmp_path, partition_cols=["day", "user"]
    )
    assert load(tmp_path, columns=("user", "item")) == sorted(PAIRS)
    assert load(tmp_path, columns=("user", "item"), time="day", until="2024-03-02") == sorted(A)
    with pytest.raises(ReadError, match="'day', 'user' with --columns"):
        load(tmp_path)


def test_different_tables_are_not_joined_unasked(load, tmp_path):
    files = {
        "a.csv": "user,item\n" + lines("{},{}", A),
        "b.csv": "customer,sku\n" + lines("{},{}", B),
    }
    paths = written(tmp_path, files)
    with pytest.raises(ReadError, match="choose one with --member"):
        load(tmp_path)
    with pytest.raises(ReadError, match=r"b\.csv: it has 'customer', 'sku' where a\.csv"):
        load(paths)
    assert load(tmp_path, member="*.csv", columns=(1, 2)) == sorted(PAIRS)
    assert load(tmp_path, member="b.csv") == sorted(B)


def test_a_fault_names_its_file(load, tmp_path):
    paths = written(tmp_path, {"a.csv": "1,2\n1,3\n", "b.csv": "2,2\n2,3\n,3\n"})
    with pytest.raises(ReadError, match=r"b\.csv, line 3: a label is missing"):
        load(paths, strict=True)


def test_baskets_are_numbered_on(load):
    assert load([b"a,b\n", b"a\n"], layout="baskets") == [("1", "a"), ("1", "b"), ("2", "a")]


def test_the_commands_take_several_files(tmp_path, capsys):
    files = {
        "a.csv": "u,item\n" + lines("{},{}", A).rstrip(),
        "b.csv": "u,item\n" + lines("{},{}", B),
    }
    paths = list(map(str, written(tmp_path, files)))
    assert main(["stats", *paths]) == 0
    assert "10 edges" in capsys.readouterr().err
    assert main(["filter", *paths, "-a1", "-b1", "-t0"]) == 0
    assert capsys.readouterr().out == "u,item\n" + lines("{},{}")
    for command in ("filter", "query"):
        assert main([command, *paths, "-a1", "-b1", "-t0", "-o", paths[1]]) == 2
    assert (tmp_path / "b.csv").read_text() == files["b.csv"]


def test_a_filtered_folder_keeps_its_folders_columns(tmp_path):
    FRAME.to_parquet(tmp_path / "in", partition_cols=["user"])
    output = str(tmp_path / "out.parquet")
    flags = ["--columns", "user,item", "-a3", "-b1", "-t0", "-o", output]
    assert main(["filter", str(tmp_path / "in"), *flags]) == 0
    assert pq.read_table(output)["user"].to_pylist() == ["ann"] * 3 + ["cy"] * 3
