"""Count a graph's vertices, edges and butterflies, and find its largest parameters.

alpha_max, beta_max and tau_max are the largest values that give a non-empty core while the
other two parameters are 1.
"""

import argparse
from dataclasses import asdict

from tiecore.cli.output import add_report_arguments, write_record
from tiecore.cli.progress import progress_bar
from tiecore.cli.source import add_source_arguments, open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_report_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_source(args) as graph, progress_bar() as progress:
        stats = graph.stats(progress=progress)
    write_record(asdict(stats), args.format)
    return 0
