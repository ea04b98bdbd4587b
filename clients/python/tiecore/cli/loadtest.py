"""Load a server with a seeded mix of non-empty queries, and report throughput and latency.

Each client sends its next query when the last is answered. With --rate, queries are due at a
fixed rate instead, and latency counts from when each was due. A sample of the answers is checked
against the online method. The exit status is 1 if any call failed or any answer was wrong.
"""

import argparse
from typing import TYPE_CHECKING, Any

from tiecore.cli.failures import FAILED
from tiecore.cli.output import add_report_arguments, check_destination, counted, note
from tiecore.cli.server_options import add_server_arguments, connect_options
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.parameters import METHODS, check_choice, check_whole
from tiecore.core.threads import thread_count
from tiecore.core.writing import write_json, write_rows

if TYPE_CHECKING:
    from tiecore.loadtest.worker import Load

_TIMEOUT = 10.0
_MOST = {
    "seconds": 86_400,
    "rate": 10**7,
    "clients": 4096,
    "processes": 256,
    "batch": 50_000,
    "crowd": 4096,
}
# The table's columns, with their decimals.
_DIGITS = {
    "answers": 0,
    "throughput": 1,
    "p50_ms": 2,
    "p95_ms": 2,
    "p99_ms": 2,
    "errors": 0,
    "checked": 0,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="a graph on the server")
    add("--seconds", metavar="S", type=float, default=10.0, help="of load (default: 10)")
    add("--clients", metavar="N", type=int, default=16, help="calls at once (default: 16)")
    add("--processes", metavar="N", type=int, help="that hold them (default: half the cores, or 2)")
    add("--rate", metavar="R", type=float, help="queries a second in all, as an open loop")
    add(
        "--method",
        metavar="M,M",
        default="auto",
        help=f"one or more of {', '.join(METHODS)} (default: auto)",
    )
    add("--batch", metavar="N", type=int, help="queries in each call, as query_many sends them")
    add("--crowd", metavar="N", type=int, help="more clients, which keep the server peeling")
    add("--max-vertices", metavar="N", type=int, help="keep to answers of at most this size")
    add("--seed", type=int, default=0, help="for the queries (default: 0)")
    add("--plot", metavar="FILE", help="also draw the run, as .png, .svg or .pdf")
    add_report_arguments(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tiecore.loadtest.driver import drive
    from tiecore.loadtest.mix import draw_mix
    from tiecore.loadtest.plot import plot, plot_format
    from tiecore.loadtest.report import summarise
    from tiecore.loadtest.target import Target
    from tiecore.v1.convert.records import check_name

    check_name(args.name)
    load, methods, options = _load(args), _methods(args.method), connect_options(args)
    if args.plot is not None:
        plot_format(args.plot)
        check_destination(args.plot, None)
    timeout = options.pop("timeout", _TIMEOUT)
    target = Target(args.server, args.name, options, timeout)
    mix = draw_mix(target, methods, args.seed, args.max_vertices)
    if mix.cut_short:
        note("drawing queries ran out of time; with an index, the mix would be larger")
    title = f"{args.name}: {counted(len(mix.queries), 'query', 'queries')}, {_describe(load)}"
    note(title)
    tallies = drive(target, mix, load, args.crowd or 0)
    report = summarise(tallies, load.seconds)
    if args.format == "json":
        names = ("clients", "processes", "rate", "seed", "batch")
        settings = {name: getattr(load, name) for name in names}
        write_json({**report, "queries": len(mix.queries), **settings, "crowd": args.crowd})
    else:
        _write_table(report)
    if args.plot is not None:
        plot(tallies, report["seconds"], title, args.plot)
    if report["errors"]:
        kinds = report["errors_by_kind"].items()
        note("errors: " + ", ".join(f"{count:,} {kind}" for kind, count in kinds))
    return FAILED if report["errors"] else 0


def _load(args: argparse.Namespace) -> "Load":
    from tiecore.loadtest.worker import Load

    for name, most in _MOST.items():
        value = getattr(args, name)
        if value is not None and not 0 < value <= most:
            raise InvalidArgumentError(
                f"--{name} must be above 0 and at most {most:,}, not {value}"
            )
    check_whole("--seed", args.seed, 0)
    if args.max_vertices is not None:
        check_whole("--max-vertices", args.max_vertices, 2)
    processes = min(args.processes or max(thread_count() // 2, 2), args.clients)
    return Load(args.seconds, args.clients, processes, args.rate, args.seed, args.batch)


def _methods(text: str) -> list[str]:
    methods = list(dict.fromkeys(part.strip() for part in text.split(",")))
    for method in methods:
        check_choice("method", method, METHODS)
    return methods


def _describe(load: "Load") -> str:
    loop = "closed loop" if load.rate is None else f"open loop at {load.rate:,g} a second"
    processes = counted(load.processes, "process", "processes")
    if load.batch is not None:
        loop += f", in batches of {load.batch:,}"
    return f"{counted(load.clients, 'client')} in {processes}, {loop}, {load.seconds:g} s"


def _write_table(report: dict[str, Any]) -> None:
    rows = {**report["methods"], **({"all": report} if len(report["methods"]) > 1 else {})}
    columns: dict[str, Any] = {"method": list(rows)}
    for name, digits in _DIGITS.items():
        cells = ["-" if row[name] is None else f"{row[name]:,.{digits}f}" for row in rows.values()]
        width = max(map(len, [name, *cells]))
        columns[name] = [cell.rjust(width) for cell in cells]
    write_rows(columns, "table")
