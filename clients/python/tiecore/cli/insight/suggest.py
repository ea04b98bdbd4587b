"""Offer a few parameter triples whose cores have about N vertices, densest first.

example: tiecore suggest orders.csv --size 200
"""

import argparse

from tiecore.cli.insight.options import add_budget, answer, write_table
from tiecore.cli.output import add_output_arguments, note
from tiecore.cli.source import add_source_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", type=int, required=True, metavar="N", help="vertices, on both layers together")
    add("--count", type=int, default=5, metavar="K", help="the most to offer; default: 5")
    add_budget(parser, 10)
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    asked = {"count": args.count, "budget_seconds": args.budget_seconds}
    with answer(args, "suggest", args.size, **asked) as suggestions:
        sizes = [one.upper_count + one.lower_count for one in suggestions]
        if suggestions.note:
            note(suggestions.note)
        elif not sizes:
            note("the graph has no edges, and so no core")
        elif not any(args.size / 2 <= size <= 2 * args.size for size in sizes):
            note(f"found no core of about {args.size:,} vertices; the nearest has {sizes[0]:,}")
        write_table(suggestions, args)
    return 0
