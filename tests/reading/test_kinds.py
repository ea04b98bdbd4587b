"""Further files of each kind that is read: one graph, written in many ways."""

import io
import json

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest

from tests.reading.files import PAIRS, lines, parquet, read, tarred, workbook, zipped
from tiecore.core.errors import ReadError

FRAME = pd.DataFrame(PAIRS, columns=["user", "item"])
LISTS = {user: list(items) for user, items in FRAME.groupby("user")["item"]}
TICKS = pd.crosstab(FRAME["user"], FRAME["item"])
RECORDS = FRAME.to_dict("records")
CSV = FRAME.to_csv(index=False)
BOX = "+------+------+\n"


def saved(write, *arguments, **settings):
    output = io.BytesIO()
    write(*arguments, output, **settings)
    return output.getvalue()


def as_lists(pattern, gap):
    return "".join(pattern.format(user, gap.join(items)) + "\n" for user, items in LISTS.items())


def numbered(pattern, numbers=range(1, 99)):
    return "".join(pattern.format(n, *pair) + "\n" for n, pair in zip(numbers, PAIRS, strict=False))


def arrow_stream(table, output):
    with pa.ipc.new_stream(output, table.schema) as writer:
        writer.write_table(table, max_chunksize=3)


MATRIX, LIST = {"layout": "matrix"}, {"layout": "lists"}
NESTED = [{"by": {"id": 1, "login": u}, "lines": [{"sku": i} for i in v]} for u, v in LISTS.items()]
DOTTED = {"columns": ("by.login", "lines.sku")}
WAYS = {
    "ticks": (TICKS.to_csv(), {}),
    "ticks between tabs": (TICKS.to_csv(sep="\t"), {}),
    "true and false": (TICKS.astype(bool).to_csv(sep=";"), {}),
    "crosses": (TICKS.replace({0: "", 1: "x"}).to_csv(), {}),
    "ticks without a corner": (TICKS.to_csv(sep=" ", index_label=False), {}),
    "ticks in Parquet": (TICKS.to_parquet(), {}),
    "ticks in a sheet": (saved(TICKS.to_excel), {}),
    "ratings with gaps": ((TICKS * 4.5).replace(0, None).to_csv(na_rep="NA"), MATRIX),
    "decimal commas": ((TICKS * -0.5).to_csv(sep=";", decimal=","), MATRIX),
    "matrix under a title": ("Sales\n\n" + (TICKS * 3).to_csv(), MATRIX),
    "matrix in JSON": (TICKS.reset_index().to_json(orient="records"), MATRIX),
    "lists": (as_lists("{} {}", " "), LIST),
    "lists with a header": ("user,items\n" + as_lists("{},{}", ","), LIST),
    "lists after a colon": (as_lists("{}: {}", ", "), LIST),
    "lists after a tight colon": (as_lists("{}:{}", ","), LIST),
    "lists after a loose colon": (as_lists("{} : {}", " "), LIST),
    "lists after a tab": (as_lists("{}\t{}", " "), LIST),
    "lists in a sheet": (workbook(One=[[u, *v] for u, v in LISTS.items()]), LIST),
    "split at bars": (as_lists("{},{}", "|"), {"split": "|", "header": False}),
    "split after a space": (as_lists("{} {}", ","), {"split": ",", "header": False}),
    "split at spaces": ("user\titems\n" + as_lists("{}\t{}", "  "), {"split": " "}),
    "printed JSON": ("user\titems\n" + as_lists('{}\t["{}"]', '", "'), {"split": ","}),
    "printed by NumPy": ("user,items\n" + as_lists("{},['{}']", "' '"), {"split": " "}),
    "printed by PostgreSQL": ("user;items\n" + as_lists("{};{{{}}}", ","), {"split": ","}),
    "RecBole's sequence": ("user_id:token\tseen:token_seq\n" + as_lists("{}\t{}", " "), {}),
    "RecBole": ("reader:token\tbook:token\tr:float\n" + lines("{}\t{}\t1"), {}),
    "saved three times": (",Unnamed: 0,user,item\n" + numbered("{0},{0},{1},{2}"), {}),
    "index reset": (FRAME.reset_index().to_csv(index=False), {}),
    "joined frames": (
        pd.concat(
            [FRAME[:2], FRAME[2:6].reset_index(drop=True), FRAME[6:].reset_index(drop=True)]
        ).to_csv(),
        {},
    ),
    "R without quotes": ("user\titem\n" + numbered("{}\t{}\t{}"), {}),
    "R's subset": ('"who" "what"\n' + numbered('"{}" "{}" "{}"', range(90, 0, -7)), {}),
    "R by name": ('"item","user"\n' + numbered('"{0}","{2}","{1}"'), {"columns": ("user", "item")}),
    "printed by pandas": (FRAME.to_string(), {}),
    "psql": (
        " user | item\n------+------\n" + lines(" {:4} | {}") + "(10 rows)\n\n",
        {"strict": True},
    ),
    "mysql": (
        f"mysql> select user, item from t;\n{BOX}| user | item |\n{BOX}"
        + lines("| {:4} | {:4} |")
        + f"{BOX}10 rows in set (0.00 sec)\n",
        {"columns": (1, 2)},
    ),
    "Spark": (f"+----+----+\n|user|item|\n+----+----+\n{lines('|{:>4}|{:>4}|')}+----+----+\n", {}),
    "DuckDB": (
        "┌─────────┬─────────┐\n│  user   │  item   │\n"
        "│ varchar │ varchar │\n├─────────┼─────────┤\n"
        + lines("│ {:7} │ {:7} │")
        + "├─────────┴─────────┤\n│ 10 rows 2 columns │\n└───────────────────┘\n",
        {},
    ),
    "sqlcmd": ("user item\n---- -----\n" + lines("{:4} {}") + "\n(10 rows affected)\n", {}),
    "Ctrl-A with commas": (lines("{}\x01{}\x01a,b,c"), {}),
    "stray quotes": ("user\titem\tsaid\n" + lines('{}\t{}\t"'), {}),
    "stray quotes in short rows": ("user\titem\tsaid\tx\r" + lines('{}\t{}\t"'), {}),
    "JSON columns": (FRAME.to_json(), {}),
    "JSON index": (FRAME.to_json(orient="index"), {}),
    "JSON split": (FRAME.to_json(orient="split"), {}),
    "JSON table": (FRAME.to_json(orient="table", index=False), {}),
    "JSON values": (FRAME.to_json(orient="values", indent=1), {}),
    "JSON lists by column": (json.dumps(FRAME.to_dict("list")), {}),
    "JSON lists by key": (json.dumps(LISTS, indent=2), {}),
    "JSON ratings by key": (json.dumps({u: dict.fromkeys(v, 5) for u, v in LISTS.items()}), {}),
    "JSON reply": (json.dumps({"ok": True, "data": {"orders": RECORDS}}), {}),
    "JSON links": (
        json.dumps(
            {"nodes": [{"id": 1}], "links": [{"w": 1, "source": u, "target": i} for u, i in PAIRS]}
        ),
        {},
    ),
    "JSON with a row a line": ("[" + ",\n".join(map(json.dumps, RECORDS)) + "]", {}),
    "JSON with commas first": ("[" + "\n,".join(map(json.dumps, RECORDS)) + "\n]", {}),
    "JSON from jq": ("\n".join(json.dumps(row, indent=2) for row in RECORDS), {}),
    "JSON pairs with lists": ("\n".join(map(json.dumps, LISTS.items())), {}),
    "JSON nested": (json.dumps(NESTED), DOTTED),
    "Parquet nested": (parquet(pa.Table.from_pylist(NESTED), row_group_size=2), DOTTED),
    "Parquet lists first": (parquet({"u": [[u] for u, _ in PAIRS], "i": FRAME["item"]}), {}),
    "Parquet from polars": (
        saved(pl.DataFrame({"u": list(LISTS), "i": LISTS.values()}).write_parquet),
        {},
    ),
    "Feather packed": (
        saved(pa.feather.write_feather, FRAME.astype("category"), compression="zstd"),
        {},
    ),
    "Feather with views": (saved(pl.DataFrame(RECORDS).write_ipc), {}),
    "Feather reordered": (saved(FRAME[["item", "user"]].to_feather), {"columns": ("user", "item")}),
    "Arrow stream": (saved(arrow_stream, pa.Table.from_pylist(NESTED)), DOTTED),
    "zstd frames": (
        b"".join(pa.compress(p.encode(), "zstd", True) for p in (CSV[:20], CSV[20:])),
        {},
    ),
    "lz4": (pa.compress(tarred({"e.csv": CSV.encode()}), "lz4", True), {}),
    "merged by pandas": (saved(FRAME.assign(n=1).set_index(["user", "item"]).to_excel), {}),
    "parts in an archive": (
        zipped(
            {
                "t/_SUCCESS": "",
                "t/part-0": FRAME[:4].to_parquet(),
                "t/part-1": FRAME[4:].to_parquet(),
            }
        ),
        {},
    ),
    "sizes in a comma file": ("5,4,10\n" + lines("{},{}"), {}),
}


