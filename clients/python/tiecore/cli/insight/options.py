"""The options and the output that these commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tiecore.cli.output import check_destination, is_same_file, note, note_guarded, output_format
from tiecore.cli.progress import progress_bar
from tiecore.cli.source import open_source
from tiecore.core import pictures
from tiecore.core.errors import InvalidArgumentError, TiecoreError
from tiecore.core.parameters import TIES
from tiecore.core.results.base import write_result
from tiecore.core.results.community_tables import CommunityTable
from tiecore.core.results.tabular import Table, overview_of, title_of
from tiecore.core.writing import write_rows


def add_pair(parser: argparse.ArgumentParser, default: int | None = None) -> None:
    """-a and -b, which are required unless they have a default."""
    for flags, who in ((("-a", "--alpha"), "an upper"), (("-b", "--beta"), "a lower")):
        help = f"strong ties that {who} vertex needs" + (f"; default: {default}" if default else "")
        parser.add_argument(*flags, type=int, required=not default, default=default, help=help)


def add_ties(parser: argparse.ArgumentParser) -> None:
    help = "the ties that join a community; default: strong"
    parser.add_argument("--ties", choices=TIES, default="strong", help=help)


def add_members(parser: argparse.ArgumentParser, of: str = "community") -> None:
    help = f"give a row for each member instead of each {of}"
    parser.add_argument("--members", action="store_true", help=help)


def add_min_size(parser: argparse.ArgumentParser, default: int) -> None:
    help = f"leave out communities of fewer vertices; default: {default}"
    parser.add_argument("--min-size", type=int, default=default, metavar="N", help=help)


def add_budget(parser: argparse.ArgumentParser, default: float) -> None:
    help = f"settle for a sample of the parameters after this long; default: {default:g}"
    parser.add_argument("--budget-seconds", type=float, default=default, metavar="S", help=help)


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"also draw {what}, as .png or .svg")


@contextmanager
def answer(args: argparse.Namespace, method: str, *asked: Any, **more: Any) -> Iterator[Any]:
    """Check where the output goes, call a method of SOURCE, and draw the result if asked to."""
    output_format(args)
    picture = getattr(args, "plot", None)
    if picture is not None:
        _check_picture(picture, args)
    with open_source(args) as graph:
        with progress_bar() as progress:
            result = getattr(graph, method)(*asked, **more, progress=progress)
        if getattr(result, "sampled", False):
            note(
                "this is from a sample of the parameters, since time or memory was too short for"
                " all; raise --budget-seconds, or build the total index"
            )
        if picture is not None:
            result.plot(picture)
        yield result


def write_table(table: Table, args: argparse.Namespace) -> None:
    note_guarded(write_result(table, args.output, output_format(args), args.exact_csv))


def write_communities(found: CommunityTable, args: argparse.Namespace) -> None:
    note(title_of(found))
    if args.members:
        write_table(found.members(), args)
    elif output_format(args) == "table":
        write_rows(overview_of(found), "table", args.output)
    else:
        write_table(found, args)


def _check_picture(path: str, args: argparse.Namespace) -> None:
    try:
        pictures.check(path)
    except ModuleNotFoundError as error:
        raise TiecoreError(str(error)) from None
    if path == args.output or is_same_file(path, args.source):
        raise InvalidArgumentError(f"--plot {path} is the input or the output; name another file")
    check_destination(path, None)
