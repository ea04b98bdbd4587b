"""Find the k-bitruss: the largest subgraph whose every edge lies in k of its butterflies.

Each edge comes with its bitruss number, the largest k whose k-bitruss holds it.
"""

import argparse

from tiecore.cli.output import add_output_arguments, counted, note, note_guarded, output_format
from tiecore.cli.progress import progress_bar
from tiecore.cli.source import add_source_arguments, open_source
from tiecore.core.parameters import check_whole
from tiecore.core.results.base import write_result
from tiecore.core.writing import FORMATS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, default=1, help="default: 1; 0 gives every edge")
    add_output_arguments(parser, FORMATS)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    k = check_whole("k", args.k, 0)
    format = output_format(args)
    with open_source(args) as graph:
        with progress_bar() as progress:
            bitruss = graph.bitruss(k, progress=progress)
        note(f"the {k}-bitruss has {counted(len(bitruss), 'edge')}")
        note_guarded(write_result(bitruss, args.output, format, args.exact_csv))
    return 0
