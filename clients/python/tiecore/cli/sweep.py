"""Find the cores of many parameters at once, and list their sizes.

Each of -a, -b and -t takes values and ranges, such as 1,2,5-8. Every combination gets a row, and
all come from one revision. In JSON, each core also has its vertices.

example: tiecore sweep orders.csv -a 2-5 -b 3 -t 1,10,100
"""

import argparse
import itertools
import math
import re
from typing import Any

from tiecore.cli.output import add_output_arguments, output_format, write_columns
from tiecore.cli.progress import progress_bar
from tiecore.cli.source import add_source_arguments, open_source
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.parameters import METHODS, check_query
from tiecore.core.results import Core
from tiecore.core.writing import write_json

_MOST_QUERIES = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flags, help in (
        (("-a", "--alpha"), "strong ties that an upper vertex needs"),
        (("-b", "--beta"), "strong ties that a lower vertex needs"),
        (("-t", "--tau"), "butterflies that make a tie strong, from 0"),
    ):
        parser.add_argument(*flags, type=_ranges, required=True, metavar="LIST", help=help)
    help = "default: auto, which always works"
    parser.add_argument("--method", choices=METHODS, default="auto", help=help)
    add_output_arguments(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    axes = args.alpha, args.beta, args.tau
    count = math.prod(sum(one.stop - one.start for one in axis) for axis in axes)
    if count > _MOST_QUERIES:
        raise InvalidArgumentError(
            f"that is {count:,} combinations, and a sweep can have {_MOST_QUERIES:,}; narrow the"
            " ranges, or use `tiecore landscape`"
        )
    combinations = itertools.product(*(itertools.chain(*axis) for axis in axes))
    queries, format = list(itertools.starmap(check_query, combinations)), output_format(args)
    with open_source(args) as graph, progress_bar() as progress:
        cores = graph.query_many(queries, args.method, progress=progress)
        rows = [_row(core, with_vertices=format == "json") for core in cores]
    if format == "json":
        write_json(rows, args.output)
    else:
        write_columns({name: [row[name] for row in rows] for name in rows[0]}, args)
    return 0


def _row(core: Core, with_vertices: bool) -> dict[str, Any]:
    row = {"alpha": core.alpha, "beta": core.beta, "tau": core.tau}
    row |= {"upper_count": len(core.upper), "lower_count": len(core.lower)}
    return {**row, "upper": core.upper, "lower": core.lower} if with_vertices else row


def _ranges(text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,19})(?:-([0-9]{1,19}))?\s*", part)
        if not found or not (values := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise argparse.ArgumentTypeError(f"{text!r} is no list of values such as 1,2,5-8")
        ranges.append(values)
    return ranges
