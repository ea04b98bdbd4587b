"""See what a core is: start a server, upload a small sample, index it and query it.

The sample records which of 14 social events each of 18 women attended. It is from A. Davis,
B. B. Gardner and M. R. Gardner, Deep South (University of Chicago Press, 1941).
"""

import argparse
import shlex
import textwrap
from pathlib import Path

from tiecore.core.labels import Label
from tiecore.core.results import Core
from tiecore.remote import RemoteGraph, connect
from tiecore.server.running import Server
from tiecore.server.settings import Settings

SAMPLE = Path(__file__).with_name("southern_women.csv")
ALPHA = BETA = 3
TAUS = (0, 10, 11, 12)

_WIDTH = 79
_NAME_WIDTH = 11
_STRONG, _WEAK, _OUTSIDE = "#", "o", "."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""


def run(args: argparse.Namespace) -> int:
    _say(
        "Who is the inner circle? The sample says which social events each woman attended in"
        " one Mississippi town (Davis, Gardner and Gardner, Deep South, 1941)."
    )
    with Server(Settings(listen="127.0.0.1:0")) as server, connect(server.address) as client:
        print(f"  1. Started a gRPC server on {server.address}.")
        graph = client.upload("southern-women", SAMPLE, quiet=True)
        print(
            f"  2. Uploaded {len(graph.upper)} women, {len(graph.lower)} events and"
            f" {graph.edge_count} ties between them."
        )
        index = graph.build_index("total")
        print(f"  3. Built an index of every core: {index.nbytes:,} bytes.")
        cores = [graph.query(ALPHA, BETA, tau, method="total") for tau in TAUS]
        print(f"  4. Streamed {len(cores)} cores, each inside the one before.\n")
        _explain()
        _draw(graph, cores)
        _conclude(cores[0], cores[-1])
    return 0


def _say(paragraph: str) -> None:
    print(textwrap.fill(paragraph, _WIDTH), end="\n\n")


def _explain() -> None:
    _say(
        "Two women at the same two events make a butterfly. A tie is strong if it is part of at"
        " least tau butterflies. A core is the largest group in which, counting only inside it,"
        f" each woman has at least alpha = {ALPHA} strong ties and each event beta = {BETA}."
    )


def _draw(graph: RemoteGraph, cores: list[Core]) -> None:
    """The attendance table once for each core, side by side."""
    events = sorted(graph.lower, key=_event_number)
    ties = [(edge.upper, edge.lower) for edge in graph.query(1, 1, 0).edges()]
    marks = [
        dict.fromkeys(ties, _OUTSIDE)
        | {(edge.upper, edge.lower): _STRONG if edge.strong else _WEAK for edge in core.edges()}
        for core in cores
    ]
    width = len(events)
    _row("", [f"tau = {core.tau}" for core in cores], width)
    _row("", [f"{events[0]} to {events[-1]}"] * len(cores), width)
    _row("", ["-" * width] * len(cores), width)
    for woman in graph.upper:
        panels = ["".join(mark.get((woman, event), " ") for event in events) for mark in marks]
        _row(_first_name(woman), panels, width)
    _row("", ["-" * width] * len(cores), width)
    _row("women", [str(len(core.upper)) for core in cores], width)
    _row("events", [str(len(core.lower)) for core in cores], width)
    _row("density", [f"{core.density:.0%}" for core in cores], width)
    print(f"\n  {_STRONG} strong tie   {_WEAK} weak tie   {_OUTSIDE} tie outside the core\n")


def _row(name: str, panels: list[str], width: int) -> None:
    cells = " | ".join(panel.ljust(width) for panel in panels)
    print(f"  {name:<{_NAME_WIDTH}}{cells}".rstrip())


def _conclude(loosest: Core, tightest: Core) -> None:
    *others, last = map(_first_name, tightest.upper)
    events = ", ".join(map(str, sorted(tightest.lower, key=_event_number)))
    _say(
        f"Counting ties alone (tau = {loosest.tau}) keeps {len(loosest.upper)} women. Asking for"
        f" strong ones (tau = {tightest.tau}) leaves {', '.join(others)} and {last}, who kept"
        f" meeting at {events}. Put accounts and products in place of women and events, and"
        " such a group may be a review ring, or people of one taste."
    )
    query = f"-a {ALPHA} -b {BETA} -t {tightest.tau}"
    print("Next, ask for that core yourself, then try a file of your own:\n")
    print(f"  tiecore query {shlex.quote(str(SAMPLE))} {query} --edges")
    print("  tiecore stats YOUR_FILE.csv")


def _first_name(woman: Label) -> str:
    return str(woman).split()[0]


def _event_number(event: Label) -> int:
    return int(str(event).removeprefix("E"))