@pytest.mark.parametrize("way", WAYS)
def test_one_graph_in_many_ways(way):
    content, options = WAYS[way]
    found, report = read(content, **options)
    assert (found, report.notes) == (set(PAIRS), ())


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 0 1\n0 0 1\n1 1 0\n0 0 0\n1 0 0\n", MATRIX, "1:1 1:3 2:3 3:1 3:2 5:1"),
        ("a,b,c\n1,0,1\n1,0,0\n0,2,0\n", MATRIX, "1:a 1:c 2:a 3:b"),
        (",7,8\n1,5,3\n2,4,0\n", {**MATRIX, "min_value": ("value", 4)}, "1:7 2:7"),
        (",7,8\n1,5,3\n2,4,0\n", {**MATRIX, "columns": (2, 1)}, "7:1 8:1 7:2"),
        ("a\nb,a\nc\n", {"layout": "baskets"}, "1:a 2:b 2:a 3:c"),
        ("1 2 \n2 3 4 \n", {"layout": "baskets"}, "1:1 1:2 2:2 2:3 2:4"),
        ("Item 1,Item 2\na,b\nc,\n", {"layout": "baskets"}, "1:a 1:b 2:c"),
        ("item1,item2\nitem1\n", {"layout": "baskets"}, "1:item1 1:item2 2:item1"),
        ('["a", "b"]\n["c"]\n', {"layout": "baskets"}, "1:a 1:b 2:c"),
        ("u,v\n1,\"['a,b', 'c']\"\n2,[]\n3,(none)\n", {"split": ","}, "1:a,b 1:c 3:(none)"),
        ('u,v\n1,"a\\"b"\n2,"c\\\\"\n', {}, '1:a"b 2:c\\'),
        ('u,v\n1,"c:\\"\n2,"d:\\"\n', {}, "1:c:\\ 2:d:\\"),
        ("u,v,w\n1,a\\,5\n2,b\\,6\n", {}, "1:a\\ 2:b\\"),
        ("u\tv\n1\t\\N\n2\tx\nNULL\tx\n", {"missing": ["\\N", "NULL"]}, "2:x"),
        ("u,v,r,s\n1,a,5,1\n2,a,5,9\n3,a,1,9\n", {"min_value": {"r": 4, "s": 2}}, "2:a"),
        (" u | v\n---+-----\n 1 | a|b\n 2 | c\n", {}, "1:a|b 2:c"),
    ],
)
def test_details(text, options, expected):
    assert read(text, **options)[0] == {tuple(pair.split(":", 1)) for pair in expected.split()}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("(1, 2)\n(1, 3)\n", "Python"),
        (str(PAIRS), "Python"),
        (str(RECORDS), "Python"),
        (str(LISTS), "Python"),
        ("['a', 'b']\n['a', 'c']\n", "Python"),
        ("('a', 'b', 4.5),\n('a', 'c', 1),\n", "Python"),
        ('Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0\n', "GML"),
        ("DL\nNR = 5, NC = 4\nFORMAT = FULLMATRIX\nDATA:\n1 0\n", "UCINET"),
        ("% made by us\n@relation 'a b'\n@attribute a numeric\n@data\n".encode("utf-16"), "ARFF"),
        ("+1 3:1 11:0.5 14:1\n-1 5:1\n1 6:1 7:1\n", "libSVM"),
        ("1:\r\n1488844,3,2005-09-06\r\n822109,5,2005-05-13\r\n", "Netflix"),
        ("ann:\n  tea 1\n  jam 2\nbob:\n  tea 1\n", "blocks"),
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        ("c made by us\np edge 3 2\ne 1 2\ne 1 3\n", "DIMACS"),
        ("-- dump\nINSERT INTO t VALUES (1,2);\nINSERT INTO t VALUES (1,3);\n", "SQL"),
        ('<?xml version="1.0"?>\n<!-- a -->\n<graphml>', "GraphML"),
        (b"(lp0\n(Vann\np1\nVtea\np2\ntp3\na.", "pickle"),
        (saved(FRAME.to_pickle, compression="gzip"), "pickle"),
        (saved(FRAME.to_stata), "Stata"),
        (saved(pl.DataFrame(RECORDS).write_avro), "Avro"),
        (zipped({"mimetype": "x", "META-INF/manifest.xml": "", "content.xml": ""}), "ods"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "file",
)
def test_a_rare_format_is_named(content, name):
    with pytest.raises(ReadError, match=f"^sample: it is [^;]*{name}"):
        read(content)


@pytest.mark.parametrize("pack", ["zstd", "lz4"])
def test_a_cut_frame_gives_no_partial_graph(pack):
    with pytest.raises(ReadError, match="damaged or cut short"):
        read(pa.compress(CSV.encode() * 9999, pack, True)[:-9])


def test_a_long_member_name_is_shown_whole():
    name = "exports/2024/" + "a-rather-long-name-" * 4 + ".csv"
    with pytest.raises(ReadError, match=name):
        read(zipped({name: CSV, "other.csv": CSV}))
