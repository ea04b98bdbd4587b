"""List how the communities nest as τ rises from 1.

A community is the same from tau_min to tau. Above that it shrinks, splits or vanishes, and what
is left of it follows, with its number as parent. A root has the parent -1.

example: tiecore tree orders.csv -a 3 -b 5 --min-size 20
"""

import argparse

from tiecore.cli.insight.options import (
    add_members,
    add_min_size,
    add_pair,
    answer,
    write_communities,
)
from tiecore.cli.output import add_output_arguments
from tiecore.cli.source import add_source_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pair(parser)
    add_min_size(parser, 1)
    add_members(parser)
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with answer(args, "community_tree", args.alpha, args.beta, min_size=args.min_size) as tree:
        write_communities(tree, args)
    return 0
