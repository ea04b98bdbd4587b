"""Fuzz the readers with atheris: any bytes must give a graph or a clear error.

    pip install atheris
    python tests/fuzz/read_files.py "$(mktemp -d)" tests/reading/inputs -max_total_time=120

The first folder collects new inputs. An input's length picks the options that it is read with.
"""

import io
import sys
from contextlib import suppress
from importlib import import_module
from pkgutil import walk_packages

import atheris

with atheris.instrument_imports(include=["tiecore"]):
    from tiecore.core import reading as reading_package
    from tiecore.core.errors import InvalidArgumentError, LimitError, ReadError
    from tiecore.core.graph import Graph
    from tiecore.core.job import Job
    from tiecore.core.reading import ReadLimits, ReadOptions, read_source
    from tiecore.core.reading.file_rows import Reading
    from tiecore.core.reading.opening.archives import packing
    from tiecore.core.reading.streaming import timed_rows
    from tiecore.core.reading.text import quick_blocks

    # Modules that are otherwise imported on first use, too late to be instrumented.
    for module in walk_packages(reading_package.__path__, "tiecore.core.reading."):
        import_module(module.name)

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
    *(ReadOptions(layout=layout) for layout in ("matrix", "lists", "baskets")),
    ReadOptions(split=",", missing="NULL", keep_types=True),
    ReadOptions(names=(1, 3), escape="\\", member="*"),
    ReadOptions(time=3, since="2000-01-01", time_zone="Europe/Berlin"),
    ReadOptions(time=2, time_format="day-first"),
]


class Pipe(io.BytesIO):
    def seekable(self):
        return False

    def read1(self, size):
        return super().read1(31)


def read_and_write(data):
    if len(data) < 400 and data[-1:] == b"\n" and not packing(data):
        with suppress(ReadError, LimitError):
            list(timed_rows(Pipe(data), OPTIONS[len(data) % len(OPTIONS)]))
    reading = Reading(OPTIONS[len(data) % len(OPTIONS)], LIMITS, Job())
    with suppress(ReadError, LimitError, InvalidArgumentError):
        selection = read_source(data, reading)
        edges = selection.edge_list()
        for labels, ends in ((edges.upper_labels, edges.upper), (edges.lower_labels, edges.lower)):
            texts = labels.to_pylist()
            assert "" not in texts
            assert len(set(texts)) == len(texts) == len(set(ends.tolist()))
        line = str(selection.report("input", Graph(edges).edge_count))
        assert line.isprintable()
        selection.rows.check_writable()
        selection.rows.write(selection.usable, io.BytesIO())


if __name__ == "__main__":
    quick_blocks.BLOCK_BYTES = 24
    atheris.Setup(sys.argv, read_and_write)
    atheris.Fuzz()
