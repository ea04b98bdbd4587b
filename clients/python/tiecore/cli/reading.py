"""The options that override the reader's guesses, and opening a file with them."""

import argparse
import csv
import os
from functools import partial
from typing import Any

from tiecore.cli.output import is_same_file, note
from tiecore.cli.progress import progress_bar
from tiecore.cli.server_options import given, refuse
from tiecore.core.errors import InvalidArgumentError, ReadError, StorageError
from tiecore.core.graph import Graph, load
from tiecore.core.job import Job
from tiecore.core.loading import read_graph
from tiecore.core.reading import FORMATS, LAYOUTS, ReadOptions, ReadReport

READ_OPTIONS = (
    "columns",
    "min_value",
    "strict",
    "input_format",
    "delimiter",
    "header",
    "encoding",
    "skip_rows",
    "comment",
    "quote",
    "member",
    "sheet",
    "escape",
    "layout",
    "split",
    "missing",
    "names",
    "keep_types",
    "time",
    "since",
    "until",
    "time_format",
    "time_zone",
)


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a file (what is not given is guessed)").add_argument
    add(
        "--columns",
        metavar="A,B",
        type=_columns,
        help="the upper and the lower layer, by name or position from 1 (default: the first two)",
    )
    flag = partial(add, action="store_true", default=None)
    each = partial(add, action="append")
    each("--names", metavar="A=C", type=_names, help="show column C beside the labels of column A")
    add("--layout", choices=LAYOUTS, metavar="LAYOUT", help=f"what a row is: {', '.join(LAYOUTS)}")
    add("--split", metavar="SEP", help="what separates several labels in a cell of the lower layer")
    each("--min-value", metavar="COLUMN=X", type=_min_value, help="keep rows with at least X there")
    each("--missing", metavar="TEXT", help="skip rows with this in place of a label, such as NULL")
    add("--time", metavar="COLUMN", help="the column of the rows' times")
    add("--since", metavar="WHEN", help="keep rows from this time on: ISO 8601 or Unix time")
    add("--until", metavar="WHEN", help="keep rows before this time")
    add("--time-format", metavar="FORM", help="day-first, month-first, seconds, or a pattern")
    add("--time-zone", metavar="ZONE", help="of times that name none (default: UTC)")
    flag("--keep-types", help="keep integer ids as integers, not as text")
    flag("--strict", help="refuse incomplete rows, and a file that would get a note")
    add("--input-format", choices=FORMATS, metavar="FORMAT", help=", ".join(FORMATS))
    add("--delimiter", metavar="TEXT", help="such as ';' or '::', or tab or spaces")
    add("--header", action=argparse.BooleanOptionalAction, help="whether row 1 names the columns")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16 or cp1252")
    add("--skip-rows", metavar="N", type=int, help="the number of lines above the table")
    add("--comment", metavar="CHARS", help="what starts a comment line; '' for nothing")
    add("--quote", metavar="CHAR", help="what quotes a field; '' for nothing")
    add("--escape", metavar="CHAR", help="a backslash, if it escapes quotes; '' for nothing")
    add("--member", metavar="NAME", help="the file, or a pattern, inside an archive or folder")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def add_more_files(parser: argparse.ArgumentParser) -> None:
    """Any further files, after the first."""
    parser.add_argument(
        "more_files", nargs="*", default=[], metavar="MORE", help="further files of the same graph"
    )


def files_of(first: str, args: argparse.Namespace) -> str | list[str]:
    """The file, or all the files of one graph."""
    more, output = getattr(args, "more_files", []), getattr(args, "output", None)
    for path in [first, *more] if more else ():
        if is_saved_graph(path):
            raise InvalidArgumentError(f"{path} is a saved graph, and cannot be joined with others")
        if is_same_file(path, output):
            raise InvalidArgumentError(f"-o {output} would overwrite an input; name another file")
    return [first, *more] if more else first


def tell(report: ReadReport) -> None:
    """Say what was read, and what is doubtful about it."""
    for line in report.lines():
        note(line)


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The fields of `ReadOptions` that were given."""
    options = given(args, READ_OPTIONS)
    if "input_format" in options:
        options["format"] = options.pop("input_format")
    return options


def is_saved_graph(path: str) -> bool:
    from tiecore.core.storage import is_saved

    # Looking into a pipe would use up its first bytes.
    return path != "-" and os.path.isfile(path) and is_saved(path)


def open_file(path: str, args: argparse.Namespace) -> Graph:
    """A saved graph, or the graph in a file of edges, with a line on what was read."""
    files = files_of(path, args)
    if is_saved_graph(path):
        refuse(args, READ_OPTIONS, f"is for a file of edges, and {path} is a saved graph")
        return _load(path)
    options = ReadOptions(**read_options(args))
    with progress_bar() as progress:
        graph, report = read_graph(files, options, job=Job(progress))
    tell(report)
    return graph


def _load(path: str) -> Graph:
    try:
        return load(path, mapped=True)
    except StorageError as error:
        raise ReadError(str(error)) from None


def _columns(text: str) -> tuple[str, str]:
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    if len(names) != 2 or not all(names):
        raise argparse.ArgumentTypeError(
            f"give two names or positions with a comma between, such as user,item, not {text!r}"
        )
    return names[0].strip(), names[1].strip()


def _names(text: str) -> tuple[str, str]:
    own, _, other = map(str.strip, text.partition("="))
    if not own or not other:
        raise argparse.ArgumentTypeError(
            f"give a layer's column and the one to show, such as sku=title, not {text!r}"
        )
    return own, other


def _min_value(text: str) -> tuple[str, float]:
    column, _, least = text.rpartition("=")
    try:
        if column:
            return column, float(least)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a column and a number, such as rating=4, not {text!r}")
