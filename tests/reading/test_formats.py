"""The formats other than plain delimited text, and their wrappings."""

import bz2
import gzip
import io
import lzma
import uuid

import numpy as np
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse

from tests.reading.files import SQUARE, SQUARE_CSV, edges, parquet, read, tarred, workbook, zipped
from tiecore.core.errors import ReadError

CSV = SQUARE_CSV.encode()
PACKERS = [gzip.compress, bz2.compress, lzma.compress]
PAJEK = '*Vertices 4 2\n1 ann\n2 "bob" 0.1 0.2\n3 "tea"\n4 "jam"\n'
MTX = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize("pack", PACKERS)
def test_compression(pack):
    assert edges(pack(CSV)) == edges(pack(CSV[:11]) + pack(CSV[11:]) + b"\0" * 4) == SQUARE
    assert edges(pack(tarred({"d/README": b"a b", "d/e.csv": CSV}))) == SQUARE
    assert read(pack(CSV * 100_000))[1].repeats == 399_996


@pytest.mark.parametrize("pack", PACKERS)
def test_a_damaged_later_stream_gives_no_partial_graph(pack):
    whole = pack(CSV)
    for damaged in (whole[:-3], whole + whole[:-3], whole + b"X" + whole[1:]):
        with pytest.raises(ReadError, match="damaged or cut short"):
            read(damaged)


def test_archive_members():
    assert edges(zipped({"__MACOSX/._e.csv": "x", "e.csv.gz": gzip.compress(CSV)})) == SQUARE
    two = zipped({"d/e.csv": CSV, "d/f.csv": "1,2"})
    assert edges(two, member="e.csv") == SQUARE
    with pytest.raises(ReadError, match=r"'d/e\.csv', 'd/f\.csv'; choose one with --member"):
        read(two)
    with pytest.raises(ReadError, match=r"no file 'g\.csv'"):
        read(two, member="g.csv")


def test_konect():
    dynamic = "% bip dynamic\n1 1 +1 30\n1 1 -1 20\n1 1 +1 10\n2 1 +1 10\n2 1 -1 10\n3 2 +1 5\n"
    assert edges(dynamic) == {("1", "1"), ("3", "2")}
    signed = "% bip signed\n1 1 -1\n1\t2 5\n"
    assert edges(signed) == {("1", "1"), ("1", "2")}
    assert edges(signed, min_value=("weight", 0)) == {("1", "2")}
    assert edges("% bip unweighted\n1,1\n1,2\n") == {("1", "1"), ("1", "2")}


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_as_scipy_writes_it(dense, symmetry):
    matrix = np.random.default_rng(1).integers(0, 3, (7, 7)) * 1.5
    if symmetry != "general":
        matrix = np.tril(matrix) + np.tril(matrix).T * (1 if symmetry == "symmetric" else -1)
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix if dense else scipy.sparse.coo_array(matrix), symmetry=symmetry)
    for least, wanted in ((None, matrix != 0), (("value", 2), matrix >= 2)):
        expected = {(str(i + 1), str(j + 1)) for i, j in np.argwhere(wanted)}
        assert edges(file.getvalue(), min_value=least) == expected


def test_size_headers_are_hints():
    found, report = read(f"{MTX}99999999999 99999999999 99999999999999\n1 02\n1 2\n")
    assert found == {("1", "2")}
    assert "but it has 2" in str(report)
    assert edges("*Vertices 99999999999 9999999999\n*Edges\n1 99999999999\n") == {
        ("1", "99999999999")
    }


@pytest.mark.parametrize(
    "links",
    [
        "*Edgeslist\n1 3 4\n2 3 4\n",
        "*arcs :1 x\n3 1 0\n1 4\n*EDGES\n% note\n2 3\n2 4\n*Vector v\n*Vertices 4\n1\n2\n",
        "*Matrix\n1 2\n1 1\n*Network second\n*Vertices 2 1\n*Edges\n1 2\n",
    ],
)
def test_pajek(links):
    assert edges(PAJEK + links) == SQUARE


def test_pajek_namesakes_stay_apart():
    text = "*Vertices 3 2\n1 a\n2 a\n3 a\n*Edges\n1 3\n2 3\n"
    assert edges(text) == {("a (1)", "a"), ("a (2)", "a")}


