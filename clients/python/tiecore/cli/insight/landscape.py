"""Show how many vertices the cores have, over α, β and τ.

The table format is a coarse grid. The others have a row for each (α, β) and each τ above which
its core shrinks.

example: tiecore landscape orders.csv --plot landscape.png
"""

import argparse

from tiecore.cli.insight.options import add_budget, add_plot, answer, write_table
from tiecore.cli.output import add_output_arguments, note, output_format, write_columns
from tiecore.cli.source import add_source_arguments
from tiecore.core.results.tabular import overview_of, title_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_budget(parser, 10)
    add_plot(parser, "heat maps")
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with answer(args, "landscape", budget_seconds=args.budget_seconds) as landscape:
        note(title_of(landscape))
        if output_format(args) != "table":
            write_table(landscape, args)
            return 0
        if landscape.sampled:
            note("the sizes below are lower bounds")
        write_columns(overview_of(landscape), args)
    return 0
