"""Keep a server's graph at a sliding window of a file or a pipe. It is created if need be.

A pair is an edge while any of its rows is in the window. Edges that the graph has already leave
one window after the first row, unless rows renew them. Without --window, edges are only added.

example: tail -n +1 -f orders.csv | tiecore feed orders - --time date --window 30d --server ADDRESS
"""

import argparse
import contextlib

from tiecore.cli.output import add_report_arguments, counted, note, write_record
from tiecore.cli.reading import add_more_files, add_read_arguments
from tiecore.cli.server_options import add_server_arguments, open_client
from tiecore.cli.windows import add_window_arguments, open_log
from tiecore.core.errors import GraphExistsError, UnknownGraphError
from tiecore.core.graph import Graph
from tiecore.core.replaying import fed
from tiecore.core.results.changes import Update


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="the graph's name on the server")
    add("file", metavar="FILE", help="a file of edges, or - for standard input")
    add_more_files(parser)
    add_window_arguments(parser, "one for a file, and for a pipe one whenever rows arrive")
    add("-v", "--verbose", action="store_true", help="note each update")
    add_report_arguments(parser)
    add_read_arguments(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    log = open_log(args.file, args)
    with open_client(args) as client:
        try:
            edges = client.graph(args.name).edge_count
        except UnknownGraphError:
            edges = 0
            with contextlib.suppress(GraphExistsError):  # Another feed was quicker.
                client.upload(args.name, Graph.from_edges([], []))
                note(f"created {args.name}")
        if edges and args.window:
            note(
                f"{args.name} has {counted(edges, 'edge')}; those that no row renews leave"
                f" {args.window} after the first row"
            )
        report = fed(client.graph(args.name), log, _note_update if args.verbose else None)
    write_record(report.to_dict(), args.format)
    return 0


def _note_update(update: Update) -> None:
    note(
        f"revision {update.revision}: {update.added:,} added, {update.removed:,} removed,"
        f" {counted(update.edge_count, 'edge')}"
    )
