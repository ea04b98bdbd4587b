"""Small files that unpack to huge ones are refused early."""

import bz2
import gzip
import lzma
import tarfile
import threading
import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pytest

from tests.reading.files import SQUARE, SQUARE_CSV, edges, feather, parquet, read, workbook, zipped
from tiecore.core import loading, reading
from tiecore.core.errors import CancelledError, LimitError, ReadError

MB = 1 << 20
LIMITS = reading.ReadLimits(unpacked_bytes=4 * MB)
ROWS = b"1,2\n" * (2 * MB)


def sparse_tar():
    entry = tarfile.TarInfo("e.csv")
    entry.pax_headers = {"GNU.sparse.map": "0,0", "GNU.sparse.size": str(1 << 40)}
    return entry.tobuf() + bytes(1024)


def one_long_label(count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), ["x" * MB])


BOMBS = {
    "gzip": lambda: gzip.compress(ROWS) * 200,
    "bzip2": lambda: bz2.compress(bytes(8 * MB)) * 2000,
    "xz": lambda: lzma.compress(ROWS, preset=0) * 1000,
    "zip": lambda: zipped({"e.csv": ROWS}),
    "zip of bzip2": lambda: zipped({"e.csv": bytes(8 * MB)}, zipfile.ZIP_BZIP2),
    "nested": lambda: zipped({"e.gz": gzip.compress(gzip.compress(ROWS) * 200)}),
    "sparse tar": sparse_tar,
    "xlsx": lambda: zipped({"[Content_Types].xml": "", "xl/sharedStrings.xml": ROWS}),
    "xlsx tags": lambda: zipped({"[Content_Types].xml": "<c/>" * (MB // 2)}),
    "xlsx cells": lambda: workbook(One=[["x" * 30_000, i] for i in range(200)]),
    "parquet": lambda: parquet({"u": one_long_label(50_000), "i": np.zeros(50_000)}),
    "parquet prefixes": lambda: parquet(
        {"u": ["x" * MB] * 50, "i": [1] * 50},
        use_dictionary=False,
        column_encoding={"u": "DELTA_BYTE_ARRAY"},
    ),
    "zstd": lambda: pa.compress(ROWS, "zstd", True) * 1000,
    "parts": lambda: zipped({f"part-{n}": ROWS[: 2 * MB] for n in range(100)}),
    "feather": lambda: feather({"u": ["x" * MB] * 50, "i": [1] * 50}),
    "feather dictionary": lambda: feather({"u": one_long_label(50_000), "i": np.zeros(50_000)}),
    "parquet lists": lambda: parquet({"u": ["x" * MB], "i": [[1] * 50_000]}),
    "JSON lists": lambda: b'{"u": "%b", "i": [%b1]}' % (b"x" * MB, b"1," * 50_000),
    "JSON values": lambda: b"[" + b"[]," * MB + b"[]]",
    "folder names": lambda: zipped({f"u={'x' * 60_000}/part-0": ROWS[:MB]}),
    "pajek": lambda: f"*Vertices 2 1\n1 {'x' * MB}\n*Edgeslist\n1{' 2' * 50_000}\n".encode(),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_bombs_are_refused_in_bounded_memory(kind):
    data = BOMBS[kind]()
    assert len(data) < LIMITS.unpacked_bytes
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=r"^sample: .*unpacked bytes"):
            read(data, LIMITS, columns=("u", 2) if kind == "folder names" else None)
        assert tracemalloc.get_traced_memory()[1] < 64 * MB
    finally:
        tracemalloc.stop()


def test_what_packs_very_well_but_fits_is_read_whole():
    limits = reading.ReadLimits(unpacked_bytes=100 * MB)
    packed = gzip.compress((b"1," + b"2" * 1021 + b"\n") * 1024) * 20
    assert read(packed, limits)[1].repeats == 20 * 1024 - 1


def test_endless_nesting():
    data = SQUARE_CSV.encode()
    for _ in range(10):
        data = gzip.compress(data)
    with pytest.raises(ReadError, match="times over"):
        read(data)


def test_deep_json_is_refused():
    for text in ("[" * 100_000, '{"data":' * 100_000, '{"u": 1, "i": 2}\n' + "[" * 100_000):
        with pytest.raises(ReadError, match="nested too deeply"):
            read(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("u,i\n" + "1,a|b|c\n" * 4, {"split": "|"}),
        ("1 2 3 4 5\n" * 4, {"layout": "lists"}),
        ('{"u": 1, "i": [1, 2, 3]}\n' * 4, {}),
    ],
)
def test_the_edges_in_a_row_all_count(text, options):
    with pytest.raises(LimitError, match="10 edges"):
        read(text, reading.ReadLimits(edges=10), **options)


def test_a_far_off_cell_costs_nothing():
    data = workbook(lambda sheet: sheet.cell(100_000, 16_384, "x"), One=[[1, 2], [1, 3]])
    assert edges(data) == {("1", "2"), ("1", "3")}


def test_edge_and_label_limits_are_exact():
    text = f"user,item\n{SQUARE_CSV}"
    assert read(text, reading.ReadLimits(edges=4, label_bytes=3))[0] == SQUARE
    with pytest.raises(LimitError, match="3 edges"):
        read(text, reading.ReadLimits(edges=3))
    with pytest.raises(LimitError, match="2 label bytes"):
        read(text, reading.ReadLimits(label_bytes=2))


def test_cancelling_stops_after_the_block_in_hand():
    cancel, seen = threading.Event(), []

    def progress(report):
        seen.append(report)
        cancel.set()

    with pytest.raises(CancelledError):
        loading.read(ROWS * 2, progress=progress, cancel=cancel)
    assert len(seen) == 1
