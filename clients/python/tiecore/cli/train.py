"""Train the hybrid method to pick the quickest 2D-index for each query.

This builds the three 2D-indexes if they are missing, times sample queries on each, and fits a
small neural network. The method auto needs none of this.
"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from tiecore.cli.output import add_report_arguments, write_record
from tiecore.cli.progress import progress_bar
from tiecore.cli.saving import add_save_arguments, open_and_save
from tiecore.cli.server_options import given
from tiecore.cli.source import add_source_arguments
from tiecore.core.parameters import check_seconds, check_whole
from tiecore.core.writing import Columns, printable, write_json, write_rows

if TYPE_CHECKING:
    from tiecore.core.results.train_report import TrainReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, help="for the sample and the network (default: 0)")
    add("--max-queries", metavar="N", type=int, default=300, help="to sample (default: 300)")
    add(
        "--budget-seconds",
        metavar="S",
        type=float,
        default=60.0,
        help="for timing them (default: 60)",
    )
    add(
        "--index-budget-seconds",
        metavar="S",
        type=float,
        default=60.0,
        help="for building the 2D-indexes first (default: 60)",
    )
    add_save_arguments(parser)
    add_report_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_whole("--seed", args.seed, 0)
    check_whole("--max-queries", args.max_queries, 1)
    check_seconds("--budget-seconds", args.budget_seconds)
    check_seconds("--index-budget-seconds", args.index_budget_seconds)
    options = given(args, ("seed", "max_queries", "budget_seconds", "index_budget_seconds"))
    with open_and_save(args) as graph, progress_bar() as progress:
        report = graph.train(progress=progress, **options)
    if args.format == "json":
        write_json(asdict(report))
    else:
        _write_tables(report)
    return 0


def _write_tables(report: "TrainReport") -> None:
    facts = ("queries", "held_out", "optimizer", "hidden_units", "seconds")
    write_record({name: getattr(report, name) for name in facts}, "table")
    if report.candidates:
        print("\nCross-validation: mean time lost to the quickest method")
        candidates: Columns = {
            "optimizer": [row.optimizer for row in report.candidates],
            "hidden_units": [row.hidden_units for row in report.candidates],
            "error_ms": [f"{1000 * row.error_seconds:8.3f}" for row in report.candidates],
        }
        write_rows(candidates, "table")
    if report.mean_seconds:
        print("\nHeld-out queries")
        means = [f"{1000 * seconds:7.3f}" for seconds in report.mean_seconds.values()]
        write_rows({"method": list(report.mean_seconds), "mean_ms": means}, "table")
    if report.note:
        print(f"\n{printable(report.note)}")
