"""The options that override the reader's guesses, and opening a file with them."""

import argparse
import csv
import os
from typing import Any

from tiecore.cli.connection import given, refuse
from tiecore.cli.output import note
from tiecore.cli.progress import progress_bar
from tiecore.core.errors import ReadError, StorageError
from tiecore.core.graph import Graph, load
from tiecore.core.job import Job
from tiecore.core.loading import read_graph
from tiecore.core.reading import FORMATS, ReadOptions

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
)


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading a file (what is not given is guessed)").add_argument
    add(
        "--columns",
        metavar="A,B",
        type=_columns,
        help="the upper and the lower layer, by name or position from 1 (default: the first two)",
    )
    add("--min-value", metavar="COLUMN=X", type=_min_value, help="keep rows with at least X there")
    add("--strict", action="store_true", default=None, help="refuse incomplete rows")
    add("--input-format", choices=FORMATS, metavar="FORMAT", help=", ".join(FORMATS))
    add("--delimiter", metavar="TEXT", help="such as ';' or '::', or tab or spaces")
    add("--header", action=argparse.BooleanOptionalAction, help="whether row 1 names the columns")
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16 or cp1252")
    add("--skip-rows", metavar="N", type=int, help="the number of lines above the table")
    add("--comment", metavar="CHARS", help="what starts a comment line; '' for nothing")
    add("--quote", metavar="CHAR", help="what quotes a field; '' for nothing")
    add("--member", metavar="NAME", help="the file inside an archive")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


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
    if is_saved_graph(path):
        refuse(args, READ_OPTIONS, f"is for a file of edges, and {path} is a saved graph")
        return _load(path)
    options = ReadOptions(**read_options(args))
    with progress_bar() as progress:
        graph, report = read_graph(path, options, job=Job(progress))
    note(str(report))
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


def _min_value(text: str) -> tuple[str, float]:
    column, _, least = text.rpartition("=")
    try:
        if column:
            return column, float(least)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a column and a number, such as rating=4, not {text!r}")