def test_json_lines():
    text = (
        '{"u": 12345678901234567890, "i": 1e5, "x": {}}\n\n'
        '{"I": "007", "u": 1.0}\n{"u": null, "i": 1}\n{"u": "a"}\n'
    )
    found, report = read(text)
    assert found == {("12345678901234567890", "1e5"), ("1.0", "007")}
    assert report.incomplete == 2
    assert edges('["a", 1, 5]\n["a", 2, 3]\n', min_value=(3, 4)) == {("a", "1")}
    assert edges("[deleted],x\n{5E1F},x\n") == {("[deleted]", "x"), ("{5E1F}", "x")}


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (pa.array([2**63 + 1, 7, None], pa.uint64()), [str(2**63 + 1), "7"]),
        (pa.array([1e15, 2.5, float("nan")]), ["1000000000000000", "2.5"]),
        (pa.array([" 007", "NA", None]).dictionary_encode(), ["007", "NA"]),
        (pa.array(["a", "b", ""], pa.large_string()), ["a", "b"]),
        (pa.array([b"a", b"b", None]), ["a", "b"]),
        (pa.array([bytes(16), None, None], pa.uuid()), [str(uuid.UUID(int=0))]),
    ],
)
def test_parquet_types(values, labels):
    data = parquet({"tags": [[1], [], []], "User": values, "item": [1, 1, 1]})
    assert edges(data, columns=("user", 3)) == {(label, "1") for label in labels}


def test_workbook():
    def pad(sheet):
        sheet["C5"].number_format = "000"

    rows = [["Orders"], [], [None, "User", "Item"], [None, "ann ", 7.0], [None, 1, 7], [None, "x"]]
    data = workbook(pad, Cover=[["Read me"]], Orders=[*rows, [None, "#N/A", 1]])
    found, report = read(data)
    assert found == {("ann", "7"), ("1", "007")}
    assert (report.incomplete, report.header) == (2, True)
    with pytest.raises(ReadError, match="row 6: a label is missing"):
        read(data, strict=True)


def test_sheets_are_chosen_by_name_or_by_their_columns():
    data = workbook(One=[["a", "b"], [1, 2]], Two=[["c", "d"], [3, 4]])
    assert edges(data) == {("1", "2")}
    assert edges(data, sheet="two") == edges(data, columns=("c", "d")) == {("3", "4")}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("% asym unweighted\n1 2\n", "line 1: .*not bipartite"),
        ("% bip dynamic\n1 2 +1 5\n1 3\n", "line 3: an event"),
        (f"{MTX}2 2 2\n1 1\n2\n", "line 4: an entry needs"),
        (f"{MTX}2 2 2\n1 x\n", "line 3: an entry needs"),
        (f"{MTX}1 1\n", "line 2: expected a size line"),
        ("%%MatrixMarket matrix array real general\n99999999 99999999\n1\n", "line 2: a dense"),
        ("*Vertices 3\n*Edges\n1 2\n", "line 1: .*not bipartite"),
        (f"{PAJEK}*Edges\n1 2\n", "line 7: .*not bipartite"),
        (f"{PAJEK}*Matrix\n1 1\n1\n", "does not have 2 x 2"),
        ('{"u": 1, "i": 2}\n{"u": 1, "i\n', "line 2: not JSON"),
        ('{"u": 1, "i": {"a": 2}}\n' * 2, "line 1: an object or array"),
        ('[{"u": 1, "i": 2},\n{"u": 1, "i": 3}', "line 2: not JSON"),
        (parquet({"u": [1], "i": [2]})[:-20], "damaged or cut short"),
        (parquet({"u": [1], "i": [{"a": 2}]}), "holds records.*'i.a'"),
        (parquet({"u": [1e18], "i": [2]}), "too large to be exact"),
        (parquet({"u": [b"\xff"], "i": [2]}), "not UTF-8"),
        (workbook(One=[["a"], ["b"]]), "two columns"),
        (workbook(One=[[1, 2]])[:-30], "damaged or cut short"),
        (zipped({"[Content_Types].xml": "<a"}), "not a sound xlsx"),
        (tarred({"e.csv": CSV * 100})[:1024], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_refusals(content, cause):
    with pytest.raises(ReadError, match=f"^sample: .*{cause}"):
        read(content)
