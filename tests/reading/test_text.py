"""Delimited text as people save it."""

import codecs
import io
import subprocess
import sys

import pytest

from tests.reading.files import INPUTS, SQUARE, SQUARE_CSV, edges, read
from tiecore.core import loading, reading
from tiecore.core.errors import InvalidArgumentError, ReadError

TOPS = [
    "",
    "user,item\n",
    "Wer,Was\n",
    '"USER","ITEM"\n',
    "\n\nuser,item\n\n",
    "Orders\nuser,item\n",
    "Orders in March,\n,\nWer,Was\n",
    "Orders, March 2024\n\nuser,item\n",
    "Orders, all of them\nuser,item\n",
    "Report\nExported:,2024-03-01\n\ncustomer,product\n",
    "# made today\n% by us\n",
    "#made today\n#by us\n",
    "# user,item\n",
    "#user,item\n",
    "// a note\nuser,item\n",
]


@pytest.mark.parametrize("top", TOPS)
@pytest.mark.parametrize("delimiter", [",", "\t", ";", "|", "::", " ", "   ", ", ", " ; "])
def test_tops_and_delimiters(top, delimiter):
    for ending in ("\n", "\r\n", "\r", "\r\r\n"):
        text = (top + SQUARE_CSV).replace(",", delimiter).replace("\n", ending)
        assert edges(text) == edges(text.rstrip()) == SQUARE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_encodings(encoding, mark):
    data = f"{mark}李一,茶\n李一,Zoë😀\n".encode(encoding)
    assert edges(data) == edges(data, encoding=encoding[:6]) == {("李一", "茶"), ("李一", "Zoë😀")}


def test_code_pages_are_noted_and_can_be_named():
    found, report = read("a,café\na,€\n".encode("cp1252"))
    assert found == {("a", "café"), ("a", "€")}
    assert "Windows-1252" in str(report)
    assert edges("a,чай\na,b\n".encode("cp1251"), encoding="cp1251") == {("a", "чай"), ("a", "b")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3,4\n", "1:2 3:4"),
        ("u1,i1\nu2,i2\n", "u1:i1 u2:i2"),
        ("a,b\n", "a:b"),
        ("user,item,note\na\nb\nc\nd,x\nd,y\n", "d:x d:y"),
        ("u1,i1,\nu2,i2,good\nu3,i3,bad\n", "u1:i1 u2:i2 u3:i3"),
        ("u1,i1\n\nu2,i2,5\nu3,i3,4\n", "u1:i1 u2:i2 u3:i3"),
        ("Store:,x\n\nWer,Was\na,x\nb,x\n", "a:x b:x"),
        ("| user | item |\n|---|---|\n| a | x |\n", "a:x"),
        ("0,1\nann,tea\n", "ann:tea"),
        (",0,1\n0,ann,tea\n1,bob,jam\n", "ann:tea bob:jam"),
        ("Who,,Values\nreader,isbn,stars\na,x,5\nb,y,4\n", "a:x b:y"),
        ("ann,tea,5\nbob,jam,3\n", "ann:tea bob:jam"),
        ("user,item\nuser,tea\n", "user:item user:tea"),
        ("user,item\na,b\nuser,item\nc,d\n", "a:b c:d"),
        ("ann,tea\nann,tea\nbob,jam\n", "ann:tea bob:jam"),
        (",user,item\n0,a,b\n1,c,d\n", "a:b c:d"),
        (",,\n,user,item\n,a,b\n,c,d\n", "a:b c:d"),
        (",tea,5\nann,tea,3\n", "ann:tea"),
        ("sep=;\nuser;item\na,b;c,d\n", "a,b:c,d"),
        ("#py,ann\n#go,ann\nrust,bob\n", "#py:ann #go:ann rust:bob"),
        ("a,x\n# a, note\n#note\na,y\n", "a:x a:y"),
        ("1 2 # why\n1 3\n1 4\n", "1:2 1:3 1:4"),
        ("1\t2\n1 3\n 1 \t 4 \n", "1:2 1:3 1:4"),
        ("1,2\n1,3,0.5\n1,4\n", "1:2 1:3 1:4"),
        ("a,x,\na,y,\n", "a:x a:y"),
        ('"a;b","c;d"\n"a;b","e;f"\n', "a;b:c;d a;b:e;f"),
        ("a;x;1,5\na;y;2,5\n", "a:x a:y"),
        ('a, "x,y" \na, z\n', "a:x,y a:z"),
        ('a\t12"\na\t7"\n', 'a:12" a:7"'),
        ('a\t"x"y\na\t"x""y"\n', 'a:"x"y a:x"y'),
        ("a,x\xa0\n\ufeffa,y\n\x1a", "a:x a:y"),
    ],
)
def test_guesses(text, expected):
    assert edges(text) == {tuple(pair.split(":")) for pair in expected.split()}


def test_labels_with_spaces_in_spaced_text():
    expected = {("Ann Lee", "green tea"), ("Ann Lee", "jam")}
    assert edges("Ann Lee   green tea\nAnn Lee   jam\n") == expected
    assert edges('"Ann Lee" "green tea"\n"Ann Lee" jam\n') == expected


