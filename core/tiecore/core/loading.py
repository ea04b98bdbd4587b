"""The entry points that give a graph."""

import sys
import warnings
from collections.abc import Sequence

import pyarrow as pa

from tiecore.core.errors import ReadWarning
from tiecore.core.graph import Graph
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.opening.sources import Source, name_of, naming
from tiecore.core.reading.read_options import Column, Minimums, Names, ReadLimits, ReadOptions
from tiecore.core.reading.read_report import ReadReport
from tiecore.core.reading.stages import read_source
from tiecore.core.reading.times import When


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
    report = selection.report(name, graph.edge_count)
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
    min_value: Minimums | None = None,
    escape: str | None = None,
    layout: str | None = None,
    split: str | None = None,
    missing: str | Sequence[str] | None = None,
    names: Names | None = None,
    keep_types: bool = False,
    time: Column | None = None,
    since: When | None = None,
    until: When | None = None,
    time_format: str | None = None,
    time_zone: str | None = None,
    strict: bool = False,
    quiet: bool = False,
    progress: OnProgress | None = None,
    cancel: Cancel | None = None,
) -> Graph:
    r"""Read a graph from a file, or from several.

    The format, compression, encoding, delimiter and header are found from the content. Labels
    stay text. One line on standard error says what was read. What is doubtful follows it as
    notes, which the graph keeps in `notes`.

    Args:
        source: A path, "-" for standard input, a file's bytes or an open file. A list of them, or
            a folder of part files, is one graph.
        columns: The upper and the lower layer's column, by name in any letter case or by position
            counted from 1. Dots lead into nested fields. The default is the first two.
        format: "text", "konect", "mtx", "pajek", "parquet", "arrow", "json", "jsonl" or "xlsx".
        delimiter: What separates fields, such as ";" or "tab". A space means runs of them.
        header: Whether the first row names the columns.
        encoding: The text encoding, by any name that Python knows.
        skip_rows: How many lines stand above the table.
        comment: The characters that start a comment line; "" for none.
        quote: The character that quotes a field; "" for none.
        member: The file to read from an archive or a folder, or a pattern such as "*.csv".
        sheet: The sheet to read from a workbook.
        min_value: A column and a number, such as ("rating", 4), or a list or dict of several. Rows
            with less in any are left out.
        escape: A backslash, if one takes the meaning from a quote or delimiter after it; else "".
        layout: "edges" for an edge in each row, "matrix" for one in each cell that is not zero,
            "lists" for a vertex and its neighbours, or "baskets" for the neighbours alone.
        split: What separates several labels in a cell of the lower column.
        missing: Values that stand for no label, such as "NULL". Their rows are skipped.
        names: For a layer's column, another to show beside its labels, as in {"sku": "title"}.
        keep_types: Keep a layer's labels as integers where the file has integers.
        time: The column of the rows' times.
        since: Leave out the rows before this time: a datetime, ISO 8601 or Unix time.
        until: Leave out the rows at this time and after it.
        time_format: "day-first", "month-first", "seconds", "milliseconds", "microseconds" or a
            strptime pattern, where the column leaves that open.
        time_zone: The zone of times that name none, such as "Europe/Berlin". The default is UTC.
        strict: Refuse a row that lacks a label, and a file that would get a note.
        quiet: Print nothing. Each note is then a `ReadWarning`.
        progress: Called with a `Progress` while a large file is read.
        cancel: A flag, such as a `threading.Event`, that stops the reading.

    Returns:
        The graph.

    Raises:
        ReadError: The file is missing, broken or ambiguous, or holds no edges.
        InvalidArgumentError: An option has a value that it cannot take.

    Example:
        >>> graph = tiecore.read(b"user,item\nann,007\nann,7\nbob,7\n", quiet=True)
        >>> graph.upper, graph.lower
        (['ann', 'bob'], ['007', '7'])
        >>> tiecore.read(b"1 7 8\n2 8\n", layout="lists", keep_types=True, quiet=True).lower
        [7, 8]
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
        escape=escape,
        layout=layout,
        split=split,
        missing=missing,
        names=names,
        keep_types=keep_types,
        time=time,
        since=since,
        until=until,
        time_format=time_format,
        time_zone=time_zone,
    )
    graph, report = read_graph(source, options, job=Job(progress, cancel))
    announce("\n".join(report.lines()), report.notes, quiet=quiet)
    return graph


def announce(report: str, notes: Sequence[str], *, quiet: bool) -> None:
    """Print a report that ends in its notes. A quiet caller still gets those, as warnings."""
    if quiet:
        for note in notes:
            warnings.warn(note, ReadWarning, stacklevel=3)
    elif report:
        print(report, file=sys.stderr)
