"""Sample files, and the edges that the reader finds in them."""

import io
import tarfile
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq

from tiecore.core.graph import snapshot_of
from tiecore.core.loading import read_graph
from tiecore.core.reading import ReadOptions

INPUTS = Path(__file__).parent / "inputs"
SQUARE = {("ann", "tea"), ("ann", "jam"), ("bob", "tea"), ("bob", "jam")}
SQUARE_CSV = "ann,tea\nann,jam\nbob,tea\nbob,jam\n"
_BOUGHT = {"ann": "tea jam rye", "bob": "tea jam", "cy": "jam rye oat", "dee": "oat", "eve": "tea"}
PAIRS = [(user, item) for user, items in _BOUGHT.items() for item in items.split()]


def read(content, limits=None, **options):
    """A file's edges as a set of label pairs, and the report."""
    data = content.encode() if isinstance(content, str) else content
    graph, report = read_graph(data, ReadOptions(**options), name="sample", limits=limits)
    found = snapshot_of(graph).edge_list()
    upper, lower = found.upper_labels.to_pylist(), found.lower_labels.to_pylist()
    pairs = {(upper[u], lower[v]) for u, v in zip(found.upper, found.lower, strict=True)}
    assert (len(upper), len(lower)) == tuple(len(set(side)) for side in zip(*pairs, strict=True))
    return pairs, report


def edges(content, **options):
    return read(content, **options)[0]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def tarred(files):
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return output.getvalue()


def parquet(columns, **settings):
    output = io.BytesIO()
    pq.write_table(pa.table(columns), output, **settings)
    return output.getvalue()


def feather(columns):
    output = io.BytesIO()
    pyarrow.feather.write_feather(pa.table(columns), output, compression="zstd")
    return output.getvalue()


def workbook(adjust=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(sheet)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def lines(pattern, pairs=PAIRS):
    return "".join(pattern.format(*pair) + "\n" for pair in pairs)
