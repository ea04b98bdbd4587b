"""SOURCE: a file worked on in process, or the name of a graph on a server."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tiecore.cli.reading import READ_OPTIONS, add_more_files, add_read_arguments, open_file
from tiecore.cli.server_options import SERVER_OPTIONS, add_server_arguments, open_client, refuse
from tiecore.core.errors import InvalidArgumentError, ReadError
from tiecore.core.graph import Graph

if TYPE_CHECKING:
    from tiecore.remote import RemoteGraph


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a file or folder, - for standard input, a saved graph, or a name on the --server",
    )
    add_more_files(parser)
    add_read_arguments(parser)
    add_server_arguments(parser, optional=True)


def add_core_arguments(parser: argparse.ArgumentParser) -> None:
    """-a, -b and -t."""
    add = parser.add_argument
    add("-a", "--alpha", type=int, required=True, help="strong ties that an upper vertex needs")
    add("-b", "--beta", type=int, required=True, help="strong ties that a lower vertex needs")
    add("-t", "--tau", type=int, required=True, help="butterflies that make a tie strong, from 0")


@contextmanager
def open_source(args: argparse.Namespace) -> Iterator["Graph | RemoteGraph"]:
    """The graph. Use a remote one's results inside the block: parts of them come on request."""
    if args.server is not None:
        refuse(args, READ_OPTIONS, "is for reading a file; give it to `tiecore upload` instead")
        if args.more_files:
            raise InvalidArgumentError(
                f"--server takes one name, so leave out {args.more_files[0]}"
            )
        with open_client(args) as client:
            yield client.graph(args.source)
        return
    refuse(args, SERVER_OPTIONS, "needs --server ADDRESS")
    if args.source.replace("-", "_").isidentifier() and _is_missing(args.source):
        raise ReadError(
            f"{args.source}: no such file; for a graph on a server, add --server ADDRESS"
        )
    yield open_file(args.source, args)


def _is_missing(path: str) -> bool:
    return path != "-" and not os.path.lexists(path)
