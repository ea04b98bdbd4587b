"""Delete a graph from a server, with its indexes and its saved file."""

import argparse

from tiecore.cli.output import note
from tiecore.cli.server_options import add_server_arguments, open_client


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the graph's name on the server")
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_client(args) as client:
        client.delete(args.name)
    note(f"deleted {args.name}")
    return 0
