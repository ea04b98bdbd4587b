"""Keep the rows of a file, with all their columns, whose two ends are in the (α,β)τ-core.

With -t 0 this is the iterated k-core filtering of recommender data sets.

example: tiecore filter ratings.csv -a 5 -b 5 -t 0 -o ratings-5core.csv
"""

import argparse

from tiecore.cli.output import check_destination, counted, note
from tiecore.cli.progress import progress_bar
from tiecore.cli.reading import (
    add_more_files,
    add_read_arguments,
    files_of,
    is_saved_graph,
    read_options,
    tell,
)
from tiecore.cli.source import add_core_arguments
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.file_filter import filter_file
from tiecore.core.job import Job
from tiecore.core.parameters import check_query
from tiecore.core.reading import ReadOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a file of edges, or - for standard input")
    add_more_files(parser)
    add_core_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="OUT", default="-", help="default: standard output"
    )
    add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    query = check_query(args.alpha, args.beta, args.tau)
    check_destination(args.output, args.file)
    if is_saved_graph(args.file):
        raise InvalidArgumentError(
            f"{args.file} is a saved graph and has no rows; filter the file that it was made from"
        )
    options = ReadOptions(**read_options(args))
    with progress_bar() as progress:
        report = filter_file(
            files_of(args.file, args), args.output, *query, options, job=Job(progress)
        )
    tell(report.read)
    note(f"kept {report.kept:,} of {counted(report.rows, 'row')}")
    return 0
