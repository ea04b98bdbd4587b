"""The entry points that give a graph."""

import sys

import pyarrow as pa

from tiecore.core.graph import Graph
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.sources import Source, name_of, naming
from tiecore.core.reading.read_options import Column, ReadLimits, ReadOptions
from tiecore.core.reading.read_report import ReadReport
from tiecore.core.reading.stages import read_source


def read_graph(
    source: Source,
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
    limits: ReadLimits | None = None,
    job: Job | None = None,
) -> tuple[Graph, ReadReport]:
    """A file's graph, and what was read. `name` stands for the file in messages, and only there."""
    name = name or name_of(source)
    reading = Reading(options or ReadOptions(), limits or ReadLimits(), job or Job())
    with naming(name):
        selection = read_source(source, reading)
        reading.job.check()
        graph = Graph(selection.edge_list())
    report = selection.report(name, graph.edge_count, reading.notes)
    # Arrow's pool would keep what parsing has freed, which is several times the graph.
    del selection
    pa.default_memory_pool().release_unused()
    return graph, report


def read(
    source: Source,
    *,
    columns: tuple[Column, Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    skip_rows: int | None = None,
    comment: str | None = None,
    quote: str | None = None,
    member: str | None = None,
    sheet: str | None = None,
    min_value: tuple[Column, float] | None = None,
    strict: bool = False,
    quiet: bool = False,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Graph:
    r"""Read a graph from a file in which each row is an edge.

    The format, compression, encoding, delimiter and header are found from the content. Labels
    stay text. One line on standard error says what was read.

    >>> graph = read(b"user,item\nann,007\nann,7\nbob,7\n", quiet=True)
    >>> graph.upper, graph.lower
    (['ann', 'bob'], ['007', '7'])

    Args:
        source: A path, "-" for standard input, a file's bytes or an open file.
        columns: The upper and the lower layer's column, by name in any letter case or by position
            counted from 1. The default is the first two.
        format: "text", "konect", "mtx", "pajek", "parquet", "jsonl" or "xlsx".
        delimiter: What separates fields, such as ";" or "tab". A space means runs of them.
        header: Whether the first row names the columns.
        encoding: The text encoding, by any name that Python knows.
        skip_rows: How many lines stand above the table.
        comment: The characters that start a comment line; "" for none.
        quote: The character that quotes a field; "" for none.
        member: The file to read from an archive.
        sheet: The sheet to read from a workbook.
        min_value: A column and a number, such as ("rating", 4). Rows with less are left out.
        strict: Refuse a row that lacks a label, instead of skipping it.
        quiet: Leave out the line on standard error.
        progress: Called with a `Progress` while a large file is read.
        cancel: A flag, such as a `threading.Event`, that stops the reading.

    Raises:
        ReadError: The file is missing, broken or ambiguous, or holds no edges.
    """
    options = ReadOptions(
        columns=columns,
        format=format,
        delimiter=delimiter,
        header=header,
        encoding=encoding,
        skip_rows=skip_rows,
        comment=comment,
        quote=quote,
        member=member,
        sheet=sheet,
        min_value=min_value,
        strict=strict,
    )
    graph, report = read_graph(source, options, job=Job(progress, cancel))
    if not quiet:
        print(report, file=sys.stderr)
    return graph
