"""A doubtful reading gets a note with its cure, and a clean file gets none."""

import random

import pytest

import tiecore
from tests.reading.files import PAIRS, lines, parquet, read, workbook, zipped
from tiecore.cli import main
from tiecore.core.errors import ReadError, ReadWarning

RNG = random.Random(1)
MANY = [(u, i) for u in range(1, 60) for i in RNG.sample(range(1, 90), RNG.randint(1, 9))]
WORDS = [
    f"{a}{b}" for a in ("gr", "bl", "st", "pl", "tr") for b in ("een", "ack", "one", "um", "ay")
]
BASKETS = [RNG.sample(WORDS, RNG.randint(1, 7)) for _ in range(40)]
NAMED = [(f"u{u}", WORDS[i % 25]) for u, i in MANY]
CSV = "user,item\n" + lines("{},{}")
GUESTS = CSV + "NULL,tea\nNULL,jam\nNULL,rye\n"


def rows(table, gap=","):
    return "".join(gap.join(map(str, row)) + "\n" for row in table)


def counts(height, width, values):
    return [[RNG.choice(values) for _ in range(width)] for _ in range(height)]


DOUBTFUL = {
    "counts": (
        rows([["", 10, 11, 12], *([n, *r] for n, r in enumerate(counts(30, 3, [0, 0, 2, 7])))]),
        "--layout matrix",
    ),
    "sparse ratings": (
        rows(
            [["user", *WORDS], *([n, *r] for n, r in enumerate(counts(30, 25, ["", "", "", 4, 5])))]
        ),
        "--layout matrix",
    ),
    "full ratings": (
        rows([["user", *WORDS], *([n, *r] for n, r in enumerate(counts(30, 25, [3, 4, 5])))]),
        "--layout",
    ),
    "bare counts": (rows(counts(30, 12, [0, 0, 0, 1, 2, 5]), " "), "--layout matrix"),
    "unnamed rows": (rows([WORDS[:6], *counts(30, 6, [0, 0, 1, 3])]), "--layout matrix"),
    "two ticks": (
        rows(
            [["user", "tea", "jam"], *([f"u{n}", *r] for n, r in enumerate(counts(30, 2, [0, 1])))]
        ),
        "--layout matrix",
    ),
    "baskets": (rows(BASKETS), "--layout baskets"),
    "baskets between tabs": (rows(BASKETS, "\t"), "--layout baskets"),
    "baskets of two or three": (
        rows([b[:3] for b in BASKETS if len(b) > 1], "\t"),
        "--layout baskets",
    ),
    "baskets of three": (rows([b[:3] for b in BASKETS if len(b) > 2]), "--layout baskets"),
    "padded baskets": (
        rows([[f"Item {n}" for n in range(1, 8)], *(b + [""] * (7 - len(b)) for b in BASKETS)]),
        "--layout baskets",
    ),
    "numbered baskets": (
        rows([[WORDS.index(w) for w in b] for b in BASKETS], " "),
        "--layout baskets",
    ),
    "short numbered baskets": (
        rows([sorted(WORDS.index(w) + 100 for w in b[:4]) for b in BASKETS if b[1:]], " "),
        "--layout baskets",
    ),
    "padded numbered baskets": (
        rows([[WORDS.index(w) + 9 for w in b] + [""] * (7 - len(b)) for b in BASKETS]),
        "--layout baskets",
    ),
    "baskets in a sheet": (workbook(One=BASKETS), "--layout baskets"),
    "lists of three": (rows([n, n % 7, n % 5 + 7, n % 3 + 12] for n in range(30)), "--layout"),
    "lists of words": (rows([f"u{n}", *b] for n, b in enumerate(BASKETS)), "--layout lists"),
    "tags": (
        "post,tags\n" + rows((n % 9, ";".join(b)) for n, b in enumerate(BASKETS)),
        "--split ';'",
    ),
    "sorted tags": (
        "post\ttags\n" + rows(((n % 9, ", ".join(sorted(b))) for n, b in enumerate(BASKETS)), "\t"),
        "--split ','",
    ),
    "tags between spaces": (
        "post,tags\n" + rows((n, " ".join(b)) for n, b in enumerate(BASKETS)),
        "--split",
    ),
    "authors first": (
        "authors,paper\n" + rows(("|".join(b), n) for n, b in enumerate(BASKETS)),
        "--split '|', with it",
    ),
    "order lines": (
        "order_id,customer,item\n"
        + rows((9000 + n // 2, f"c{n // 2 % 7}", n % 5) for n in range(40)),
        "--columns",
    ),
    "log": (
        rows((f"2024-03-0{n % 3 + 1}", u, i) for n, (u, i) in enumerate(MANY)),
        "times.*--columns",
    ),
    "unix log": (
        rows((1_700_000_000 + n // 3, u, i) for n, (u, i) in enumerate(MANY)),
        "--columns",
    ),
    "ratings second": (
        "user,rating,item\n" + rows((u, i % 5 + 1, i) for u, i in MANY),
        "--columns",
    ),
    "frames without a header": (
        rows((n % 100, u, i) for n, (u, i) in enumerate(MANY)),
        "row numbers",
    ),
    "index in Parquet": (
        parquet({"Unnamed: 0": range(10), "u": [1] * 10, "i": range(10)}),
        "--columns",
    ),
    "nan": (lines("{},{}", MANY) + "nan,3\n", "--missing 'nan'"),
    "None": (CSV + "ann,None\nbob,None\ncy,None\n", "--missing 'None'"),
    "minus one": (lines("{},{}", MANY + [(-1, i) for i in range(30)]), "--missing '-1'"),
    "total": (CSV + "Total,10\n", "--missing 'Total'"),
    "rounded": (lines("{};{}", MANY) + "4,50123E+15;7\n", "rounded"),
    "zeroed": (lines("4{:014}0,{}", MANY), "rounded"),
    "floats and integers": (lines("{},{}", MANY) + "7.0,3\n", "both 7 and 7.0"),
    "sizes": ("5 4\n1 1\n1 2\n2 1\n2 3\n3 4\n4 1\n5 2\n", "--skip-rows 1"),
    "vertices and edges": (f"150 {len(MANY)}\n" + lines("{} {}", MANY), "--skip-rows 1"),
    "sizes above weights": ("3 2 5\n1 1 4\n1 2 4\n2 1 4\n2 2 1\n3 2 5\n", "--skip-rows 1"),
    "mixed names": (
        rows([("a", "b"), *(p[:: 1 - n % 2 * 2] for n, p in enumerate(PAIRS))]),
        "both columns",
    ),
    "both directions": (lines("u{0},i{1}\ni{1},u{0}", MANY), "both columns"),
    "mixed numbers": (rows((u, i + 100)[:: RNG.choice([1, -1])] for u, i in MANY), "both columns"),
    "stray quotes": ("user,item,said\n" + lines('{},{},"'), "line 2: a quote.*--quote ''"),
    "stray quotes in labels": (
        CSV.replace("ann,jam", 'ann,"jam').replace("dee,oat", 'dee,oat"'),
        "--quote ''",
    ),
    "two forms": (CSV + "ann,caf\u00e9\nbob,cafe\u0301\n", "two Unicode forms"),
    "invisible": (CSV + "ann,tea\u200b\n", "invisible character U.200B"),
    "no-break space": (CSV + "ann,green tea\nbob,green\u00a0tea\n", "U.00A0"),
    "types under the header": ("user,item\nint,int\n" + lines("{},{}", MANY), "second header"),
    "on its side": (rows(zip(*[("user", "item"), *NAMED], strict=True)), "transpose"),
    "side by side": (
        "user,item,,user,item\n" + rows((*pair, "", "u1", "tea") for pair in NAMED),
        "come again",
    ),
    "names last": (
        rows([*r, f"u{n}"] for n, r in enumerate(counts(9, 4, [0, 1]))),
        "--layout matrix",
    ),
    "broken last field": (
        "user,item,said\n" + lines("{},{},ok") + "really,very good\n",
        "line 12.*line break",
    ),
    "first edge": ("Flo Rae,Fig\n" + lines("{} Lee,{}").title(), "--no-header"),
    "passed over": (zipped({"licenses.csv": CSV, "e.csv": CSV}), "'licenses.csv'.*--member"),
    "second sheet": (
        workbook(Jan=[("user", "item"), *PAIRS], Feb=[("user", "item"), *PAIRS]),
        "'Feb'",
    ),
    "formulas": (workbook(One=[("user", "item"), *PAIRS, ("flo", "=B2")]), "formulas in column B"),
    "only formulas": (workbook(One=[("user", "item"), ("flo", "=B2")]), "formulas"),
    "index 0": ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n0 2\n", "line 4"),
    "top rows": (
        "+--+--+\n|u |i |\n+--+--+\n|1 |2 |\n+--+--+\nonly showing top 1 row\n",
        "left out rows",
    ),
}

CLEAN = {
    "numbers": lines("{} {}", MANY),
    "ratings": rows((u, i, i % 5 + 1, 1_700_000_000 + u) for u, i in MANY),
    "clicks": rows((u - 1, i - 1, i % 2) for u, i in MANY),
    "flags": "user,item,seen,bought\n" + rows((u, i, i % 2, u % 2) for u, i in MANY),
    "optional weights": rows([u, i, 0.5, 17][: 2 + (u + i) % 3] for u, i in MANY),
    "optional whole weights": rows(
        [u, i, i % 5 + 1, 1_700_000_000][: 2 + (u + i) % 3] for u, i in MANY
    ),
    "optional remarks": "user\titem\tsaid\n" + lines("{}\t{}\tfine") + "ann\tfig\n",
    "sorted by item": rows((u, i, 5) for i in range(9) for u in range(40)),
    "surnames": "author\tpaper\n"
    + rows(((f"{WORDS[u % 25]}, {'ABC'[u % 3]}.", i) for u, i in MANY), "\t"),
    "places": "user\tplace\n" + rows(((u, f"{WORDS[i % 25]}, Ohio, USA") for u, i in MANY), "\t"),
    "countries": "country,item\n" + lines("{},{}") + "NA,tea\n",
    "film titles": CSV + "ann,Unknown\nbob,None\nann,1.5\nann,[REC]\n",
    "long ids": rows((10**18 + u * 7919, i) for u, i in MANY),
    "hex ids": lines("{0}e{0:02},{1}e5", MANY),
    "phones": lines("+49{:09},{}", MANY),
    "days as a layer": "user,day\n" + rows((u, f"2024-03-{i % 28 + 1:02}") for u, i in MANY),
    "reviews": "user,item,said\n" + lines('{},{},"good\nreally, very, good"'),
    "addresses": "user,item\n" + lines('{},"{}\nRoad 1\nTown"'),
    "other words": "shopper,purchase_ref\n" + lines("{},{}"),
    "a lone first edge": "0 0\n" + lines("{} {}", MANY),
    "accents": CSV + "ann,t\u00ed\u00cb\n",
    "prefixes": lines("n{},n{}", MANY),
    "statuses": "order,item,sent,paid\n" + rows((u, f"i{i}", "yes", "no") for u, i in MANY),
    "attributes": lines("{}\t{}\tred\tlarge"),
    "with a readme": zipped({"README.txt": "a b", "LICENSE": "c", "e.csv": CSV}),
    "graph as a label": "graph,tea\ngraph,jam\ndl,tea\ndl,jam\nORC,tea\n",
    "clock times": "1 12:30\n1 13:30\n2 12:30\n2 13:30\n",
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_a_doubtful_file_is_an_error_under_strict(kind):
    content, words = DOUBTFUL[kind]
    with pytest.raises(ReadError, match=words):
        read(content, strict=True)


@pytest.mark.parametrize("kind", CLEAN)
def test_a_clean_file_gets_no_note(kind):
    assert read(CLEAN[kind])[1].notes == ()


@pytest.mark.parametrize(
    ("kind", "cure"),
    [
        ("nan", {"missing": "nan"}),
        ("None", {"missing": ""}),
        ("total", {"missing": "Total"}),
        ("tags", {"split": ";"}),
        ("mixed names", {"layout": "edges", "header": True}),
        ("types under the header", {"skip_rows": 2}),
        ("types under the header", {"skip_rows": 0}),
        ("side by side", {"columns": (4, 5), "layout": "edges"}),
        ("sizes", {"skip_rows": 1}),
        ("stray quotes", {"quote": ""}),
        ("first edge", {"header": False}),
        ("passed over", {"member": "e.csv"}),
        ("second sheet", {"sheet": "Feb"}),
    ],
)
def test_the_cure_ends_the_note(kind, cure):
    assert read(DOUBTFUL[kind][0])[1].notes
    assert read(DOUBTFUL[kind][0], **cure)[1].notes == ()


@pytest.mark.parametrize(
    ("content", "layout", "words"),
    [
        ("Baskets of March\n" + rows(BASKETS), "baskets", "a title"),
        (",n,n,n\nitem,tea,jam,rye\nann,1,0,1\nbob,1,1,0\n", "matrix", "3 columns are named 'n'"),
    ],
)
def test_a_line_above_another_layout_is_noted(content, layout, words):
    assert words in read(content, layout=layout)[1].notes[0]
    assert read(content, layout=layout, skip_rows=1)[1].notes == ()


@pytest.mark.parametrize("rule", [":--", "--:", ":-:", "---"])
def test_markdown_rules_are_no_edges(rule):
    assert read(f"| user | item |\n|{rule}|{rule}|\n" + lines("| {} | {} |"))[0] == set(PAIRS)


def test_notes_reach_every_caller(client, tmp_path, capsys):
    path = tmp_path / "guests.csv"
    path.write_text(GUESTS)
    for load in (tiecore.read, lambda *a, **k: client.upload("guests", *a, replace=True, **k)):
        (note,) = load(path).notes
        assert capsys.readouterr().err.splitlines()[1:] == [f"note: {note}"]
        with pytest.warns(ReadWarning, match="NULL"):
            load(path, quiet=True)
        with pytest.raises(ReadError, match=r"NULL.*--strict"):
            load(path, strict=True)
    assert client.upload("guests", tiecore.read(path), replace=True).notes == (note,)
    client.delete("guests")
    for command in (["stats"], ["filter", "-a1", "-b1", "-t0"]):
        capsys.readouterr()
        assert main([*command, str(path)]) == 0
        assert f"note: {note}" in capsys.readouterr().err
        assert main([*command, str(path), "--strict"]) == 2
