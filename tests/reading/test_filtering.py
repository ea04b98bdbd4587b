"""Filtering a file keeps its rows as they were."""

import io
import json
import os
import sys
from datetime import datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.reading.files import INPUTS, SQUARE, edges, feather, parquet, workbook
from tiecore.core.errors import InvalidArgumentError, ReadError
from tiecore.core.file_filter import filter_file
from tiecore.core.reading import ReadOptions
from tiecore.core.reading.text.delimited import LineRows

ROWS = [("cat", "tea", 1), ("ann", "tea", 2), ("ann", "jam", 3), ("bob", "tea", 4)]
ROWS += [("bob", "pie", 5), ("bob", "jam", 6), ("ann", "tea", 7)]
KEPT = [row for row in ROWS if row[:2] in SQUARE]


def filtered(data, output, query=(2, 2, 0), **options):
    report = filter_file(data, output, *query, ReadOptions(**options))
    return output.read_bytes(), (report.kept, report.rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Café\r\n\r\nuser;item;note\r\n", '{}; {} ;"é ""{}""\r\n;"\r\n'),
        ("", "{}\t{}\t{:03}\n"),
        ("# a note\n", "  {}  {} {} \r"),
        ("", "{}::{}::{}\n"),
        ("", '{{"u":"{}",  "i":"{}","n":[{}.0]}}\n'),
    ],
)
def test_text_is_kept_as_written(top, row, encoding, tmp_path):
    def file(rows):
        return (top + "".join(row.format(*cells) for cells in rows)).encode(encoding)

    assert filtered(file(ROWS), tmp_path / "out") == (file(KEPT), (5, 7))


def test_an_empty_core_leaves_the_header(tmp_path):
    assert filtered(b"user,item\na,x\n", tmp_path / "out.csv") == (b"user,item\n", (0, 1))


def test_tau_and_min_value_apply(tmp_path):
    data = b"u,i,r\nz,w,1\na,x,5\na,y,5\nb,x,5\nb,y,5\nb,y,1\nc,x,5\nc,,5\n"
    output = filtered(data, tmp_path / "out", (1, 1, 1), min_value=("r", 4))
    assert output == (b"u,i,r\na,x,5\na,y,5\nb,x,5\nb,y,5\n", (4, 8))


def test_a_dynamic_network_keeps_its_removals(tmp_path):
    data = b"% bip dynamic\n1 1 +1 1\n1 2 +1 2\n2 2 +1 3\n1 2 -1 4\n"
    assert filtered(data, tmp_path / "out", (1, 1, 0))[0] == data


def test_matrix_market_gets_its_new_count(tmp_path):
    data = b"%%MatrixMarket matrix coordinate real general\n3 2 3\n1 1 0.5\n3 2 1\n2 1 1e3\n"
    output, _ = filtered(data, tmp_path / "out.mtx", (1, 2, 0))
    assert output.splitlines()[1:] == [b"3 2 2", b"1 1 0.5", b"2 1 1e3"]


def test_parquet_keeps_its_columns_and_types(tmp_path):
    def file(rows):
        users, items, numbers = zip(*rows, strict=True)
        return parquet({"u": users, "i": items, "n": [[n] for n in numbers]}, row_group_size=2)

    output, _ = filtered(file(ROWS), tmp_path / "out.parquet")
    assert pq.read_table(io.BytesIO(output)).equals(pq.read_table(io.BytesIO(file(KEPT))))


TIMES = [datetime(9999, 12, 31, 23, 59, 59, 999_999), datetime(1, 1, 1), None]
EVERY_TYPE = {
    "view": pa.array(["a" * 20, None, "b"], pa.string_view()),
    "bytes": pa.array([b"\xff" * 20, None, b""], pa.binary_view()),
    "views": pa.array([{"a": "x" * 20}, None, {"a": "y"}], pa.struct({"a": pa.string_view()})),
    "far": pa.array(TIMES, pa.timestamp("us")),
    "fine": pa.array([1_700_000_000_123_456_789, -1000, None], pa.timestamp("ns")),
    "nested": pa.array([TIMES, None, []], pa.list_(pa.timestamp("us"))),
    "map": pa.array([[("k", 1)], None, []], pa.map_(pa.string(), pa.int8())),
    "decimal": pa.array([Decimal("1" * 50), None, Decimal(0)], pa.decimal256(60, 2)),
    "unsigned": pa.array([2**64 - 1, 0, None], pa.uint64()),
    "id": pa.array([bytes(range(16)), None, None], pa.uuid()),
    "clock": pa.array([1, 2, None], pa.time64("ns")),
    "nothing": pa.nulls(3),
}


