"""List the distinct dense communities over all parameters, densest first.

A community has tau 0 if a plain (α,β)-core has it too. Stars are left out.

example: tiecore profile orders.csv --min-size 20 --min-density 0.5 --plot profile.png
"""

import argparse

from tiecore.cli.insight import options
from tiecore.cli.output import add_output_arguments
from tiecore.cli.source import add_source_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_min_size(parser, 10)
    help = "leave out communities of a lower density, from 0 to 1; default: 0.1"
    parser.add_argument("--min-density", type=float, default=0.1, metavar="D", help=help)
    help = "leave out those that overlap a denser one by more, from 0 to 1; try 0.5; default: 1"
    parser.add_argument("--max-overlap", type=float, default=1.0, metavar="SHARE", help=help)
    options.add_budget(parser, 60)
    options.add_members(parser)
    options.add_plot(parser, "size against density, beside plain cores")
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    names = ("min_size", "min_density", "max_overlap", "budget_seconds")
    asked = {name: getattr(args, name) for name in names}
    with options.answer(args, "profile", **asked) as profile:
        options.write_communities(profile, args)
    return 0
