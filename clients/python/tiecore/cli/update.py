"""Add edges to a server's graph and remove others, all or none, as one new revision.

example: tiecore update orders --add today.csv --remove refunds.csv --server 127.0.0.1:50051
"""

import argparse
from typing import Any

from tiecore.cli.output import add_report_arguments, write_record
from tiecore.cli.reading import add_read_arguments, open_file
from tiecore.cli.server_options import add_server_arguments, open_client
from tiecore.core.arrays import to_arrow
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.graph import snapshot_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="the graph's name on the server")
    add("--add", metavar="FILE", help="the edges to add, or - for standard input")
    add("--remove", metavar="FILE", help="the edges to remove, or - for standard input")
    add(
        "--expected-revision",
        metavar="N",
        type=int,
        help="change nothing unless the graph is at this revision, so that a retry is safe",
    )
    add_report_arguments(parser)
    add_read_arguments(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.add is None and args.remove is None:
        raise InvalidArgumentError("there is nothing to do; give --add FILE, --remove FILE or both")
    if args.add == args.remove == "-":
        raise InvalidArgumentError("standard input can be only one of --add and --remove")
    with open_client(args) as client:
        graph = client.graph(args.name)
        columns = graph.describe().columns
        add, remove = (_table(path, columns, args) for path in (args.add, args.remove))
        update = graph.update(add, remove, expected_revision=args.expected_revision)
    write_record(update.to_dict(), args.format)
    return 0


def _table(path: str | None, columns: tuple[str, str], args: argparse.Namespace) -> Any:
    if path is None:
        return None
    edges = snapshot_of(open_file(path, args)).edge_list()
    if args.columns is None and edges.columns == columns[::-1] != columns:
        raise InvalidArgumentError(
            f"{path} has the graph's columns the other way round; add --columns {','.join(columns)}"
        )
    return {
        "upper": edges.upper_labels.take(to_arrow(edges.upper)),
        "lower": edges.lower_labels.take(to_arrow(edges.lower)),
    }
