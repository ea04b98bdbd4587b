"""Results go to standard output or a file, and notes to standard error."""

import argparse
import os
import sys
from collections.abc import Mapping
from typing import Any

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.writing import ROW_FORMATS, Columns, printable, write_json, write_rows
from tiecore.core.writing.destination import choose_format, is_stdout, write_text
from tiecore.core.writing.row_formats import shown


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def add_output_arguments(
    parser: argparse.ArgumentParser, formats: tuple[str, ...] = ROW_FORMATS
) -> None:
    """--format, -o and --exact-csv, for a command whose result is rows."""
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=formats, help="default: by the suffix of -o, or else table")
    add("-o", "--output", metavar="FILE", help="write here instead of to standard output")
    add("--exact-csv", action="store_true", help="leave labels that look like formulas as they are")
    parser.set_defaults(formats=formats)


def output_format(args: argparse.Namespace) -> str:
    """The format to write. Call it before long work, since it also checks the destination."""
    is_local = getattr(args, "server", None) is None
    check_destination(args.output, getattr(args, "source", None) if is_local else None)
    return choose_format(args.format, args.output, args.formats)


def check_destination(path: str | None, source: str | None) -> None:
    """Refuse a path that cannot be written, or that is the file `source`."""
    if path is None or is_stdout(path):
        return
    if is_same_file(source, path):
        raise InvalidArgumentError(f"-o {path} would overwrite the input; name another file")
    if not path or os.path.isdir(path):
        raise InvalidArgumentError(f"-o needs a file's name, and {path!r} is a folder")
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        raise InvalidArgumentError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InvalidArgumentError(f"cannot write {path}: permission denied")


def is_same_file(one: str | None, other: str | None) -> bool:
    if one is None or other is None or "-" in (one, other):
        return False
    return os.path.isfile(one) and os.path.isfile(other) and os.path.samefile(one, other)


def write_columns(columns: Columns, args: argparse.Namespace) -> None:
    """Write rows as the options of `add_output_arguments` ask."""
    note_guarded(write_rows(columns, output_format(args), args.output, exact_csv=args.exact_csv))


def note_guarded(count: int) -> None:
    if count:
        note(
            f"put a ' before {counted(count, 'label')} that a spreadsheet would run as a formula;"
            " --exact-csv leaves labels as they are"
        )


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    """--format, for a command whose result is a short report."""
    parser.add_argument("--format", choices=("table", "json"), default="table")


def write_record(record: Mapping[str, Any], format: str) -> None:
    """A JSON object, or a line for each name and value."""
    if format == "json":
        write_json(record)
        return
    width = max(map(len, record))
    write_text((f"{name:<{width}}  {shown(value)}\n" for name, value in record.items()), None)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
