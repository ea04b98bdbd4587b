"""Find the (α,β)τ-core of a graph.

That is the largest subgraph in which each upper vertex has at least α strong ties and each
lower vertex at least β. A tie is strong if it lies in at least τ of that subgraph's butterflies.

example: tiecore query orders.csv --columns customer,product -a 3 -b 5 -t 10
"""

import argparse
import shlex
from typing import Any

from tiecore.cli.output import add_output_arguments, counted, note, note_guarded, output_format
from tiecore.cli.progress import progress_bar
from tiecore.cli.source import add_core_arguments, add_source_arguments, open_source
from tiecore.core.errors import MissingIndexError
from tiecore.core.parameters import METHODS, check_query
from tiecore.core.results import Core
from tiecore.core.results.base import document_of, write_result
from tiecore.core.writing import FORMATS, write_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_core_arguments(parser)
    add = parser.add_argument
    add("--method", choices=METHODS, default="auto", help="default: auto, which always works")
    add("--edges", action="store_true", help="give the edges, each with its support in the core")
    add("--measures", action="store_true", help="also give the core's density and clustering")
    add_output_arguments(parser, FORMATS)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    query = check_query(args.alpha, args.beta, args.tau)
    format = output_format(args)
    with open_source(args) as graph:
        try:
            with progress_bar() as progress:
                core = graph.query(*query, method=args.method, progress=progress)
        except MissingIndexError:
            raise MissingIndexError(_how_to_build(args)) from None
        note(_summary(core, args.measures))
        if format == "json":
            write_json(_document(core, args), args.output)
        else:
            result = core.edges() if args.edges else core
            note_guarded(write_result(result, args.output, format, args.exact_csv))
    return 0


def _document(core: Core, args: argparse.Namespace) -> dict[str, Any]:
    edges = {"edges": document_of(core.edges())} if args.edges else {}
    measures = {"clustering": core.clustering} if args.measures else {}
    return {**document_of(core), **measures, **edges}


def _summary(core: Core, measures: bool) -> str:
    started = counted(core.started_from, "vertex", "vertices")
    how = f"method {core.method}, started from {started}"
    if not core:
        return f"the core is empty ({how}); `tiecore stats` gives the largest useful parameters"
    found = f"the core has {len(core.upper):,} upper and {len(core.lower):,} lower vertices"
    if measures:
        found += (
            f", {counted(core.edge_count, 'edge')}, density {core.density:.4g}"
            f" and clustering {core.clustering:.4g}"
        )
    return f"{found} ({how})"


def _how_to_build(args: argparse.Namespace) -> str:
    source = shlex.quote(args.source)
    if args.method == "hybrid":
        needed, command = "a trained chooser", f"tiecore train {source}"
    else:
        needed, command = "its whole index", f"tiecore index {source} --kind {args.method}"
    if args.server is None:
        cure = f"`{command} -o SAVED` and query SAVED"
    else:
        cure = f"`{command} --server {shlex.quote(args.server)}`"
    return (
        f"the method {args.method} needs {needed}, which {args.source} does not have;"
        f" run {cure}, or leave out --method"
    )