@pytest.mark.parametrize("int96", [False, True])
def test_parquet_keeps_every_value(int96, tmp_path):
    def column(data, name):
        unit = "ns" if name == "fine" else "us"
        return pq.read_table(io.BytesIO(data), coerce_int96_timestamp_unit=unit)[name]

    labels = {"u": pa.array(["a", "b", "a"], pa.string_view()), "i": [1, 1, 2]}
    data = parquet(labels | EVERY_TYPE, use_deprecated_int96_timestamps=int96)
    output, _ = filtered(data, tmp_path / "out.parquet", (2, 1, 0))
    for name in EVERY_TYPE:
        before, after = column(data, name), column(output, name)
        assert after.type == before.type or name == "views"
        assert list(after.cast(before.type)) == [before[0], before[2]], name
    assert column(output, "far")[0].as_py() == TIMES[0]


def test_int96_with_a_negative_time_of_day_is_kept(tmp_path):
    """That is how pyarrow 21 writes a second before 1970."""
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    table = {"u": ["a"], "i": [1], "t": pa.array([10**9], pa.timestamp("ns"))}
    data = parquet(table, use_deprecated_int96_timestamps=True, **plain)
    after, before = ((sign * 10**9).to_bytes(8, "little", signed=True) for sign in (1, -1))
    assert data.count(after) == 1
    output, _ = filtered(data.replace(after, before), tmp_path / "out.parquet", (1, 1, 0))
    assert pq.read_table(io.BytesIO(output))["t"].cast(pa.int64()).to_pylist() == [-(10**9)]


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: feather(dict(zip("uin", zip(*rows, strict=True), strict=True))),
        lambda rows: json.dumps([dict(zip("uin", row, strict=True)) for row in rows]).encode(),
        lambda rows: b'"u" "i"\n' + "".join(f'"{n}" {u} {i}\n' for u, i, n in rows).encode(),
    ],
    ids=["Feather", "JSON", "R"],
)
def test_further_formats_are_filtered(write, tmp_path):
    output, counts = filtered(write(ROWS), tmp_path / "out.zst")
    assert (edges(output), counts) == (SQUARE, (5, 7))


def test_a_period_applies(tmp_path):
    data = b"u,i,t\na,x,1\na,y,2\nb,x,3\n"
    output = filtered(data, tmp_path / "out", (1, 1, 0), time="t", since=2, until=3)
    assert output == (b"u,i,t\na,y,2\n", (1, 3))


def test_a_workbook_keeps_its_values(tmp_path):
    def plain_text(sheet):
        sheet["C1"].data_type = "s"

    header = ("user", "item", "=1+1")
    output, _ = filtered(workbook(plain_text, Orders=[header, *ROWS]), tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO(output))["Orders"]
    assert list(sheet.values) == [header, *KEPT]
    assert sheet["C1"].data_type == "s"


@pytest.mark.parametrize(
    ("suffix", "start"), [("gz", b"\x1f"), ("bz2", b"BZ"), ("xz", b"\xfd"), ("zip", b"PK")]
)
def test_the_name_chooses_the_compression(suffix, start, tmp_path):
    output, _ = filtered(INPUTS / "bom-no-header.csv", tmp_path / f"out.csv.{suffix}")
    assert output.startswith(start)
    assert edges(output) == SQUARE


def test_a_terminal_gets_no_control_characters(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    filter_file("1\té\x1b[2J\n".encode("utf-16"), "-", 1, 1, 0)
    assert capsys.readouterr().out == "1\té\\x1b[2J\n"


def test_the_input_is_never_overwritten(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("1,2\n")
    (tmp_path / "link.csv").symlink_to(source)
    with source.open("rb") as file:
        for given, output in ((source, source), (source, tmp_path / "link.csv"), (file, source)):
            with pytest.raises(InvalidArgumentError, match="is the input"):
                filter_file(given, output, 2, 2, 0)
    assert source.read_text() == "1,2\n"


def test_a_failed_write_leaves_the_old_output(tmp_path, monkeypatch):
    def fail(self, rows, output):
        output.write(b"half")
        raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(LineRows, "write", fail)
    with pytest.raises(KeyboardInterrupt):
        filtered(b"1,2\n", tmp_path / "out")
    assert (os.listdir(tmp_path), (tmp_path / "out").read_text()) == (["out"], "old")


def test_refusals(tmp_path):
    for name in ("two-mode.net", "symmetric.mtx", "lists.jsonl", "who-bought-what.csv"):
        with pytest.raises(ReadError, match="no rows of edges"):
            filtered(INPUTS / name, tmp_path / "out")
    with pytest.raises(InvalidArgumentError, match="own format"):
        filtered(b"1,2\n", tmp_path / "out.parquet")
    assert not os.listdir(tmp_path)
