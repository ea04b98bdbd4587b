"""Print who enters and who leaves the (α,β)τ-core: of a server's graph, or of a log's window.

A server's core comes whole at first, and then as it changes, until Ctrl-C. A file is replayed by
its --time column. `until` is the end of a window, and is not part of it.

example: tiecore watch orders.csv -a 3 -b 5 -t 10 --time date --window 30d --step 1d
"""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TextIO

from tiecore.cli.output import add_output_arguments, counted, note, note_guarded, output_format
from tiecore.cli.server_options import SERVER_OPTIONS, refuse
from tiecore.cli.source import add_core_arguments, add_source_arguments, open_source
from tiecore.cli.windows import WINDOW_OPTIONS, add_window_arguments, open_log
from tiecore.core.parameters import check_query, check_whole
from tiecore.core.replaying import replayed
from tiecore.core.results.changes import Change, TimedChange
from tiecore.core.writing.destination import is_stdout, is_terminal
from tiecore.core.writing.escaping import csv_field, is_formula, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_core_arguments(parser)
    add = parser.add_argument
    add("--from-revision", metavar="N", type=int, help="on a server, go on after this revision")
    add("--changes", metavar="N", type=int, help="stop after this many changes, empty ones too")
    add_window_arguments(parser, "a day, or the window if that is less")
    add_output_arguments(parser, ("table", "csv", "json"))
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    query, format = check_query(args.alpha, args.beta, args.tau), output_format(args)
    most = None if args.changes is None else check_whole("--changes", args.changes, 1)
    if args.server is None:
        refuse(args, (*SERVER_OPTIONS, "from_revision"), "needs --server ADDRESS")
        _print(islice(replayed(open_log(args.source, args), query), most), format, args)
        return 0
    refuse(args, WINDOW_OPTIONS, "is for replaying a file; give it to `tiecore feed` instead")
    with open_source(args) as graph, graph.watch(*query, since=args.from_revision) as changes:
        _print(islice(changes, most), format, args)
    return 0


def _print(changes: Iterable[Change], format: str, args: argparse.Namespace) -> None:
    """Write each change out as it comes. JSON has one object a line."""
    count = size = guarded = 0
    with contextlib.ExitStack() as stack:
        file: TextIO = sys.stdout
        for count, change in enumerate(changes, 1):
            if count == 1 and not is_stdout(args.output):
                file = stack.enter_context(open(args.output, "w", encoding="utf-8", newline=""))
            rows = [_header(change)] * (count == 1) + list(_rows(change))
            if format == "json":
                file.write(json.dumps(change.to_dict()) + "\n")
            elif format == "csv":
                guarded += _write_csv(rows, file, args)
            else:
                width = len(_when(change))
                for when, event, layer, label in rows:
                    line = f"{when:<{width}}  {event:<6}  {layer:<5}  {printable(label)}"
                    file.write(line.rstrip() + "\n")
            file.flush()
            size = 0 if change.reset else size
            size += len(change.upper_in + change.lower_in) - len(
                change.upper_out + change.lower_out
            )
    note_guarded(guarded)
    if args.server is None:
        vertices = counted(size, "vertex", "vertices")
        note(f"replayed {counted(count, 'step')}; the core ends with {vertices}")


def _when(change: Change) -> str:
    if isinstance(change, TimedChange) and change.until is not None:
        return change.until.isoformat().replace("+00:00", "Z")
    return f"{change.revision:<8}"


def _header(change: Change) -> tuple[str, str, str, str]:
    is_timed = isinstance(change, TimedChange) and change.until is not None
    return "until" if is_timed else "revision", "event", "layer", "label"


def _rows(change: Change) -> Iterator[tuple[str, str, str, str]]:
    when = _when(change).rstrip()
    if change.reset and not isinstance(change, TimedChange):
        yield when, "reset", "", ""
    for event, layer, labels in (
        ("leaves", "upper", change.upper_out),
        ("leaves", "lower", change.lower_out),
        ("enters", "upper", change.upper_in),
        ("enters", "lower", change.lower_in),
    ):
        for label in labels:
            yield when, event, layer, str(label)


def _write_csv(
    rows: list[tuple[str, str, str, str]], file: TextIO, args: argparse.Namespace
) -> int:
    """Returns how many labels got an apostrophe."""
    guarded, on_terminal = 0, is_terminal(args.output)
    for *start, label in rows:
        is_guarded = not args.exact_csv and is_formula(label)
        guarded += is_guarded
        text = "'" * is_guarded + (printable(label) if on_terminal else label)
        file.write(",".join([*start, text and csv_field(text)]) + "\n")
    return guarded
