"""List a core's connected groups, largest first, with their density and clustering.

example: tiecore communities orders.csv -a 3 -b 5 -t 10 --plot core.png
"""

import argparse

from tiecore.cli.insight.options import add_members, add_plot, add_ties, answer, write_communities
from tiecore.cli.output import add_output_arguments
from tiecore.cli.source import add_core_arguments, add_source_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_core_arguments(parser)
    add_ties(parser)
    add_members(parser)
    add_plot(parser, "the adjacency matrix by community")
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with answer(args, "communities", args.alpha, args.beta, args.tau, ties=args.ties) as found:
        write_communities(found, args)
    return 0
