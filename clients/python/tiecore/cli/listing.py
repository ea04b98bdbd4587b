"""List a server's graphs, with their sizes and indexes."""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from tiecore.cli.output import add_report_arguments
from tiecore.cli.server_options import add_server_arguments, open_client
from tiecore.core.memory import in_units
from tiecore.core.writing import write_json, write_rows

if TYPE_CHECKING:
    from tiecore.remote import GraphInfo

_PLAIN_COLUMNS = ("name", "revision", "upper", "lower", "edges", "trained")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_report_arguments(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_client(args) as client:
        graphs = client.graphs()
    if args.format == "json":
        write_json([asdict(graph) for graph in graphs])
        return 0
    columns = {name: [getattr(graph, name) for graph in graphs] for name in _PLAIN_COLUMNS}
    columns["memory"] = [in_units(graph.nbytes) for graph in graphs]
    columns["indexes"] = [_indexes(graph) for graph in graphs]
    write_rows(columns, "table")
    return 0


def _indexes(graph: "GraphInfo") -> str:
    names = [kind if info.complete else f"{kind} (partial)" for kind, info in graph.indexes.items()]
    return ", ".join(names) or "none"
