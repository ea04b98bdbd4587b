"""Fuzz the readers with atheris: any bytes must give a graph or a clear error.

    pip install atheris
    python tests/fuzz/read_files.py "$(mktemp -d)" tests/reading/inputs -max_total_time=120

The first folder collects new inputs. An input's length picks the options that it is read with.
"""

import io
import sys
from contextlib import suppress
from importlib import import_module

import atheris

with atheris.instrument_imports(include=["tiecore"]):
    from tiecore.core.errors import InvalidArgumentError, LimitError, ReadError
    from tiecore.core.graph import Graph
    from tiecore.core.job import Job
    from tiecore.core.reading import ReadLimits, ReadOptions, read_source
    from tiecore.core.reading.file_rows import Reading
    from tiecore.core.reading.text import quick_blocks

    # Parsers that are otherwise imported on first use, too late to be instrumented.
    for name in ("json_lines", "konect", "matrix_market", "pajek", "parquet", "workbook"):
        import_module(f"tiecore.core.reading.formats.{name}")

LIMITS = ReadLimits(unpacked_bytes=1 << 20, edges=10_000, label_bytes=1000)
OPTIONS = [
    *[ReadOptions()] * 5,
    ReadOptions(strict=True),
    ReadOptions(columns=("user", "item")),
    ReadOptions(columns=(2, 1), min_value=(3, 1)),
    ReadOptions(header=True, skip_rows=1, comment="#", quote="'"),
    ReadOptions(header=False, delimiter="::", comment="", quote=""),
    ReadOptions(delimiter="spaces", encoding="latin-1"),
    *(ReadOptions(format=kind) for kind in ("text", "konect", "mtx", "pajek", "jsonl")),
]


def read_and_write(data):
    reading = Reading(OPTIONS[len(data) % len(OPTIONS)], LIMITS, Job())
    with suppress(ReadError, LimitError, InvalidArgumentError):
        selection = read_source(data, reading)
        edges = selection.edge_list()
        for labels, ends in ((edges.upper_labels, edges.upper), (edges.lower_labels, edges.lower)):
            texts = labels.to_pylist()
            assert all(texts)
            assert len(set(texts)) == len(texts) == len(set(ends.tolist()))
        line = str(selection.report("input", Graph(edges).edge_count, reading.notes))
        assert line.isprintable()
        selection.rows.check_writable()
        selection.rows.write(selection.usable, io.BytesIO())


if __name__ == "__main__":
    quick_blocks.BLOCK_BYTES = 24
    atheris.Setup(sys.argv, read_and_write)
    atheris.Fuzz()
