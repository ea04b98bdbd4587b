"""Find one vertex's community, or why the vertex is outside a core.

Without -t, this is the strongest community that holds it. The rows are the community's members,
or for a vertex outside, its ties into the core. JSON has both.

example: tiecore locate orders.csv --upper ann -a 3 -b 5 -t 10
"""

import argparse
from typing import Any

from tiecore.cli.insight.options import add_pair, add_ties, answer, write_table
from tiecore.cli.output import add_output_arguments, note, output_format, write_columns
from tiecore.cli.source import add_source_arguments
from tiecore.core.insight.results.vertices import Membership
from tiecore.core.writing import write_json

_FACTS = ("layer", "alpha", "beta", "tau", "inside", "tau_max", "strong_ties", "needed")
_COMMUNITY_FACTS = ("edge_count", "density", "clustering", "upper", "lower")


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
            write_json(_document(found), args.output)
        elif found.community is None:
            write_columns(found.edges._columns(), args)
        else:
            note(repr(found.community).strip("<>"))
            write_table(found.community._owner.members(), args)
    return 0


def _document(found: Membership) -> dict[str, Any]:
    home = found.community
    return {
        "label": str(found.label),
        **{name: getattr(found, name) for name in _FACTS},
        "community": home and {name: getattr(home, name) for name in _COMMUNITY_FACTS},
        "edges": found.edges._document(),
    }
