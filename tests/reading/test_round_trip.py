"""Seeded properties: labels survive every format, and the two text parsers agree."""

import csv
import io
import json
import random

import pytest

from tests.reading.files import edges, parquet, read, workbook
from tiecore.core.errors import ReadError
from tiecore.core.file_filter import filter_file
from tiecore.core.reading import ReadOptions
from tiecore.core.reading.table import cells
from tiecore.core.reading.text import quick_blocks

PIECES = [
    *[
        "007",
        "7",
        "NA",
        "null",
        "nan",
        "1e5",
        "1.0",
        "-0",
        "true",
        "12345678901234567890",
        "é",
        "李",
        "😀",
        "a",
        "B",
    ],
    *" ,;|\t\n\"'#%\\:{[",
    "::",
]


def random_edges(rng):
    def labels():
        drawn = ("".join(rng.choices(PIECES, k=rng.randint(1, 4))).strip() for _ in range(12))
        return [label for label in drawn if label]

    upper, lower = labels(), labels()
    return [(rng.choice(upper), rng.choice(lower)) for _ in range(40)]


def as_text(rng, pairs):
    output = io.StringIO()
    settings = {"delimiter": rng.choice(",;|\t"), "lineterminator": rng.choice(["\n", "\r\n"])}
    plain = csv.writer(output, **settings)
    quoting = csv.writer(output, quoting=csv.QUOTE_ALL, **settings)
    for row in [("user", "item"), *pairs]:
        (quoting if row[0][0] in "#%" or rng.random() < 0.2 else plain).writerow(row)
    return output.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))


def as_json(rng, pairs):
    escaped = rng.random() < 0.5
    return "\n".join(json.dumps({"u": u, "v": v}, ensure_ascii=escaped) for u, v in pairs)


def as_parquet(rng, pairs):
    columns = dict(zip("uv", zip(*pairs, strict=True), strict=True))
    return parquet(columns, row_group_size=rng.randint(5, 50))


def as_workbook(rng, pairs):
    return workbook(Edges=[("user", "item"), *pairs])


@pytest.fixture(params=["small", "as if large"])
def sizes(request, monkeypatch):
    if request.param != "small":
        monkeypatch.setattr(quick_blocks, "BLOCK_BYTES", 40)
        monkeypatch.setattr(cells, "FEW", 0)


@pytest.mark.parametrize(
    ("write", "rounds"), [(as_text, 200), (as_json, 30), (as_parquet, 20), (as_workbook, 10)]
)
def test_labels_survive(write, rounds, sizes):
    for seed in range(rounds):
        rng = random.Random(seed)
        pairs = random_edges(rng)
        assert edges(write(rng, pairs)) == set(pairs), seed


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "::"])
def test_both_text_parsers_agree(delimiter, monkeypatch, tmp_path):
    def outcome(text):
        options = {"delimiter": delimiter, "columns": (1, 2), "header": False}
        try:
            found, report = read(text, **options)
        except ReadError as error:
            return str(error)
        filter_file(text.encode(), tmp_path / "out", 1, 1, 0, ReadOptions(**options))
        return found, report.repeats, report.incomplete, (tmp_path / "out").read_bytes()

    fields = [*"abcdef"] * 4 + ["", " a", "b ", '"a"', '"a\nb"', '""', '"a""b"', '"a"b', "# a", "#"]
    ends = ["\n"] * 9 + ["\r\n", "\r", "\n\n", " \n", "\n \n", f"{delimiter}\n"]
    monkeypatch.setattr(quick_blocks, "BLOCK_BYTES", 12)
    for seed in range(100):
        rng = random.Random(seed)
        rows = (delimiter.join(rng.choices(fields, k=2)) + rng.choice(ends) for _ in range(25))
        text = "".join(rows)
        mixed = outcome(text)
        with monkeypatch.context() as slow:
            slow.setattr(quick_blocks, "parse_block", lambda *_: None)
            assert outcome(text) == mixed, seed
