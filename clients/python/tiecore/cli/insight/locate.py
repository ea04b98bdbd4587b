"""Find one vertex's community, or why the vertex is outside a core.

Without -t, this is the strongest community that holds it. The rows are the community's members,
or for a vertex outside, its ties into the core. JSON has both.

example: tiecore locate orders.csv --upper ann -a 3 -b 5 -t 10
"""

import argparse

from tiecore.cli.insight.options import add_pair, add_ties, answer, write_table
from tiecore.cli.output import add_output_arguments, note, output_format, write_columns
from tiecore.cli.source import add_source_arguments
from tiecore.core.results.base import columns_of, document_of
from tiecore.core.results.community_tables import members_of
from tiecore.core.writing import write_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    vertex = parser.add_mutually_exclusive_group(required=True)
    vertex.add_argument("--upper", metavar="LABEL", help="a vertex of the first column")
    vertex.add_argument("--lower", metavar="LABEL", help="a vertex of the second column")
    add_pair(parser, 1)
    help = "butterflies that make a tie strong; default: the most that keep the vertex inside"
    parser.add_argument("-t", "--tau", type=int, help=help)
    add_ties(parser)
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    vertex = (args.lower, "lower") if args.upper is None else (args.upper, "upper")
    with answer(args, "locate", *vertex, args.alpha, args.beta, args.tau, ties=args.ties) as found:
        note(str(found))
        if output_format(args) == "json":
            write_json(document_of(found), args.output)
        elif found.community is None:
            write_columns(columns_of(found.edges), args)
        else:
            note(repr(found.community).strip("<>"))
            write_table(members_of(found.community), args)
    return 0
