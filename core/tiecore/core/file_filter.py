"""Writing a file again with only the rows whose two ends are in a core."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.graph import Graph
from tiecore.core.job import Job
from tiecore.core.labels import Labels
from tiecore.core.parameters import check_query
from tiecore.core.reading.file_rows import Mask, Reading, Rows, not_row_shaped
from tiecore.core.reading.opening.sources import Source, listing, name_of, naming
from tiecore.core.reading.read_options import ReadLimits, ReadOptions
from tiecore.core.reading.read_report import FilterReport
from tiecore.core.reading.stages import read_source
from tiecore.core.reading.table.cells import Cells
from tiecore.core.writing.destination import is_stdout, is_terminal, open_output
from tiecore.core.writing.escaping import printable

Output = str | os.PathLike[str]

_PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip")
_SUFFIXES = {
    "Parquet": (".parquet", ".pq"),
    "Feather": (".feather", ".arrow", ".arrows", ".ipc"),
    "xlsx": (".xlsx",),
    "JSON Lines": (".jsonl", ".ndjson", ".json"),
    "JSON": (".json",),
    "Matrix Market": (".mtx",),
    "text": (".csv", ".tsv"),
    "an archive": (".tar", ".tgz"),
    "GraphML": (".graphml",),
}


def filter_file(
    source: Source,
    output: Output,
    alpha: int,
    beta: int,
    tau: int,
    options: ReadOptions | None = None,
    *,
    job: Job | None = None,
) -> FilterReport:
    """Write the rows that lie in the (α,β)τ-core, whole and in the source's own format.

    `output` is a path, compressed if its name says so, or "-" for standard output.
    """
    query = check_query(alpha, beta, tau)
    name, job = name_of(source), job or Job()
    reading = Reading(options or ReadOptions(), ReadLimits(), job)
    with naming(name):
        for _, one in listing(source, reading):
            _refuse_overwriting(one, output)
        selection = read_source(source, reading)
        if selection.split is not None:
            raise not_row_shaped("a file with several labels in a cell")
        selection.rows.check_writable()
        _check_format(selection.rows, output)
        graph = Graph(selection.edge_list())
    core = graph.query(
        *query, progress=lambda p: job.report(p.stage, p.done, p.total), cancel=_Flag(job)
    )
    keep = selection.usable.copy()
    for cells, members in ((selection.upper, core.upper), (selection.lower, core.lower)):
        keep &= _inside(cells, selection.edges, members)
    kept = int(keep.sum())
    keep[0] |= selection.header
    with naming(name), _opened(output, selection.rows.encoding) as file:
        selection.rows.write(keep, file)
    report = selection.report(name, graph.edge_count)
    left_out = report.incomplete + report.below_min + report.outside
    return FilterReport(kept, int(selection.usable.sum()) + left_out, report)


class _Flag:
    """A job as the `cancel` of a public method."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def is_set(self) -> bool:
        self._job.check()
        return False


def _inside(cells: Cells, edges: Mask, members: Labels) -> Mask:
    """The rows whose label is a member. The graph numbers the labels on edges in their order."""
    inside = np.zeros(len(cells.values), np.bool_)
    inside[np.flatnonzero(cells.used(edges))[members.ids]] = True
    return inside[cells.codes]


def _refuse_overwriting(source: Source, output: Output) -> None:
    stream: Any = sys.stdin if source == "-" else source
    try:
        is_path = isinstance(stream, str | os.PathLike)
        origin = os.stat(os.path.expanduser(stream) if is_path else stream.fileno())
    except (OSError, ValueError, AttributeError):
        return
    is_file = not is_stdout(output) and os.path.isfile(output)
    if is_file and os.path.samestat(origin, os.stat(output)):
        raise InvalidArgumentError(f"{output} is the input; write to another file")


def _check_format(rows: Rows, output: Output) -> None:
    if rows.format in ("Parquet", "Feather", "xlsx") and is_terminal(output):
        raise InvalidArgumentError(f"{rows.format} is binary; write it to a file with -o FILE")
    path = PurePath(os.fspath(output).lower())
    suffix = PurePath(path.stem).suffix if path.suffix in _PACKED else path.suffix
    own = rows.format if rows.format in _SUFFIXES else "text"
    named = next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes), own)
    if named != own and suffix not in _SUFFIXES[own]:
        raise InvalidArgumentError(
            f"rows are kept in their own format, here {rows.format}, but {output} is named like"
            f" {named}; end its name in {_SUFFIXES[own][0]}"
        )


@contextmanager
def _opened(output: Output, encoding: str) -> Iterator[IO[bytes]]:
    if is_terminal(output):
        shown = io.BytesIO()
        yield shown
        for line in shown.getvalue().decode(encoding).removeprefix("\ufeff").splitlines():
            print(*map(printable, line.split("\t")), sep="\t")
        return
    with open_output(output) as file, _packing(file, PurePath(output)) as packed:
        yield packed


@contextmanager
def _packing(file: IO[bytes], path: PurePath) -> Iterator[Any]:
    import bz2
    import gzip
    import lzma
    import zipfile

    suffix = path.suffix.lower()
    if suffix == ".zip":
        with (
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open(path.stem, "w", force_zip64=True) as member,
        ):
            yield member
    elif suffix == ".gz":
        with gzip.GzipFile(path.stem, "wb", 6, file, mtime=0) as packed:
            yield packed
    elif suffix == ".zst":
        buffer = pa.BufferOutputStream()
        with pa.CompressedOutputStream(buffer, "zstd") as stream:
            yield stream
        file.write(buffer.getvalue())
    elif suffix in _PACKED:
        with (bz2.open if suffix == ".bz2" else lzma.open)(file, "wb") as stream:
            yield stream
    elif isinstance(file, io.RawIOBase):
        # Unbuffered standard output may take only a part of each write.
        with open(file.fileno(), "wb", closefd=False) as buffered:
            yield buffered
    else:
        yield file
