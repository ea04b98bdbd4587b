"""-o SAVED: keeping what `index` and `train` have built in process."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING

from tiecore.cli.output import check_destination, is_same_file, note
from tiecore.cli.reading import is_saved_graph
from tiecore.cli.server_options import refuse
from tiecore.cli.source import open_source
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.graph import Graph
from tiecore.core.memory import in_units

if TYPE_CHECKING:
    from tiecore.remote import RemoteGraph


def add_save_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="SAVED",
        help="save the graph with all that is built; any command takes SAVED as its SOURCE",
    )


@contextmanager
def open_and_save(args: argparse.Namespace) -> Iterator["Graph | RemoteGraph"]:
    """The SOURCE, which is saved when the block ends."""
    _check(args)
    with open_source(args) as graph:
        if not isinstance(graph, Graph):
            yield graph
        elif args.output is None:
            note("without -o SAVED, what is built is gone when this command ends")
            yield graph
        else:
            with _saved_afterwards(graph, args):
                yield graph


def _check(args: argparse.Namespace) -> None:
    if args.server is not None:
        refuse(args, ("output",), "is for a file; a server keeps what it builds")
    if args.output == "-":
        raise InvalidArgumentError("a saved graph cannot go to standard output; name a file")
    if args.output is not None:
        check_destination(args.output, None if is_saved_graph(args.source) else args.source)


@contextmanager
def _saved_afterwards(graph: Graph, args: argparse.Namespace) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if graph.indexes:
            note("saving the finished rows; press Ctrl-C again to drop them")
            _save_unfinished(graph, args.source, args.output)
        raise
    _save(graph, args.output)


def _save_unfinished(graph: Graph, source: str, output: str) -> None:
    """Finished rows are worth keeping, but not in place of a file that may hold more."""
    path = output
    if os.path.isfile(output) and not is_same_file(source, output):
        stem, suffix = os.path.splitext(output)
        names = (f"{stem}.partial{number if number > 1 else ''}{suffix}" for number in count(1))
        path = next(name for name in names if not os.path.lexists(name))
    _save(graph, path)
    if path != output:
        note(f"{output} is as it was; to go on, run the command with {path} as its SOURCE")


def _save(graph: Graph, path: str) -> None:
    graph.save(path)
    note(f"saved {path} ({in_units(os.path.getsize(path))})")
