"""Rank the vertices by tau_max, the largest τ whose core holds them.

Vertices outside the plain (α,β)-core are in no core, and are left out.

example: tiecore strengths orders.csv -a 3 -b 5 -o scores.csv
"""

import argparse

from tiecore.cli.insight.options import add_pair, answer, write_table
from tiecore.cli.output import add_output_arguments, note
from tiecore.cli.source import add_source_arguments
from tiecore.core.results.tabular import title_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_pair(parser)
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with answer(args, "strengths", args.alpha, args.beta) as strengths:
        note(title_of(strengths))
        write_table(strengths, args)
    return 0
