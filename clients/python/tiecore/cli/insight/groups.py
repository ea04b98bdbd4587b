"""Find the groups that are far denser than chance, best first. It takes no parameters.

A group is a heuristic's finding: a lead to check, and no proof of fraud. With `-o FILE.html` it
writes one page to send on, with each group's members, picture and evidence.

example: tiecore groups orders.csv --columns customer,item --names item=title -o groups.html
"""

import argparse

from tiecore.cli.insight import options
from tiecore.cli.output import add_output_arguments, note, output_format
from tiecore.cli.source import add_source_arguments
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.groups.found import RANKS
from tiecore.core.results.ranked_groups import GROUP_FORMATS
from tiecore.core.results.tabular import title_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "the most groups to list; default: 10"
    parser.add_argument("--top", type=int, default=10, metavar="N", help=help)
    help = "by edges beyond chance, or by density however active the members; default: surprise"
    parser.add_argument("--rank", choices=RANKS, default="surprise", help=help)
    options.add_members(parser, "group")
    add_output_arguments(parser, GROUP_FORMATS)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.members and output_format(args) == "html":
        raise InvalidArgumentError("the page always has the members; leave out --members")
    with options.answer(args, "groups", args.top, args.rank) as groups:
        note(title_of(groups))
        if not groups and args.rank == "surprise":
            note("--rank density lists the densest groups, also those that chance explains")
        options.write_table(groups.members() if args.members else groups, args)
    return 0
