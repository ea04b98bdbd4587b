"""Build an index, so that later queries need little or no peeling.

kinds:
  total       every core, each read in time proportional to its size
  alpha_beta, beta_tau, alpha_tau
              the cores of two parameters; a query peels one of them for the third
  2d          those three
  auto        the most useful part of total that fits --budget-seconds

Every kind takes a budget, and is built coarse to fine; run it again for more. Without one, a long
build says how long it will take.

example: tiecore index orders.csv --kind total -o orders.tiecore
"""

import argparse
from contextlib import ExitStack
from dataclasses import asdict

from tiecore.cli.output import add_report_arguments, note, write_record
from tiecore.cli.progress import note_over_bar, progress_bar
from tiecore.cli.saving import add_save_arguments, open_and_save
from tiecore.cli.server_options import refuse
from tiecore.cli.source import add_source_arguments
from tiecore.core.indexes.budget import forecasting
from tiecore.core.parameters import INDEX_KINDS, check_build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--kind", choices=INDEX_KINDS, help="default: total, or auto with --budget-seconds")
    add("--budget-seconds", metavar="S", type=float, help="stop after about this long")
    add("--scheduler", metavar="ADDRESS", help="build on this Dask cluster instead of on threads")
    add_save_arguments(parser)
    add_report_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    kind = args.kind or ("total" if args.budget_seconds is None else "auto")
    check_build(kind, args.budget_seconds)
    if args.server is not None:
        refuse(args, ("scheduler",), "is for a file; for a server, give it to `tiecore serve`")
    options = {"budget_seconds": args.budget_seconds}
    with ExitStack() as stack:
        if args.scheduler is not None:
            from tiecore.core.indexes.cluster import connect

            options["executor"] = stack.enter_context(connect(args.scheduler))
        with open_and_save(args) as graph, progress_bar() as progress:
            if args.budget_seconds is None:
                progress = forecasting(note_over_bar, progress)
            info = graph.build_index(kind, progress=progress, **options)
    write_record(asdict(info), args.format)
    if not info.complete:
        note("the index is partial: the method auto uses its rows, and another build adds more")
    return 0
