"""Send a graph to a server, which keeps it under NAME.

example: tiecore upload orders orders.csv --columns customer,product --server 127.0.0.1:50051
"""

import argparse

from tiecore.cli.output import counted, note
from tiecore.cli.progress import progress_bar
from tiecore.cli.reading import (
    add_more_files,
    add_read_arguments,
    files_of,
    is_saved_graph,
    open_file,
    read_options,
)
from tiecore.cli.server_options import add_server_arguments, open_client
from tiecore.core.errors import GraphExistsError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="the graph's name on the server")
    add("file", metavar="FILE", help="a file of edges, - for standard input, or a saved graph")
    add_more_files(parser)
    add("--replace", action="store_true", help="replace a graph of that name, and its indexes")
    add_read_arguments(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    saved = open_file(args.file, args) if is_saved_graph(args.file) else None
    with open_client(args) as client:
        try:
            with progress_bar() as progress:
                remote = client.upload(
                    args.name,
                    files_of(args.file, args) if saved is None else saved,
                    replace=args.replace,
                    progress=progress,
                    **read_options(args),
                )
        except GraphExistsError:
            raise GraphExistsError(
                f"the server already has a graph {args.name!r}; add --replace, or use another name"
            ) from None
        info = remote.describe()
    note(
        f"uploaded {info.name}, revision {info.revision}: {info.upper:,} upper and"
        f" {info.lower:,} lower vertices, {counted(info.edges, 'edge')}"
    )
    if saved is not None and saved.indexes:
        note("indexes are not uploaded; build them on the server with `tiecore index`")
    return 0