def test_a_label_that_comes_again_far_down_makes_the_first_row_data():
    middle = "".join(f"u{i},v{i}\n" for i in range(1000))
    assert ("ann", "tea") not in edges(f"ann,tea\n{middle}")
    assert ("ann", "tea") in edges(f"ann,tea\n{middle}bob,tea\n")
    assert ("ann", "tea") in edges("ann,tea,\n" + middle.replace("\n", ",x\n") + "bob,tea,\n")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("ann,tea\nbob,jam\n", {"header": False}, {("ann", "tea"), ("bob", "jam")}),
        ("0,1\n0,2\n", {"header": True}, {("0", "2")}),
        ("a,b~c,1\n", {"delimiter": "~"}, {("a,b", "c,1")}),
        ("a,b\tc\n", {"delimiter": "tab"}, {("a,b", "c")}),
        ("1,2\n3,4\n", {"skip_rows": 1}, {("3", "4")}),
        ("1,2\n#3,4\n1,5\n", {"comment": "#"}, {("1", "2"), ("1", "5")}),
        ("# 1,2\n", {"comment": ""}, {("# 1", "2")}),
        ('"1\t2\n', {"quote": ""}, {('"1', "2")}),
        ("'a,b',2\n", {"quote": "'"}, {("a,b", "2")}),
        ("% sym\n1 2\n", {"format": "text"}, {("1", "2")}),
        ("2 1 7\n", {"columns": ("1", 3)}, {("2", "7")}),
        ("a,User ID,b\n1,2,3\n", {"columns": ("B", "user_id")}, {("3", "2")}),
        ("a,A\n1,2\n", {"columns": ("A", "a")}, {("2", "1")}),
        ('# A b\t"c"\td\n1\t2\t3\n', {"columns": ("a b", "D")}, {("1", "3")}),
        ("u,i\na,b,c d\na,c\n", {"columns": (1, 2)}, {("a", "b"), ("a", "c")}),
    ],
)
def test_overrides(text, options, expected):
    assert edges(text, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "no rows"),
        ("# only this\n\n", {}, "no rows"),
        ("user,item\n", {}, "only a header"),
        ("Kunde,Ware\n", {}, "only a header"),
        ("0 1 2\n1 2\n2 1 2 3 4\n3 5 6 7\n", {}, "adjacency list"),
        ("user,item\na,x\nDoe, J,x\na,y\n", {}, "line 3: 3 fields"),
        ("user item\nann green tea\nbob green tea\n", {}, "line 2: 3 fields"),
        ('a,x\r"b,y\ra,z\r"c",x\r', {}, "line 2: a quote"),
        ('a,"x\ny"\n\na,\n', {"strict": True}, "line 4: a label is missing"),
        ("a,\nb,x\nb,y\n", {"strict": True}, "title or an incomplete row"),
        ("a,x\na,y\n\0\0\0\0", {}, "line 3: a zero byte"),
        ("a,é\na,è\n".encode() + b"a,\xe9\n", {}, "line 3: the bytes e9"),
        (codecs.BOM_UTF16_LE + "a,x\na,y".encode("utf-16-le")[:-1], {}, "line 2"),
        ("user,item\na,x\n", {"columns": ("user", "shop")}, "'shop' among 'user', 'item'"),
        ("u,u,i\na,b,x\n", {"columns": ("u", "i")}, "both named"),
        ("5,0\n1,2\n", {"columns": ("0", "1")}, "counted from 1"),
        ("a,x\n", {"columns": (1, 1)}, "two columns"),
        ("u,i,r\na,x,good\n", {"min_value": ("r", 1)}, "line 2: 'good' is not"),
        ("u;i;r\na;x;1,200\n", {"min_value": ("r", 1)}, "line 2: '1,200' is not"),
        ("u,i,r\na,x,1\n", {"min_value": ("r", 4)}, "1 row below"),
        ("<!DOCTYPE html>\n<p>Not found</p>", {}, "web page"),
    ],
)
def test_refusals(content, options, cause):
    with pytest.raises(ReadError, match=f"^sample: .*{cause}"):
        read(content, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "ab"},
        {"columns": (0, 1)},
        {"format": "doc"},
        {"delimiter": ""},
        {"delimiter": "\udcff"},
        {"encoding": "hex"},
        {"header": 0},
        {"skip_rows": -1},
        {"quote": "ab"},
        {"min_value": ("r", float("nan"))},
    ],
)
def test_bad_options(options):
    with pytest.raises(InvalidArgumentError):
        reading.ReadOptions(**options)


def test_the_line_on_standard_error(capsys):
    data = b"U;I;Stars\na;x;5\na;x;4,5\n;;\na;y;0\nb;;5\n;;5\nb;x;NA\n"
    loading.read(data, min_value=("stars", 4))
    loading.read(data, quiet=True)
    assert capsys.readouterr() == (
        "",
        "read the input: semicolon-separated text, columns 'U' and 'I', with a header; 1 edge,"
        " 1 repeat merged, 3 incomplete rows skipped, 1 row below the minimum left out\n",
    )


def test_doubtful_lines_are_noted():
    assert "like a total" in str(read("user,item\na,1\nTotal,1\n")[1])
    assert "taken for a comment" in str(read("#py,ann\nrust,bob\nrust,cat\n")[1])
    assert "read as data" in str(read("rust,bob\n#py,ann\nrust,cat\n")[1])


def test_a_file_cannot_drive_the_terminal():
    assert "\x1b" not in str(read("user\x1b[2J,item\na,x\n")[1])


def test_sources(tmp_path, monkeypatch):
    data = SQUARE_CSV.encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    for source in ("-", io.BytesIO(data), io.StringIO(SQUARE_CSV), bytearray(data)):
        assert loading.read(source).edge_count == 4
    for path, cause in ((tmp_path, "folder"), (tmp_path / "gone.csv", r"gone\.csv: cannot be")):
        with pytest.raises(ReadError, match=cause):
            loading.read(path)
    with pytest.raises(InvalidArgumentError, match="from_edges"):
        loading.read([("a", "b")])


def test_a_tiny_file_needs_no_slow_imports():
    script = (
        "import sys; from tiecore.core.loading import read; read(sys.argv[1]);"
        " print(*{'pandas', 'pyarrow.compute', 'openpyxl', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, INPUTS / "quoted.csv"]
    assert subprocess.check_output(command, text=True).strip() == ""
